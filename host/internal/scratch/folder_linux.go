package scratch

import (
	"os"

	"golang.org/x/sys/unix"
)

// Folder returns the folder for large files, and whether even that is held in memory.
// It is TMPDIR if that is set, and otherwise the first of /tmp and /var/tmp that is on a disk.
func Folder() (folder string, inMemory bool) {
	const onDisk = "/var/tmp"
	folder = os.TempDir()
	inMemory = isInMemory(folder)
	if inMemory && os.Getenv(folderVariable) == "" && unix.Access(onDisk, unix.W_OK) == nil && !isInMemory(onDisk) {
		return onDisk, false
	}
	return folder, inMemory
}

func isInMemory(folder string) bool {
	var system unix.Statfs_t
	if unix.Statfs(folder, &system) != nil {
		return false
	}
	kind := uint32(system.Type) // whose type varies with the architecture
	return kind == unix.TMPFS_MAGIC || kind == unix.RAMFS_MAGIC
}
