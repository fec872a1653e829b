package catalogue

import (
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// pagedModels have their rows out of memory, as far as a method can tell.
func pagedModels() []Entry {
	return []Entry{
		seeded(90).dense(logistic, 4000, 10).sortedByLabel().outOfMemory().entry("logistic-sorted-paged"),
		seeded(91).sparse(softmax, 600, 8).sortedByLabel().outOfMemory().entry("softmax-sparse-sorted-paged"),
		seeded(92).correlated(squared, 150, 8, 0.99999).weighted(seeded(192)).outOfMemory().entry("squared-correlated-paged"),
		seeded(93).sparse(logistic, 240, 16).withIdleColumns().penalized(0.02, 0.01).outOfMemory().entry("logistic-elastic-net-paged"),
	}
}

func (m *model) outOfMemory() *model {
	m.paged = true
	return m
}

// A rowCopier reads the rows of a matrix that is in memory.
type rowCopier struct{ mat.Matrix }

// ReadRows implements [linalg.RowReader].
func (c rowCopier) ReadRows(first, end int, columns []int32, values []float64) error {
	for i := first; i < end; i++ {
		switch a := c.Matrix.(type) {
		case *mat.Dense:
			values = values[copy(values, a.RawRowView(i)):]
		case *linalg.Sparse:
			ownColumns, ownValues := a.Row(i)
			columns, values = columns[copy(columns, ownColumns):], values[copy(values, ownValues):]
		}
	}
	return nil
}

func pagedCopy(m mat.Matrix) (*linalg.Paged, error) {
	n, d := m.Dims()
	sparse, ok := m.(*linalg.Sparse)
	if !ok {
		return linalg.NewPagedDense(n, d, d, rowCopier{m})
	}
	starts := make([]int, n+1)
	for i := range n {
		columns, _ := sparse.Row(i)
		starts[i+1] = starts[i] + len(columns)
	}
	return linalg.NewPagedSparse(n, d, starts, rowCopier{m})
}
