package difference

import "slices"

// A Pattern holds the columns of each row of a sparse Jacobian, with a colour
// for each column. No row has two columns of one colour, so all of a colour's
// columns are differenced at once.
type Pattern struct {
	starts  []int
	columns []int32
	colours []int
}

// NewPattern colours the columns greedily, in order.
func NewPattern(dim int, starts []int, columns []int32) *Pattern {
	rowsOf := make([][]int, dim)
	for i := range len(starts) - 1 {
		for _, j := range columns[starts[i]:starts[i+1]] {
			rowsOf[j] = append(rowsOf[j], i)
		}
	}
	p := &Pattern{starts: starts, columns: columns, colours: make([]int, dim)}
	takenFor := slices.Repeat([]int{-1}, dim)
	for j, rows := range rowsOf {
		for _, i := range rows {
			for _, other := range columns[starts[i]:starts[i+1]] {
				if int(other) >= j {
					break
				}
				takenFor[p.colours[other]] = j
			}
		}
		for takenFor[p.colours[j]] == j {
			p.colours[j]++
		}
	}
	return p
}

// Rows writes the listed rows' residuals at x, which are NaN outside the domain.
type Rows func(rows []int, x, residuals []float64)

// Jacobian writes the pattern's entries in the listed rows, row after row.
func (p *Pattern) Jacobian(f Rows, rows []int, x, entries []float64) {
	type group struct{ rows, columns, places []int }
	var groups []group
	place := 0
	for _, i := range rows {
		for _, j := range p.columns[p.starts[i]:p.starts[i+1]] {
			for p.colours[j] >= len(groups) {
				groups = append(groups, group{})
			}
			g := &groups[p.colours[j]]
			g.rows, g.columns, g.places = append(g.rows, i), append(g.columns, int(j)), append(g.places, place)
			place++
		}
	}
	moved := slices.Clone(x)
	for _, g := range groups {
		if len(g.rows) == 0 {
			continue
		}
		line := func(t float64, residuals []float64) {
			for _, j := range g.columns {
				moved[j] = x[j] + t*Unit(x[j])
			}
			f(g.rows, moved, residuals)
		}
		f0 := make([]float64, len(g.rows))
		line(0, f0)
		for k, estimate := range Derivatives(line, f0, 1, 0) {
			j := g.columns[k]
			entries[g.places[k]], moved[j] = estimate.Derivative/Unit(x[j]), x[j]
		}
	}
}

// DenseJacobian writes every entry of the listed rows, row after row.
func DenseJacobian(f Rows, rows []int, x, entries []float64) {
	moved, f0 := slices.Clone(x), make([]float64, len(rows))
	f(rows, moved, f0)
	for j, xj := range x {
		line := func(t float64, residuals []float64) {
			moved[j] = xj + t
			f(rows, moved, residuals)
		}
		for i, estimate := range Derivatives(line, f0, Unit(xj), 1024*max(Unit(xj), 1)) {
			entries[i*len(x)+j] = estimate.Derivative
		}
		moved[j] = xj
	}
}
