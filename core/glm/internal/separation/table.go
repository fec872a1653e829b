package separation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
)

// A table is a sparse copy of some columns, and last the intercept's. Each is
// centred and scaled by typical cells, so that a few huge ones hide nothing, and
// each row has length 1. A direction has Width entries for each column.
type table struct {
	*Data
	columns  []Column
	unknowns int

	centres, scales []float64

	starts []int
	places []int32
	cells  []float64
}

// newTable returns nil if the copy does not fit.
func (d *Data) newTable(columns []Column) *table {
	rows, total := d.Matrix.Dims()
	most := min(rows*len(columns), d.Matrix.NonZeros()) + rows
	centres, scales := make([]float64, len(columns)), make([]float64, len(columns))
	places := slices.Repeat([]int32{absent}, total)
	var centred []int32
	for at, column := range columns {
		places[column.Number] = int32(at)
		if centres[at], scales[at] = d.typical(column.Number); centres[at] != 0 {
			centred = append(centred, int32(at))
		}
	}
	if most = min(most+rows*len(centred), rows*(len(columns)+1)); 12*float64(most) > d.Memory {
		return nil
	}
	t := &table{Data: d, columns: columns, unknowns: len(columns) * d.Width, starts: make([]int, 1, rows+1)}
	t.places, t.cells = make([]int32, 0, most), make([]float64, 0, most)
	if d.Intercept {
		t.unknowns += d.Width
	}
	seenIn := slices.Repeat([]int{absent}, len(columns))
	for i := range rows {
		if d.counts(i) {
			for column, value := range stored.Row(d.Matrix, i) {
				if at := places[column]; at != absent {
					seenIn[at] = i
					t.add(at, value-centres[at])
				}
			}
			for _, at := range centred {
				if seenIn[at] != i {
					t.add(at, -centres[at])
				}
			}
			if d.Intercept {
				t.add(int32(len(columns)), 1)
			}
		}
		t.starts = append(t.starts, len(t.cells))
	}
	t.centres, t.scales = centres, t.scale(scales)
	return t
}

func (t *table) add(place int32, value float64) {
	if value != 0 {
		t.places, t.cells = append(t.places, place), append(t.cells, value)
	}
}

// typical returns the sample's median, and its median distance from that among
// the cells that differ, or 0 if none does.
func (d *Data) typical(column int) (centre, scale float64) {
	values := make([]float64, len(d.Sample))
	for k, i := range d.Sample {
		values[k] = d.Matrix.At(i, column)
	}
	if slices.Sort(values); d.Intercept {
		centre = values[len(values)/2]
	}
	for k, value := range values {
		values[k] = math.Abs(value - centre)
	}
	values = slices.DeleteFunc(values, func(distance float64) bool { return distance == 0 })
	if slices.Sort(values); len(values) > 0 {
		scale = values[(len(values)-1)/2]
	}
	return centre, scale
}

// scale takes the geometric mean of a column's cells where the sample gave no scale, and returns all scales.
func (t *table) scale(scales []float64) []float64 {
	scales = append(scales, 1)
	exponents, counts := make([]int, len(scales)), make([]int, len(scales))
	for e, at := range t.places {
		if scales[at] == 0 {
			exponents[at] += math.Ilogb(t.cells[e])
			counts[at]++
		}
	}
	for at, count := range counts {
		if count > 0 {
			scales[at] = math.Ldexp(1, exponents[at]/count)
		}
	}
	for e, at := range t.places {
		t.cells[e] /= scales[at]
	}
	for i := range t.Targets {
		if _, cells := t.row(i); len(cells) > 0 {
			floats.Scale(1/floats.Norm(cells, 2), cells)
		}
	}
	return scales
}

// directionOf returns the one that has a model's scores.
func (t *table) directionOf(coefficients [][]float64, intercepts []float64) []float64 {
	direction := make([]float64, t.unknowns)
	for k, class := range coefficients {
		atCentre := 0.0
		for at, column := range t.columns {
			direction[at*t.Width+k] = class[column.Number] * t.scales[at]
			atCentre += class[column.Number] * t.centres[at]
		}
		if t.Intercept {
			direction[len(t.columns)*t.Width+k] = intercepts[k] + atCentre
		}
	}
	return direction
}

func (t *table) row(i int) (places []int32, cells []float64) {
	return t.places[t.starts[i]:t.starts[i+1]], t.cells[t.starts[i]:t.starts[i+1]]
}

// score writes a row's scores along a direction.
func (t *table) score(scores []float64, i int, direction []float64) {
	places, cells := t.row(i)
	for k := range scores {
		sum := 0.0
		for e, at := range places {
			sum += cells[e] * direction[int(at)*t.Width+k]
		}
		scores[k] = sum
	}
}

// addNormal adds the direction that a constraint is the product with.
func (t *table) addNormal(sum []float64, c constraint) {
	places, cells := []int32{0}, []float64{1}
	if c.row != absent {
		places, cells = t.row(c.row)
	}
	for e, at := range places {
		if c.plus != absent {
			sum[int(at)*t.Width+c.plus] += cells[e]
		}
		if c.minus != absent {
			sum[int(at)*t.Width+c.minus] -= cells[e]
		}
	}
}

// tightestBound returns the least amount by which a direction keeps the bounds.
func (t *table) tightestBound(direction []float64) (least float64, tightest constraint) {
	for at, v := range direction[:len(t.columns)*t.Width] {
		switch column := t.columns[at/t.Width]; {
		case !column.MayRise && -v < least:
			least, tightest = -v, constraint{absent, absent, at}
		case !column.MayFall && v < least:
			least, tightest = v, constraint{absent, at, absent}
		}
	}
	return least, tightest
}

// check returns the columns that a direction uses, and whether it is a proof, with or without its rounding errors.
func (t *table) check(direction []float64) (used []Column, proved bool) {
	proved = t.proves(direction)
	if used = t.snap(direction); t.proves(direction) {
		return used, true
	}
	if proved {
		return t.columns, true
	}
	return used, false
}

// snap sets entries that look like rounding errors to zero, and returns the columns that are left.
func (t *table) snap(direction []float64) (used []Column) {
	floor := 1e-9 * floats.Norm(direction, math.Inf(1))
	for at, v := range direction {
		if math.Abs(v) < floor {
			direction[at] = 0
		}
	}
	for at, column := range t.columns {
		if floats.Norm(direction[at*t.Width:][:t.Width], 1) > 0 {
			used = append(used, column)
		}
	}
	return used
}

// proves is the check. A row may be on the wrong side by no more than the
// rounding of its own terms, and some row must be clearly on the right one.
func (t *table) proves(direction []float64) bool {
	const clearly = 1e-6
	rounding := 1e-15 * float64(8+t.unknowns)
	if least, _ := t.tightestBound(direction); least < 0 {
		return false
	}
	sizes := make([]float64, t.unknowns/t.Width)
	for at, v := range direction {
		sizes[at/t.Width] += math.Abs(v)
	}
	falls, scores := false, make([]float64, t.Width)
	for i := range t.Targets {
		places, cells := t.row(i)
		terms := 0.0
		for e, at := range places {
			terms += math.Abs(cells[e]) * sizes[at]
		}
		t.score(scores, i, direction)
		least, greatest, _ := t.margins(i, scores)
		if !(least >= -rounding*terms) {
			return false
		}
		falls = falls || greatest > clearly*terms
	}
	return falls
}
