package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// files are the inputs of one data set, which are opened one at a time.
type files struct {
	paths   []string
	dialect Dialect
	// format is that of the first file, and so of all.
	format format
	// totalBytes is 0 if the size of some file is unknown.
	totalBytes int64

	report    func(done, total int64)
	doneBytes int64
	// current is paths[at], or nil once that has been closed.
	current *input
	at      int
	// held, if not nil, stands for the content of each file.
	held [][]byte
}

// openFiles expands the patterns, and opens the first file to learn the format.
func openFiles(ctx context.Context, patterns []string, dialect Dialect, likely format, report func(done, total int64)) (*files, error) {
	if err := dialect.validate(); err != nil {
		return nil, err
	}
	if dialect.tableFlag() != "" {
		likely = formatTable
	}
	f := &files{dialect: dialect, report: report}
	var err error
	if f.paths, err = expand(patterns); err != nil {
		return nil, err
	}
	if f.totalBytes, err = sizeOfAll(f.paths); err != nil {
		return nil, err
	}
	if f.format, err = f.open(ctx, likely); err != nil {
		f.close()
		return nil, inFile(f.paths[0], err)
	}
	return f, nil
}

func (f *files) open(ctx context.Context, likely format) (found format, err error) {
	report := f.report
	if before := f.doneBytes; report != nil && len(f.paths) > 1 {
		report = func(done, _ int64) { f.report(before+done, f.totalBytes) }
	}
	if f.held != nil {
		f.current = heldInput(f.held[f.at])
	} else if f.current, err = open(ctx, f.paths[f.at], report); err != nil {
		return "", err
	}
	return f.current.identify(f.dialect, likely)
}

func (f *files) close() {
	if f.current != nil {
		f.current.close()
		f.doneBytes += f.current.progress.sofar()
		f.current = nil
	}
}

// each calls visit with the files in turn, and names the file in its error. It may be called once.
func (f *files) each(ctx context.Context, visit func(in *input, path string) error) error {
	for ; f.at < len(f.paths); f.at++ {
		err := f.openCurrent(ctx)
		if err == nil {
			err = visit(f.current, f.paths[f.at])
		}
		if f.close(); err != nil {
			return inFile(f.paths[f.at], err)
		}
	}
	return nil
}

func (f *files) openCurrent(ctx context.Context) error {
	if f.current != nil {
		return nil
	}
	found, err := f.open(ctx, f.format)
	if err == nil && found != f.format {
		return &Error{
			Cause:  fmt.Sprintf("this is %s, and %s is %s", formatNames[found], displayName(f.paths[0]), formatNames[f.format]),
			Remedy: "give files of one format",
		}
	}
	return err
}

// shareRead is 0 if it is unknown. It takes the bytes that are parsed, which reading runs ahead of.
func (f *files) shareRead(parsed float64) float64 {
	if f.totalBytes == 0 {
		return 0
	}
	return min(parsed, float64(f.doneBytes+f.current.progress.sofar())) / float64(f.totalBytes)
}

// name stands for the whole set in a message.
func (f *files) name() string {
	if len(f.paths) == 1 {
		return f.paths[0]
	}
	return fmt.Sprintf("%s and %d more", displayName(f.paths[0]), len(f.paths)-1)
}

// expand keeps the order of the patterns, and sorts the matches of each.
func expand(patterns []string) ([]string, error) {
	var paths []string
	for _, pattern := range patterns {
		if pattern == standardInput && slices.Contains(paths, standardInput) {
			return nil, &Error{File: displayName(pattern), Cause: "it is named twice, and can be read only once", Remedy: "give - once"}
		}
		// Windows calls a name with a wildcard invalid, not absent.
		if _, err := os.Lstat(pattern); err == nil || !strings.ContainsAny(pattern, "*?[") {
			paths = append(paths, pattern)
			continue
		}
		matches, err := filepath.Glob(pattern)
		// As in a shell, a wildcard passes over hidden files, such as the checksums that Spark writes.
		isHidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
		if !isHidden(pattern) {
			matches = slices.DeleteFunc(matches, isHidden)
		}
		if err != nil || len(matches) == 0 {
			return nil, &Error{File: pattern, Cause: "no such file, and none matches it as a pattern", Remedy: "check the path", Err: fs.ErrNotExist}
		}
		slices.Sort(matches)
		for _, match := range matches {
			if match == standardInput {
				match = "." + string(filepath.Separator) + match
			}
			paths = append(paths, match)
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("no data file is named")
	}
	return paths, nil
}

// sizeOfAll also finds a wrong path before time goes into the files ahead of it.
func sizeOfAll(paths []string) (int64, error) {
	var total int64
	known := true
	for _, path := range paths {
		if path == standardInput {
			known = false
			continue
		}
		info, err := os.Stat(path)
		if err != nil {
			return 0, inFile(path, unreadable(err))
		}
		if info.IsDir() {
			return 0, inFile(path, folderError())
		}
		total, known = total+info.Size(), known && info.Mode().IsRegular()
	}
	return total * int64(count(known)), nil
}
