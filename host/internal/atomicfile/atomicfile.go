// Package atomicfile replaces a file all at once or not at all. It imports the
// standard library alone.
package atomicfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// Write gives fill a temporary file beside path and, if all goes well, syncs it
// and renames it to path. A symbolic link is followed, and an existing file's
// mode is kept. A stream (see [IsStream]) is written directly. An error of
// fill's is returned as it is.
func Write(path string, fill func(io.Writer) error) error {
	to, err := locate(path)
	switch {
	case err != nil:
		return failure(path, err)
	case to.stream:
		return to.writeStream(fill)
	}
	temporary, err := to.createTemporary()
	if err != nil {
		return failure(path, err)
	}
	if err = fill(namedWriter{temporary, path}); err == nil {
		err = failure(path, to.replaceWith(temporary))
	}
	if err != nil {
		discard(temporary)
	}
	return err
}

// Check returns the error that Write would begin with, and changes nothing.
func Check(path string) error {
	to, err := locate(path)
	if err != nil || to.stream { // to open a FIFO would wait for its reader, and to close it would end the reading
		return failure(path, err)
	}
	temporary, err := to.createTemporary()
	if err == nil {
		discard(temporary)
	}
	return failure(path, err)
}

// IsStream reports whether path is a device, a FIFO or an open descriptor such
// as /dev/stdout, none of which can be replaced.
func IsStream(path string) bool {
	to, err := locate(path)
	return err == nil && to.stream
}

// SamePlace reports whether two paths lead to one name in one folder, which need not exist yet.
func SamePlace(a, b string) bool {
	first, firstErr := locate(a)
	second, secondErr := locate(b)
	if firstErr != nil || secondErr != nil || filepath.Base(first.path) != filepath.Base(second.path) {
		return false
	}
	firstFolder, firstErr := os.Stat(filepath.Dir(first.path))
	secondFolder, secondErr := os.Stat(filepath.Dir(second.path))
	return firstErr == nil && secondErr == nil && os.SameFile(firstFolder, secondFolder)
}

// A destination is where a path leads.
type destination struct {
	path     string
	existing fs.FileInfo // or nil
	stream   bool
}

func locate(path string) (destination, error) {
	to := destination{path: path}
	switch info, err := os.Stat(path); { // it fails on a loop of links
	case path == "":
		return to, errors.New("the name is empty")
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return to, err
	case info.IsDir():
		return to, errors.New("it is a folder")
	default:
		to.existing, to.stream = info, !info.Mode().IsRegular()
	}
	// The links are followed one by one, since the last may lead to no file yet.
	for !to.stream {
		folder, name := filepath.Split(to.path)
		folder, err := filepath.EvalSymlinks(folder + ".")
		if errors.Is(err, fs.ErrNotExist) {
			return to, fmt.Errorf("its folder: %w", fs.ErrNotExist)
		} else if err != nil {
			return to, err
		}
		to.path, to.stream = filepath.Join(folder, name), holdsDescriptors(folder)
		link, isLink := readLink(to.path)
		if !isLink || to.stream {
			break
		}
		if to.path = link; !filepath.IsAbs(link) {
			to.path = folder + string(filepath.Separator) + link // Join would cancel a link against ".."
		}
	}
	return to, nil
}

func readLink(path string) (link string, isLink bool) {
	link, err := os.Readlink(path)
	return link, err == nil
}

func holdsDescriptors(folder string) bool {
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && strings.HasSuffix(folder, "/fd")
}

func (to destination) writeStream(fill func(io.Writer) error) error {
	// Opened afresh, a redirected stream would have a position of its own.
	for _, standard := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := standard.Stat(); err == nil && os.SameFile(info, to.existing) {
			return fill(standard)
		}
	}
	file, err := os.OpenFile(to.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return failure(to.path, err)
	}
	return errors.Join(fill(file), file.Close())
}

func (to destination) createTemporary() (*os.File, error) {
	mode := fs.FileMode(0o666) // less the umask, which os.CreateTemp would not apply
	if to.existing != nil {
		// A rename would override the owner's wish to keep a read-only file.
		file, err := os.OpenFile(to.path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		_ = file.Close() // nothing was written
		mode = 0o600
	}
	name := filepath.Join(filepath.Dir(to.path), fmt.Sprintf("%s%016x%s", to.prefix(), rand.Uint64(), temporarySuffix))
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

const temporarySuffix = ".tmp"

// prefix starts the names of the files that serve the destination. Its own name may be too long for that.
func (to destination) prefix() string {
	return fmt.Sprintf(".raphson-%08x-", crc32.ChecksumIEEE([]byte(filepath.Base(to.path))))
}

func (to destination) replaceWith(temporary *os.File) error {
	if to.existing != nil {
		if err := temporary.Chmod(to.existing.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := temporary.Sync(); err != nil {
		return err
	}
	if err := temporary.Close(); err != nil {
		return err
	}
	return os.Rename(temporary.Name(), to.path)
}

// discard ignores errors: the file may be closed already, and the cause of the failure matters more.
func discard(temporary *os.File) {
	_ = temporary.Close()
	_ = os.Remove(temporary.Name())
}

// A namedWriter's errors name the path that the user knows.
type namedWriter struct {
	file *os.File
	path string
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, failure(w.path, err)
}

func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
