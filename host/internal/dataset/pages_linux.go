package dataset

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	hugePageBytes = 2 << 20
	// largeBytes is where faulting small pages in takes longer than clearing a huge one.
	largeBytes = 192 << 10
)

// allocate is make, on huge pages if the buffer is large: they take far fewer faults to fill,
// and fewer address translations to solve on. The padding that aligns them is never touched.
func allocate[T plain](length int) []T {
	perPage := hugePageBytes / sizeOf[T]()
	if length < largeBytes/sizeOf[T]() {
		return make([]T, length)
	}
	pages := ceilDiv(length, perPage)
	padded := make([]T, (pages+1)*perPage)
	aligned := padded[int(-uintptr(unsafe.Pointer(&padded[0]))%hugePageBytes)/sizeOf[T]():]
	// A kernel that declines the advice is only slower.
	_ = unix.Madvise(view[byte](aligned[:pages*perPage]), unix.MADV_HUGEPAGE)
	return aligned[:length:length]
}

// discard hands the pages of a buffer from allocate back to the system now, which the garbage
// collector would do minutes later.
func discard(buffer []uint64) {
	memory := view[byte](buffer)
	if len(memory) >= largeBytes {
		// If this fails, the collector still frees them.
		_ = unix.Madvise(memory[:len(memory)&^(unix.Getpagesize()-1)], unix.MADV_DONTNEED)
	}
}
