package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// ErrLocked is wrapped by the error of a [Lock] that another holds.
var ErrLocked = errors.New("another run is writing it")

// Lock claims path, for a program that writes it again and again, until unlock
// is called or the process ends. It removes the temporary files that killed
// writers of the path have left. A stream is not locked.
func Lock(path string) (unlock func(), err error) {
	to, err := locate(path)
	if err != nil || to.stream {
		return func() {}, failure(path, err)
	}
	// The lock is on a file of its own, since each write puts a new one at path.
	name := filepath.Join(filepath.Dir(to.path), to.prefix()+"lock")
	// A process that has just been killed may take a moment to let go.
	const tries, pause = 25, 20 * time.Millisecond
	for range tries {
		if unlock, err = lockFile(name); !errors.Is(err, ErrLocked) {
			break
		}
		time.Sleep(pause)
	}
	if err != nil {
		return nil, failure(path, err)
	}
	to.removeLeftovers()
	return unlock, nil
}

// removeLeftovers ignores errors: what stays only takes room.
func (to destination) removeLeftovers() {
	folder, prefix := filepath.Dir(to.path), to.prefix()
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) && strings.HasSuffix(entry.Name(), temporarySuffix) {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}
