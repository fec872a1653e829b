package crossval

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A training set is what a fold is fitted to.
type training struct {
	x       linalg.Matrix
	y       []float64
	options glm.Options
}

func (t *training) problem(penalty *glm.Penalty) (*glm.Problem, error) {
	options := t.options
	options.Penalty = penalty
	return glm.New(t.x, t.y, options)
}

// copiesFit reports whether every fold may have its rows to itself, which spares
// each sweep the held-out rows and often the weights.
func (s *Study) copiesFit() bool {
	const mostNumbers = 1 << 23
	return float64(s.Folds)*float64(s.X.NonZeros()+3*len(s.Y)) <= mostNumbers
}

// masked shares the data, and gives the held-out rows weight zero.
func (s *Study) masked(held []int) *training {
	t := &training{s.X, s.Y, s.Options}
	t.options.Weights = s.weights()
	for _, row := range held {
		t.options.Weights[row] = 0
	}
	return t
}

// copied holds only the rows that masked would give weight.
func (s *Study) copied(held []int) (t *training, err error) {
	var rows []int
	for row, weight := range s.masked(held).options.Weights {
		if weight > 0 {
			rows = append(rows, row)
		}
	}
	t = &training{y: pick(s.Y, rows), options: s.Options}
	t.options.Weights, t.options.Offsets = pick(s.Options.Weights, rows), pick(s.Options.Offsets, rows)

	starts := make([]int, len(rows)+1)
	columns, values := make([][]int32, len(rows)), make([][]float64, len(rows))
	for i, row := range rows {
		columns[i], values[i] = s.row(row)
		starts[i+1] = starts[i] + len(values[i])
	}
	if _, width := s.X.Dims(); s.isDense() {
		t.x, err = linalg.NewDense(len(rows), width, width, slices.Concat(values...))
	} else {
		t.x, err = linalg.NewSparse(len(rows), width, starts, slices.Concat(columns...), slices.Concat(values...))
	}
	return t, err
}

// pick returns nil for nil.
func pick(values []float64, rows []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

func (s *Study) isDense() bool {
	_, dense := s.X.(*linalg.Dense)
	return dense
}

// row lists no columns for a dense matrix.
func (s *Study) row(i int) (columns []int32, values []float64) {
	switch x := s.X.(type) {
	case *linalg.Sparse:
		columns, values = x.Row(i)
	case *linalg.Dense:
		values = x.Row(i)
	}
	return columns, values
}
