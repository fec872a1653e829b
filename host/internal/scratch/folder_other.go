//go:build !linux

package scratch

import "os"

// Folder returns the folder for large files, and whether that is known to be held in memory.
func Folder() (folder string, inMemory bool) { return os.TempDir(), false }
