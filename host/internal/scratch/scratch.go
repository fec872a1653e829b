// Package scratch makes temporary files that the system removes when the process ends, however it ends.
package scratch

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync/atomic"
)

// A File only grows. It is safe for concurrent use.
type File struct {
	file   *os.File
	folder string
	size   atomic.Int64
}

// Create makes a file in folder.
func Create(folder string) (*File, error) {
	file, err := createUnnamed(folder)
	if err != nil {
		return nil, failure("making", folder, err, "that you may write in")
	}
	return &File{file: file, folder: folder}, nil
}

// Append writes the parts one after the other, and returns where they begin.
func (f *File) Append(parts ...[]byte) (offset int64, err error) {
	var length int64
	for _, part := range parts {
		length += int64(len(part))
	}
	offset = f.size.Add(length) - length
	at := offset
	for _, part := range parts {
		if _, err := f.file.WriteAt(part, at); err != nil {
			return 0, failure("writing", f.folder, err, "with more room")
		}
		at += int64(len(part))
	}
	return offset, nil
}

// Size returns the bytes that have been appended.
func (f *File) Size() int64 { return f.size.Load() }

// ReadAt implements [io.ReaderAt], but takes a read past the end for a failure like any other.
func (f *File) ReadAt(to []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(to, offset)
	if err != nil {
		return n, failure("reading", f.folder, err, "on a sound disk")
	}
	return n, nil
}

// Close removes the file. It may be called more than once.
func (f *File) Close() {
	_ = f.file.Close() // its content is no longer wanted
}

// failure wraps nothing, so that no reader mistakes it for the end of its own input.
func failure(doing, folder string, err error, better string) error {
	if named, ok := errors.AsType[*fs.PathError](err); ok {
		err = named.Err
	}
	return fmt.Errorf("%s a temporary file in %q: %s; set %s to a folder %s", doing, folder, err.Error(), folderVariable, better)
}
