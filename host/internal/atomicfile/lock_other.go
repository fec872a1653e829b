//go:build !(linux || darwin || freebsd || netbsd || openbsd || dragonfly || windows)

package atomicfile

// lockFile goes without a lock. Writes are atomic all the same.
func lockFile(string) (unlock func(), err error) { return func() {}, nil }
