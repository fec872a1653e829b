package shared

import (
	"math"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

// lendable maps the first byte of each allocation to its file.
var lendable sync.Map

// Allocate returns zeros that [Sender.Lend] can share as they lie, or nil if
// they are too few or the system refuses.
func Allocate(length int) (values []float64, release func()) {
	if length < hugePage/8 || length > math.MaxInt/16 {
		return nil, nil
	}
	file, err := unix.MemfdCreate("raphson", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, nil
	}
	data, unmap, err := create(file, 8*length)
	if err != nil {
		closeFile(file)
		return nil, nil
	}
	release = func() {
		lendable.Delete(&data[0])
		unmap()
		closeFile(file)
	}
	if !populate(file, data) || !seal(file) {
		release()
		return nil, nil
	}
	lendable.Store(&data[0], file)
	return unsafe.Slice((*float64)(unsafe.Pointer(&data[0])), length), release
}

// populate makes every page now, so that a lack of memory is no fault later.
func populate(file int, data []byte) bool {
	pages := (len(data) + hugePage - 1) / hugePage
	parallel.For(parallel.Workers(pages), pages, func(_, index int) {
		offset := index * hugePage
		makeHuge(file, data[offset:min(offset+hugePage, len(data))], offset)
	})
	return unix.Fallocate(file, 0, 0, int64(len(data))) == nil
}

// seal leaves the host's mapping as the only way to write, since the host checks answers against the data.
func seal(file int) bool {
	_, err := unix.FcntlInt(uintptr(file), unix.F_ADD_SEALS, unix.F_SEAL_FUTURE_WRITE|unix.F_SEAL_SHRINK|unix.F_SEAL_GROW|unix.F_SEAL_SEAL)
	return err == nil
}

// Lendable reports whether the data begins where an allocation does.
func Lendable(data []byte) bool {
	_, ok := lendable.Load(unsafe.SliceData(data))
	return ok
}

// Lend shares data that is [Lendable] without a copy. It returns the tag, or else 0.
func (s *Sender) Lend(data []byte) uint64 {
	file, ok := lendable.Load(unsafe.SliceData(data))
	if !ok {
		return 0
	}
	return s.pass(file.(int))
}
