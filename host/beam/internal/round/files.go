package round

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/gcs"   // gs://
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local" // paths
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3"    // s3://

	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

func isLocal(name string) bool { return !strings.Contains(name, "://") }

// Files keeps one client for each of Beam's file systems that it is asked for. It is not safe for concurrent use.
type Files struct {
	systems map[string]filesystem.Interface
}

func (f *Files) system(ctx context.Context, name string) (filesystem.Interface, error) {
	scheme, _, _ := strings.Cut(name, "://")
	if isLocal(name) {
		scheme = ""
	}
	if f.systems[scheme] == nil {
		system, err := filesystem.New(ctx, name)
		if err != nil {
			return nil, &dataset.Error{File: name, Cause: "Beam has no file system for " + scheme + "://", Remedy: "give a path, or a gs:// or s3:// address"}
		}
		if f.systems == nil {
			f.systems = map[string]filesystem.Interface{}
		}
		f.systems[scheme] = system
	}
	return f.systems[scheme], nil
}

// Close lets go of the clients.
func (f *Files) Close() {
	for _, system := range f.systems {
		_ = system.Close() // each file was closed on its own
	}
	f.systems = nil
}

// Open is a [dataset.ShardOpener].
func (f *Files) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	system, err := f.system(ctx, name)
	if err != nil {
		return nil, err
	}
	return system.OpenRead(ctx, name)
}

// list keeps the order of the patterns, and sorts the matches of each.
func (f *Files) list(ctx context.Context, patterns []string) (files []dataset.ShardFile, err error) {
	for _, pattern := range patterns {
		system, err := f.system(ctx, pattern)
		if err != nil {
			return nil, err
		}
		names, err := matches(ctx, system, pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			size, err := system.Size(ctx, name)
			if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
				return nil, &dataset.Error{File: name, Cause: "cannot be opened: " + err.Error(), Remedy: "check the path and its permissions"}
			} else if err != nil {
				return nil, &dataset.TransientError{Path: name, Err: err}
			}
			files = append(files, dataset.ShardFile{Path: name, Bytes: size})
		}
	}
	return files, nil
}

const readAgain = "every round reads the data again, so save it in a file"

func matches(ctx context.Context, system filesystem.Interface, pattern string) (names []string, err error) {
	if pattern == "-" {
		return nil, &dataset.Error{File: "standard input", Cause: "workers cannot read it", Remedy: readAgain}
	}
	if _, absent := os.Lstat(pattern); absent == nil && isLocal(pattern) {
		names = []string{pattern}
	} else if names, err = system.List(ctx, pattern); err != nil && !errors.Is(err, filepath.ErrBadPattern) {
		return nil, &dataset.TransientError{Path: pattern, Err: err}
	}
	// As in a shell, a wildcard passes over hidden files, such as the checksums that Spark writes.
	isHidden := func(name string) bool { return strings.HasPrefix(path.Base(filepath.ToSlash(name)), ".") }
	names = slices.DeleteFunc(names, func(name string) bool { return isHidden(name) && !isHidden(pattern) })
	if len(names) == 0 {
		return nil, &dataset.Error{File: pattern, Cause: "no such file, and none matches it as a pattern", Remedy: "check the path"}
	}
	slices.Sort(names)
	for _, name := range names {
		// Opening a pipe would wait for a writer.
		switch info, err := os.Stat(name); {
		case err != nil || !isLocal(name) || info.Mode().IsRegular():
		case info.IsDir():
			return nil, &dataset.Error{File: name, Cause: "this is a folder", Remedy: "give a pattern such as FOLDER/*.csv"}
		default:
			return nil, &dataset.Error{File: name, Cause: "this is a pipe or a device", Remedy: readAgain}
		}
	}
	return names, nil
}

func (f *Files) write(ctx context.Context, name string, content []byte) error {
	system, err := f.system(ctx, name)
	if err != nil {
		return err
	}
	file, err := system.OpenWrite(ctx, name)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}

func (f *Files) read(ctx context.Context, name string) ([]byte, error) {
	system, err := f.system(ctx, name)
	if err != nil {
		return nil, err
	}
	return filesystem.Read(ctx, system, name)
}

func (f *Files) remove(ctx context.Context, name string) error {
	system, err := f.system(ctx, name)
	if err != nil {
		return err
	}
	remover, ok := system.(filesystem.Remover)
	if !ok {
		return fmt.Errorf("%s: its file system cannot remove files", name)
	}
	return remover.Remove(ctx, name)
}
