package separation

import (
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
)

// Extents are what the range of each column in each class shows.
type Extents struct {
	// Alone says which columns of the matrix separate the data by themselves.
	// That rests on comparisons of cells, so nothing is rounded.
	Alone []bool

	lengths []float64 // of each column's whole range
}

type interval struct{ low, high float64 }

var empty = interval{math.Inf(1), math.Inf(-1)}

func (a interval) union(b interval) interval {
	if b.low < a.low {
		a.low = b.low
	}
	if b.high > a.high {
		a.high = b.high
	}
	return a
}

// Extents takes one pass. It returns nil if that is cut short.
func (d *Data) Extents() *Extents {
	_, total := d.Matrix.Dims()
	groups := max(d.Width, 2) // classes, or zero and positive counts
	ranges := slices.Repeat([]interval{empty}, groups*total)
	cells, rows := make([]int, groups*total), make([]int, groups)
	for i, row := range stored.Rows(d.Matrix, nil) {
		if d.interrupted() != nil {
			return nil
		}
		target := d.Targets[i]
		if !d.counts(i) {
			continue
		}
		if d.Counts {
			target = math.Ceil(min(target, 1))
		}
		group := int(target)
		rows[group]++
		for j, value := range row.Cells() {
			at := j*groups + group
			ranges[at] = ranges[at].union(interval{value, value})
			cells[at]++
		}
	}
	if stored.Err(d.Matrix) != nil {
		return nil
	}
	e := &Extents{Alone: make([]bool, total), lengths: make([]float64, total)}
	for _, column := range d.Columns {
		own, whole := ranges[column.Number*groups:][:groups], empty
		for group := range own {
			if cells[column.Number*groups+group] < rows[group] {
				own[group] = own[group].union(interval{})
			}
			whole = whole.union(own[group])
		}
		if !d.Intercept {
			whole = whole.union(interval{})
		}
		e.lengths[column.Number] = whole.high - whole.low
		e.Alone[column.Number] = whole.high > whole.low && d.separatesAlone(column, own)
	}
	return e
}

func (d *Data) separatesAlone(column Column, groups []interval) bool {
	for k, own := range groups {
		if d.Width == 1 && k == 0 {
			continue
		}
		others := empty
		for m, other := range groups {
			if m != k || d.Counts { // a positive count's score must not move either way
				others = others.union(other)
			}
		}
		if column.MayRise && d.divides(others.high, own.low) || column.MayFall && d.divides(own.high, others.low) {
			return true
		}
	}
	return false
}

// divides reports whether a threshold can lie between the two, ends included.
func (d *Data) divides(below, above float64) bool {
	return below <= above && (d.Intercept || below <= 0 && above >= 0)
}
