package driver

import "math"

// twinnedByHugeCells returns two columns that the Hessian takes for copies only because they have huge cells
// in the same rows, as records that are marked missing do. No sum shows what their other cells would gain.
func (r *run) twinnedByHugeCells() (first, second int, found bool) {
	const leastSpread, mostColumns, alike = 1e6, 64, 1 - 1e-12
	d, width := r.model, r.model.frame.Width()
	if d.secants != nil || d.best.whole == nil {
		return 0, 0, false
	}
	var wide []int
	for j, column := range d.given {
		if column.spread > leastSpread && len(wide) < mostColumns {
			wide = append(wide, j)
		}
	}
	if len(wide) < 2 {
		return 0, 0, false
	}
	hessian := d.best.whole.Hessian.Matrix()
	for at, k := range wide {
		for _, j := range wide[:at] {
			a, b := j*width, k*width
			cosine := hessian.At(a, b) / math.Sqrt(hessian.At(a, a)) / math.Sqrt(hessian.At(b, b))
			if math.Abs(cosine) > alike && r.differInOrdinaryCells(j, k, math.Copysign(1, cosine)) {
				return j, k, true
			}
		}
	}
	return 0, 0, false
}

func (r *run) differInOrdinaryCells(j, k int, sign float64) bool {
	const ordinary, distinct = 1e-12, 1e-6 // of a column's spread, and of the cells
	for i := range r.sample.Y {
		a, b := r.sample.X.At(i, j)/r.model.given[j].spread, sign*r.sample.X.At(i, k)/r.model.given[k].spread
		if size := max(math.Abs(a), math.Abs(b)); size < ordinary && math.Abs(a-b) > distinct*size {
			return true
		}
	}
	return false
}
