package atomicfile

import (
	"errors"
	"syscall"
)

// lockFile shares the file with no one, and has the system remove it at the end.
func lockFile(name string) (unlock func(), err error) {
	const deleteOnClose, sharingViolation = 0x04000000, syscall.Errno(32)
	wide, err := syscall.UTF16PtrFromString(name)
	if err != nil {
		return nil, err
	}
	handle, err := syscall.CreateFile(wide, syscall.GENERIC_WRITE, 0, nil, syscall.OPEN_ALWAYS, deleteOnClose, 0)
	if errors.Is(err, sharingViolation) {
		return nil, ErrLocked
	} else if err != nil {
		return nil, err
	}
	return func() { _ = syscall.CloseHandle(handle) }, nil // nothing was written
}
