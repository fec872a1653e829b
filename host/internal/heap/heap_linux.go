package heap

import (
	"syscall"
	"unsafe"
)

// This package imports so little that it is initialized before the ones that fill the heap.
func init() {
	const chunk = 4 << 20 // what the runtime maps at a time
	probe = make([]byte, 1)
	first := uintptr(unsafe.Pointer(&probe[0])) &^ (chunk - 1)
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, first, chunk, syscall.MADV_HUGEPAGE) // a kernel that declines is only slower
}

var probe []byte
