// Package work has what the parts of lsq share: buffers that are reused, and limits on effort.
package work

import "errors"

// ErrTooLarge reports that a factorization would exceed its [Budget].
var ErrTooLarge = errors.New("lsq: the factorization is too large")

// A Cost counts the numbers that a factorization stores and the operations that it takes.
type Cost struct{ Entries, Flops float64 }

// A Budget is the most that a factorization may cost.
type Budget Cost

// Allows reports whether c is within the budget.
func (b Budget) Allows(c Cost) bool { return c.Entries <= b.Entries && c.Flops <= b.Flops }

// pollSteps is about a millisecond of scalar work.
const pollSteps = 1 << 20

// VectorFlops is the number of operations in the dense kernels that count as one step.
const VectorFlops = 32

// A Meter calls Interrupt at intervals of work. Its zero value never interrupts.
type Meter struct {
	Interrupt func() error
	steps     int
}

// Spend records so many steps of a scalar inner loop, and polls if enough have gathered.
func (m *Meter) Spend(steps int) error {
	if m.steps += steps; m.steps < pollSteps {
		return nil
	}
	return m.Poll()
}

// Poll calls Interrupt now.
func (m *Meter) Poll() error {
	m.steps = 0
	if m.Interrupt == nil {
		return nil
	}
	return m.Interrupt()
}

// Resize returns n elements of any value, in buffer's storage if that is large enough.
func Resize[T any](buffer []T, n int) []T {
	if n <= cap(buffer) {
		return buffer[:n]
	}
	// Doubling keeps a run of growing sizes, such as fronts have, from allocating for each.
	return make([]T, n, max(n, min(2*cap(buffer), n+1<<20)))
}

// Zeroed is Resize with every element zero.
func Zeroed[T any](buffer []T, n int) []T {
	if n > cap(buffer) {
		return Resize(buffer, n)
	}
	clear(buffer[:n])
	return buffer[:n]
}

// Filled is Resize with every element set to value.
func Filled[T any](buffer []T, n int, value T) []T {
	buffer = Resize(buffer, n)
	for i := range buffer {
		buffer[i] = value
	}
	return buffer
}

// Ascending is Resize with the elements 0, 1, 2 and so on.
func Ascending(buffer []int32, n int) []int32 {
	buffer = Resize(buffer, n)
	for i := range buffer {
		buffer[i] = int32(i)
	}
	return buffer
}
