package basis

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
)

var errRowsChanged = errors.New("the rows' columns have changed since they were first read")

// A substitution reads a paged matrix with some columns replaced. It computes their cells at each
// read, so that they take no memory.
type substitution struct {
	given   linalg.Matrix
	weights []float64
	places  []int // of the replaced columns, ascending
	recipes []rawRecipe
	centres []float64 // of every column of a dense matrix, if it is too large for twice the precision
}

// substitutePaged makes the posed matrix, and finds the spreads of its replaced columns.
func (c *chooser) substitutePaged(posed *Columns) (err error) {
	g := &c.given
	s := &substitution{given: g.Matrix, weights: c.Weights}
	for j, column := range g.Columns {
		if c.cells[j] != nil {
			s.places, s.recipes = append(s.places, column), append(s.recipes, c.raw(c.recipes[j]))
		}
	}
	if s.places == nil {
		return nil
	}
	rows, total := g.Matrix.Dims()
	if stored.Sparse(g.Matrix) {
		posed.Matrix, err = linalg.NewPagedSparse(rows, total, s.starts(), s)
	} else {
		if !c.compensates(len(s.places)) {
			s.centres = make([]float64, total)
			for j, centre := range g.Centre {
				s.centres[g.Columns[j]] = centre
			}
		}
		posed.Matrix, err = linalg.NewPagedDense(rows, total, total, s)
	}
	if err = cmp.Or(stored.Err(g.Matrix), err); err != nil {
		return err
	}
	means, deviations, err := linalg.Moments(posed.Matrix, c.Weights)
	if err != nil {
		return err
	}
	for _, column := range s.places {
		at, _ := slices.BinarySearch(posed.Columns, column)
		posed.Spreads[at] = cmp.Or(math.Hypot(means[column], deviations[column]), 1)
	}
	return nil
}

func (s *substitution) starts() []int {
	rows, _ := s.given.Dims()
	starts, cells := make([]int, rows+1), make([]float64, len(s.places))
	var replaced stored.Row
	for i, row := range stored.Rows(s.given, nil) {
		replaced = appendReplaced(stored.Row{Columns: replaced.Columns[:0], Values: replaced.Values[:0]}, row, s.places, cells)
		starts[i+1] = starts[i] + len(replaced.Columns)
	}
	return starts
}

// ReadRows implements [linalg.RowReader].
func (s *substitution) ReadRows(first, end int, columns []int32, values []float64) error {
	list, cells, centred := numbers(end-first), make([]float64, len(s.places)), make([]float64, len(s.centres))
	for k := range list {
		list[k] += first
	}
	out := stored.Row{Columns: columns[:0], Values: values[:0]}
	for k, row := range stored.Rows(s.given, list) {
		if clear(cells); s.weights == nil || s.weights[first+k] > 0 {
			s.compute(cells, centred, row)
		}
		if columns != nil {
			out = appendReplaced(out, row, s.places, cells)
			continue
		}
		out.Values = append(out.Values, row.Values...)
		for at, column := range s.places {
			out.Values[k*len(row.Values)+column] = cells[at]
		}
	}
	if err := stored.Err(s.given); err != nil || len(out.Columns) == len(columns) {
		return err
	}
	return parts.OfPaged(s.given).Fail(errRowsChanged)
}

func (s *substitution) compute(cells, centred []float64, row stored.Row) {
	if s.centres == nil {
		for k := range cells {
			cells[k] = s.recipes[k].compensated(row)
		}
		return
	}
	floats.SubTo(centred, row.Values, s.centres)
	for k, recipe := range s.recipes {
		cells[k] = linalg.Dot(centred, recipe.coefficients) + recipe.atCentre
	}
}
