// Package stored reads dense and sparse matrices alike.
package stored

import (
	"iter"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// Row yields the stored cells of a row with their columns.
func Row(matrix linalg.Matrix, i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		var columns []int32
		var values []float64
		sparse, isSparse := matrix.(*linalg.Sparse)
		if isSparse {
			columns, values = sparse.Row(i)
		} else {
			values = matrix.(*linalg.Dense).Row(i)
		}
		for at, value := range values {
			if isSparse {
				at = int(columns[at])
			}
			if !yield(at, value) {
				return
			}
		}
	}
}
