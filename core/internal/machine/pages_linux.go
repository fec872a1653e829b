package machine

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	heapChunk  = 4 << 20 // what the runtime maps at a time, at a multiple of that
	largeBytes = 16 << 10
)

var lastAdvised atomic.Uintptr

// PreferHugePages asks for them under the chunks of the heap that a large buffer
// lies in, before it is first written. Faulting small pages in can take longer
// than a short solve, above all in a virtual machine.
func PreferHugePages[T int | int32 | float64](buffer []T) []T {
	bytes := uintptr(cap(buffer)) * unsafe.Sizeof(T(0))
	if bytes < largeBytes {
		return buffer
	}
	start := uintptr(unsafe.Pointer(unsafe.SliceData(buffer)))
	first, last := start&^(heapChunk-1), (start+bytes-1)&^(heapChunk-1)
	if lastAdvised.Swap(last) != first || first != last {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, last+heapChunk-first, unix.MADV_HUGEPAGE) // a kernel that declines is only slower
	}
	return buffer
}
