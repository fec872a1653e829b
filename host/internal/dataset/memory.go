package dataset

import (
	"cmp"
	"unsafe"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// budget is the bytes that reading may hold at once.
type budget int64

// newBudget never exceeds the machine, since the runtime crashes if the system refuses it
// memory, and leaves room for the runtime's own needs and for padding.
func newBudget(bytes int64) budget {
	usable := core.MachineMemory() / 8 * 7
	return budget(min(cmp.Or(bytes, usable), usable))
}

// check takes need as a float, in which products of sizes cannot overflow.
func (b budget) check(what string, need float64) error {
	if need <= float64(b) {
		return nil
	}
	const largest = 1 << 62
	return &core.MemoryError{What: what, Need: int64(min(need, largest)), Budget: int64(b)}
}

// plain types hold no pointer, so their memory may be viewed as one another's.
type plain interface {
	int8 | int16 | int32 | int64 | int | uint8 | uint16 | uint32 | ~uint64 | float32 | float64
}

func sizeOf[T plain]() int { return int(unsafe.Sizeof(T(0))) }

// view returns the memory of from as elements of another type, for which it must be aligned.
func view[To, From plain](from []From) []To {
	length := len(from) * sizeOf[From]() / sizeOf[To]()
	if length == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&from[0])), length)
}

// allocate is make, on huge pages if the buffer is large: they take far fewer faults to fill.
func allocate[T plain](length int) []T {
	if length == 0 {
		return []T{}
	}
	return view[T](linalg.NewVector(wordsFor[T](length)))[:length:length]
}

// alignedBytes may be viewed as any plain type.
func alignedBytes(length int) []byte { return view[byte](make([]uint64, ceilDiv(length, 8)))[:length] }

// An Allocator returns so many zeros.
type Allocator func(length int) []float64

func (a Allocator) cells(length int) []float64 {
	if a == nil {
		return allocate[float64](length)
	}
	return a(length)
}
