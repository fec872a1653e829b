package crossval

import (
	"context"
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
	numbers := float64(s.Folds) * float64(s.X.NonZeros()+3*len(s.Y))
	return numbers <= mostNumbers && !s.isPaged() && (s.Memory == 0 || 12*numbers <= s.Memory/4)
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

func (s *Study) isPaged() bool {
	_, paged := s.X.(*linalg.Paged)
	return paged
}

// eachRow visits the listed rows, which ascend, or all for nil.
func (s *Study) eachRow(ctx context.Context, list []int, visit func(row int, columns []int32, values []float64)) error {
	if s.isPaged() {
		isAll := list == nil
		return s.EachRow(ctx, func(row int, columns []int32, values []float64) {
			if isAll || len(list) > 0 && list[0] == row {
				visit(row, columns, values)
				list = list[min(1, len(list)):]
			}
		})
	}
	for row := 0; list == nil && row < len(s.Y); row++ {
		columns, values := s.row(row)
		visit(row, columns, values)
	}
	for _, row := range list {
		columns, values := s.row(row)
		visit(row, columns, values)
	}
	return nil
}

// row is for a matrix in memory, and lists no columns for a dense one.
func (s *Study) row(i int) (columns []int32, values []float64) {
	switch x := s.X.(type) {
	case *linalg.Sparse:
		columns, values = x.Row(i)
	case *linalg.Dense:
		values = x.Row(i)
	}
	return columns, values
}
