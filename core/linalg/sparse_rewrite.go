package linalg

import (
	"bytes"
	"math"
	"unsafe"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// commonValueLimit keeps a centre and a scale far from overflow when the value is folded into them.
const commonValueLimit = 1e30

// commonValue returns the value that all entries have, if there is one that can be divided out safely.
func commonValue(values []float64) (float64, bool) {
	if len(values) == 0 {
		return 0, false
	}
	// All are equal if each equals the next; package bytes compares at the speed of memory.
	raw := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*8)
	size := math.Abs(values[0])
	return values[0], size > 1/commonValueLimit && size < commonValueLimit && bytes.Equal(raw[8:], raw[:len(raw)-8])
}

// renumbering gives each column one more than its number among those kept, or 0 if it is dropped.
func renumbering(kept []int, cols int) []int32 {
	renumbered := make([]int32, cols)
	for j, column := range kept {
		renumbered[column] = int32(j + 1)
	}
	return renumbered
}

// renumber is selectColumns in place.
func renumber(a *kernel.CSR, renumbered []int32) {
	columns, e := a.Columns, 0
	for ; e < len(columns) && renumbered[columns[e]] > 0; e++ { // most dropped columns are empty
		columns[e] = renumbered[columns[e]] - 1
	}
	count := e
	for i, end := range a.Starts {
		if end < e {
			continue
		}
		for ; e < end; e++ {
			if number := renumbered[columns[e]]; number > 0 {
				if columns[count] = number - 1; a.Values != nil {
					a.Values[count] = a.Values[e]
				}
				count++
			}
		}
		a.Starts[i] = count
	}
	a.Columns, a.Values = columns[:count], a.Values[:min(count, len(a.Values))]
}

// selectColumns renumbers the kept columns. It shares the values unless they would have to move.
func selectColumns(a kernel.CSR, kept []int, cols int) kernel.CSR {
	renumbered := renumbering(kept, cols)
	selected := kernel.CSR{Starts: make([]int, len(a.Starts)), Columns: resizeIndices[int32](nil, len(a.Columns))}
	count := 0
	for i := range len(a.Starts) - 1 {
		for _, column := range a.Columns[a.Starts[i]:a.Starts[i+1]] {
			if number := renumbered[column]; number > 0 {
				selected.Columns[count] = number - 1
				count++
			}
		}
		selected.Starts[i+1] = count
	}
	selected.Columns = selected.Columns[:count]
	if _, same := commonValue(a.Values); same || count == len(a.Values) {
		selected.Values = a.Values[:count]
		return selected
	}
	selected.Values = make([]float64, 0, count)
	for e, column := range a.Columns {
		if renumbered[column] > 0 {
			selected.Values = append(selected.Values, a.Values[e])
		}
	}
	return selected
}

// hardColumns is the part of a transform that cannot wait. A column whose centre would cancel is
// filled; it is nearly full anyway.
type hardColumns struct {
	now  affine
	full []int32
}

// takeHardColumns leaves the rest in f.
func takeHardColumns(f *affine) *hardColumns {
	now := identity(f.features())
	var full []int32
	for j := range f.features() {
		switch {
		case f.cancels(j):
			full = append(full, int32(j))
			now.centre[j], now.factor[j] = f.centre[j], f.factor[j]
			f.centre[j], f.factor[j] = 0, 1
		case f.overflows(j):
			now.factor[j] = f.factor[j]
			f.centre[j], f.factor[j] = f.centre[j]*f.factor[j], 1
		}
	}
	return &hardColumns{now, full}
}

// transform writes a copy of a in out's storage.
func (h *hardColumns) transform(out *kernel.CSR, a kernel.CSR) {
	now, full := &h.now, h.full
	out.Starts, out.Columns, out.Values = resizeIndices(out.Starts, len(a.Starts)), out.Columns[:0], out.Values[:0]
	if out.Starts[0] = 0; out.Values == nil { // nil would stand for ones
		out.Values = []float64{}
	}
	add := func(column int32, value float64) {
		out.Columns = append(out.Columns, column)
		out.Values = append(out.Values, (value-now.centre[column])*now.factor[column])
	}
	for i := range len(a.Starts) - 1 {
		missing := full
		for e := a.Starts[i]; e < a.Starts[i+1]; e++ {
			for ; len(missing) > 0 && missing[0] <= a.Columns[e]; missing = missing[1:] {
				if missing[0] < a.Columns[e] {
					add(missing[0], 0)
				}
			}
			add(a.Columns[e], a.Values[e])
		}
		for _, column := range missing {
			add(column, 0)
		}
		out.Starts[i+1] = len(out.Columns)
	}
}
