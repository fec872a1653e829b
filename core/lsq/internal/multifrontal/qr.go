package multifrontal

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// QR forms R by reflections, and keeps no Q. As in Heath's method, it drops a column that adds no
// more than floor to those before it. An empty ridge is zero.
func (f *Triangle) QR(a *kernel.CSR, ridge []float64, floor float64, budget work.Budget, meter *work.Meter) error {
	f.restart()
	for i := range f.fronts {
		n := &f.fronts[i]
		f.enter(n)
		height := f.countRows(n, len(ridge) > 0)
		entries := float64(height) * float64(n.size())
		// The analysis has vouched for the fronts' widths, but not for the many rows that one may gather.
		if !budget.Allows(work.Cost{Entries: f.cost.Entries + entries, Flops: entries * float64(n.size()) / 8}) {
			return work.ErrTooLarge
		}
		f.qr.Reset(n.size(), height)
		f.stackRows(n, a, ridge)
		if err := f.qr.Factorize(f.stairs, n.pivots(), floor, meter); err != nil {
			return err
		}
		f.keepRows(n)
		if err := meter.Spend(4 * height * n.size()); err != nil {
			return err
		}
	}
	return nil
}

// countRows returns the height of a front, and sets stairs to the first row that starts in each column.
func (f *Triangle) countRows(n *node, ridged bool) int {
	f.stairs = work.Zeroed(f.stairs, n.size())
	for p := n.first; p < n.end; p++ {
		if f.stairs[p-n.first] = int(f.rowStarts[p+1] - f.rowStarts[p]); ridged {
			f.stairs[p-n.first]++
		}
	}
	passed, heads := f.passed, f.passedHeads
	for range n.children {
		child := pop(&passed, 1)[0]
		for _, head := range pop(&heads, child.count) {
			f.stairs[f.local[child.border[head]]]++
		}
	}
	height := 0
	for k, count := range f.stairs {
		f.stairs[k], height = height, height+count
	}
	return height
}

// stackRows fills the front with rows sorted by their first column, and moves each stair past its own.
func (f *Triangle) stackRows(n *node, a *kernel.CSR, ridge []float64) {
	put := func(first int32, places []int32, values []float64) {
		for e, place := range places {
			f.qr.Line(int(place))[f.stairs[first]] = values[e]
		}
		f.stairs[first]++
	}
	for p := n.first; p < n.end; p++ {
		j, k := f.vertexAt[p], p-n.first
		for _, i := range f.rows[f.rowStarts[p]:f.rowStarts[p+1]] {
			places, values := f.placeRow(a, i)
			put(k, places, values)
		}
		if len(ridge) > 0 {
			put(k, f.local[p:p+1], ridge[j:])
		}
	}
	for range n.children {
		child := pop(&f.passed, 1)[0]
		f.places = localize(f.places, child.border, f.local)
		for range child.count {
			places := f.places[pop(&f.passedHeads, 1)[0]:]
			put(places[0], places, pop(&f.passedValues, len(places)))
		}
	}
}

// keepRows stores the rows that start at a pivot, and puts the others on the stack.
func (f *Triangle) keepRows(n *node) {
	appendRow := func(dst []float64, k, head int) []float64 {
		for ; k < n.size(); k++ {
			dst = append(dst, f.qr.Line(k)[head])
		}
		return dst
	}
	count := 0
	for k, head := range f.qr.Heads {
		switch {
		case k < n.pivots() && head >= 0:
			f.values = appendRow(f.values, k, head)
		case k < n.pivots():
			f.Dependent = append(f.Dependent, f.vertexAt[int(n.first)+k])
			f.values = append(append(f.values, 1), make([]float64, n.size()-k-1)...)
		case head >= 0:
			f.passedValues, f.passedHeads = appendRow(f.passedValues, k, head), append(f.passedHeads, int32(k-n.pivots()))
			count++
		}
	}
	if n.borderSize > 0 {
		f.passed = append(f.passed, passedRows{f.border(n), count})
	}
}
