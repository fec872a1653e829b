package dataset

import (
	"io/fs"
	"os"
	"sync/atomic"
)

// An originFile is the regular file that an input comes from.
type originFile struct {
	file *os.File
	path string
	// opened describes the file as it was then.
	opened fs.FileInfo
	// kept leaves it to the cache to call close.
	kept  atomic.Bool
	close func()
}

func (o *originFile) closeUnlessKept() {
	if !o.kept.Load() {
		o.close()
	}
}

// checkRead takes the outcome of a read, and fails if the file is no longer what it was.
func (o *originFile) checkRead(readErr error) error {
	now, err := o.file.Stat()
	switch {
	case err == nil && (now.Size() != o.opened.Size() || !now.ModTime().Equal(o.opened.ModTime())):
		return &Error{
			File:   fileName(o.path),
			Cause:  "the file has changed since it was opened, and its rows are read again in every pass",
			Remedy: "leave it alone during the fit, or fit a copy",
		}
	case readErr != nil:
		err = readErr
	case err == nil:
		return nil
	}
	return &Error{File: fileName(o.path), Cause: "it can no longer be read: " + withoutPath(err).Error(), Remedy: "check the disk that it is on", Err: err}
}
