package dataset

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// discard hands the whole pages of a large buffer back to the system now, which the garbage
// collector would do minutes later.
func discard[T plain](buffer []T) {
	const largeBytes = 192 << 10
	memory, page := view[byte](buffer), unix.Getpagesize()
	if len(memory) < largeBytes {
		return
	}
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(page):]
	_ = unix.Madvise(memory[:len(memory)/page*page], unix.MADV_DONTNEED) // if this fails, the collector still frees them
}
