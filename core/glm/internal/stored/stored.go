// Package stored reads dense, sparse and paged matrices alike.
package stored

import (
	"iter"

	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Row holds stored cells. A dense one lists no columns.
type Row struct {
	Columns []int32
	Values  []float64
}

// Cells yields the cells with their columns.
func (r Row) Cells() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for at, value := range r.Values {
			if r.Columns != nil {
				at = int(r.Columns[at])
			}
			if !yield(at, value) {
				return
			}
		}
	}
}

// Rows yields the listed rows, or all for nil, each with its position in the list and valid until
// the next. It stops at an error of reading: see [Err].
func Rows(matrix linalg.Matrix, list []int) iter.Seq2[int, Row] {
	return func(yield func(int, Row) bool) {
		if !Paged(matrix) && list != nil {
			for at, i := range list {
				if !yield(at, rowOf(matrix, i)) {
					return
				}
			}
			return
		}
		for first, run := range parts.Runs(matrix, list) {
			n, _ := run.Dims()
			for i, run := 0, run.(linalg.Matrix); i < n; i++ {
				if !yield(first+i, rowOf(run, i)) {
					return
				}
			}
		}
	}
}

func rowOf(matrix linalg.Matrix, i int) (row Row) {
	if sparse, ok := matrix.(*linalg.Sparse); ok {
		row.Columns, row.Values = sparse.Row(i)
		return row
	}
	return Row{Values: matrix.(*linalg.Dense).Row(i)}
}

// Paged reports whether the rows are out of memory.
func Paged(matrix linalg.Matrix) bool {
	_, paged := matrix.(*linalg.Paged)
	return paged
}

// Sparse reports whether cells that are zero may be left out.
func Sparse(matrix linalg.Matrix) bool {
	_, sparse := matrix.(*linalg.Sparse)
	return sparse || Paged(matrix) && parts.OfPaged(matrix).Starts != nil
}

// Err returns the error that reading the matrix has met, if any.
func Err(matrix linalg.Matrix) error {
	if paged, ok := matrix.(*linalg.Paged); ok {
		return paged.Err()
	}
	return nil
}

// A Sample is a few rows whose cells are quick to get.
type Sample struct {
	matrix linalg.Matrix
	rows   []int
}

// NewSample reads the listed rows, unless they are in memory.
func NewSample(matrix linalg.Matrix, rows []int) Sample {
	if !Paged(matrix) {
		return Sample{matrix, rows}
	}
	s := Sample{matrix: parts.OfPaged(matrix).Load(rows).(linalg.Matrix)}
	for k := range rows {
		s.rows = append(s.rows, k)
	}
	return s
}

// Len returns the number of rows.
func (s Sample) Len() int { return len(s.rows) }

// AppendColumn appends a column's cells to dst.
func (s Sample) AppendColumn(dst []float64, column int) []float64 {
	for _, i := range s.rows {
		dst = append(dst, s.matrix.At(i, column))
	}
	return dst
}
