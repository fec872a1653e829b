//go:build linux || darwin || freebsd || netbsd || openbsd || dragonfly

package atomicfile

import (
	"errors"
	"os"
	"syscall"
)

// lockFile goes without a lock on a file system that has none. Writes are atomic there too.
func lockFile(name string) (unlock func(), err error) {
	file, err := os.OpenFile(name, os.O_RDONLY|os.O_CREATE|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0o666)
	if err != nil {
		return nil, err
	}
	// The last holder may have removed the file between the opening and the locking.
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) || !isAt(file, name) {
		_ = file.Close() // nothing was written
		return nil, ErrLocked
	}
	return func() {
		_ = os.Remove(name) // if it stays, the next holder uses it
		_ = file.Close()
	}, nil
}

func isAt(file *os.File, name string) bool {
	open, openErr := file.Stat()
	named, namedErr := os.Stat(name)
	return openErr == nil && namedErr == nil && os.SameFile(open, named)
}
