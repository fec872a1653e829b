package linalg

import (
	"math"
	"unsafe"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/machine"
)

const lanes = kernel.Lanes

// NewVector returns n zeros that start on a cache line. On Linux a long vector, and the heap next
// to it, gets huge pages, which are far quicker to touch for the first time.
func NewVector(n int) []float64 { return resize(nil, n)[:n:n] }

// resize returns n elements that start on a cache line, in buffer's storage if that is large enough.
func resize(buffer []float64, n int) []float64 {
	if buffer != nil && n <= cap(buffer) {
		return buffer[:n]
	}
	size := kernel.Pad(n)
	storage := machine.PreferHugePages(make([]float64, size+lanes))
	skip := int(-uintptr(unsafe.Pointer(&storage[0])) / 8 % lanes)
	return storage[skip : skip+n : skip+size]
}

func zeroed(buffer []float64, n int) []float64 {
	buffer = resize(buffer, n)
	clear(buffer)
	return buffer
}

func resizeIndices[T int | int32](buffer []T, n int) []T {
	if n <= cap(buffer) {
		return buffer[:n]
	}
	return machine.PreferHugePages(make([]T, n, n+n/4))
}

// evenOffsets returns the offsets of n rows that lie stride apart.
func evenOffsets(buffer []int, n, stride int) []int {
	buffer = resizeIndices(buffer, n)
	for i := range buffer {
		buffer[i] = i * stride
	}
	return buffer
}

// oddLines pads n to an odd number of cache lines, so that rows that far apart use every cache set.
func oddLines(n int) int { return kernel.Pad(n) | lanes }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

func filled(n int, value float64) []float64 {
	dst := NewVector(n)
	fill(dst, value)
	return dst
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
