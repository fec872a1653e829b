package core

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// NewLinearSystem returns the system Ax − b = 0, as a [RowSystem]. It shares
// its arguments' storage where [linalg.From] does.
func NewLinearSystem(a mat.Matrix, b []float64) (System, error) {
	matrix, err := linalg.From(a)
	if err != nil {
		return nil, inputErrorf("matrix", "%v", err)
	}
	if _, paged := matrix.(*linalg.Paged); paged {
		return nil, inputErrorf("matrix", "it is paged, and a linear system needs its rows in memory; fit a GLM with the squared loss")
	}
	rows, cols := matrix.Dims()
	if rows < 1 || cols < 1 || len(b) != rows {
		return nil, inputErrorf("linear system", "the matrix is %d×%d and the right-hand side has %d entries; "+
			"it needs one for each row, and neither may be empty", rows, cols, len(b))
	}
	s := &linearSystem{a: matrix, b: b}
	for i := range rows {
		columns, values := rowOf(matrix, i)
		if !allFinite(values) || !isFinite(b[i]) {
			return nil, inputErrorf("linear system", "row %d holds NaN or an infinity", i)
		}
		if _, sparse := matrix.(*linalg.Sparse); sparse {
			s.starts, s.columns = append(s.starts, len(s.columns)), append(s.columns, columns...)
		}
	}
	if s.starts != nil {
		s.starts = append(s.starts, len(s.columns))
	}
	return s, nil
}

type linearSystem struct {
	a       linalg.Matrix
	b       []float64
	starts  []int
	columns []int32
}

func init() {
	parts.OfLinearSystem = func(p parts.Problem) (mat.Matrix, []float64, bool) {
		if s, ok := p.(*linearSystem); ok {
			return s.a, s.b, true
		}
		return nil, nil, false
	}
}

func (s *linearSystem) Dim() int {
	_, cols := s.a.Dims()
	return cols
}

func (s *linearSystem) Equations() int { return len(s.b) }

func (s *linearSystem) Pattern() (starts []int, columns []int32) { return s.starts, s.columns }

func (s *linearSystem) Residuals(x, residuals []float64) error {
	s.a.MulVec(residuals, x)
	floats.Sub(residuals, s.b)
	return residualDomain(nil, residuals)
}

func (s *linearSystem) ResidualRows(rows []int, x, residuals []float64) error {
	for k, i := range rows {
		columns, values := rowOf(s.a, i)
		sum := 0.0
		if s.starts == nil {
			sum = linalg.Dot(values, x)
		}
		for at, j := range columns {
			sum += values[at] * x[j]
		}
		residuals[k] = sum - s.b[i]
	}
	return residualDomain(rows, residuals)
}

func (s *linearSystem) Jacobian(x, entries []float64) error {
	return s.JacobianRows(sequence(len(s.b)), x, entries)
}

func (s *linearSystem) JacobianRows(rows []int, _, entries []float64) error {
	for _, i := range rows {
		_, values := rowOf(s.a, i)
		entries = entries[copy(entries, values):]
	}
	return nil
}

// rowOf returns a row's stored entries. A dense row has no list of columns.
func rowOf(a linalg.Matrix, i int) (columns []int32, values []float64) {
	if sparse, ok := a.(*linalg.Sparse); ok {
		return sparse.Row(i)
	}
	return nil, a.(*linalg.Dense).Row(i)
}
