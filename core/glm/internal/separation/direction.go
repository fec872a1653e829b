package separation

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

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

// score writes a row's scores along a direction.
func (t *table) score(scores []float64, row tableRow, direction []float64) {
	places, cells := row.places, row.cells
	for k := range scores {
		sum := 0.0
		for e, at := range places {
			sum += cells[e] * direction[int(at)*t.Width+k]
		}
		scores[k] = sum
	}
}

// addNormal adds the direction that a constraint is the product with.
func (t *table) addNormal(sum []float64, row tableRow, c constraint) {
	places, cells := row.places, row.cells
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
	for i, row := range t.rows() {
		terms := 0.0
		for e, at := range row.places {
			terms += math.Abs(row.cells[e]) * sizes[at]
		}
		t.score(scores, row, direction)
		least, greatest, _ := t.margins(i, scores)
		if !(least >= -rounding*terms) {
			return false
		}
		falls = falls || greatest > clearly*terms
	}
	return falls && !t.cutShort
}
