package linalg

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// Sparse is a matrix in compressed sparse row form.
type Sparse struct {
	rows, cols int
	csr        kernel.CSR
	products   products
}

// NewSparse returns the matrix whose row i has the entries from starts[i] up to starts[i+1] of
// columns and values. Columns must ascend strictly in each row. It shares the slices.
func NewSparse(rows, cols int, starts []int, columns []int32, values []float64) (*Sparse, error) {
	if err := checkShape(rows, cols); err != nil {
		return nil, err
	}
	switch {
	case cols >= math.MaxInt32:
		return nil, fmt.Errorf("linalg: %d columns are too many for 32-bit indices", cols)
	case len(starts)-1 != rows:
		return nil, fmt.Errorf("linalg: %d row starts for %d rows, want one more than the rows", len(starts), rows)
	case len(columns) != len(values):
		return nil, fmt.Errorf("linalg: %d column indices for %d values", len(columns), len(values))
	case starts[0] != 0 || starts[rows] != len(values):
		return nil, fmt.Errorf("linalg: row starts run from %d to %d, want 0 to %d", starts[0], starts[rows], len(values))
	}
	for i := range rows {
		if starts[i+1] < starts[i] || starts[i+1] > len(columns) {
			return nil, fmt.Errorf("linalg: row %d runs from entry %d to %d of %d", i, starts[i], starts[i+1], len(columns))
		}
		if err := checkColumns(columns[starts[i]:starts[i+1]], cols); err != nil {
			return nil, fmt.Errorf("linalg: row %d: %w", i, err)
		}
	}
	return &Sparse{rows: rows, cols: cols, csr: kernel.CSR{Starts: starts, Columns: columns, Values: values}}, nil
}

func checkColumns[T int | int32](columns []T, cols int) error {
	previous := T(-1)
	for _, column := range columns {
		if column < 0 || int(column) >= cols {
			return fmt.Errorf("column %d is outside a matrix that has %d", column, cols)
		}
		if column <= previous {
			return fmt.Errorf("column %d follows column %d, but columns must ascend", column, previous)
		}
		previous = column
	}
	return nil
}

// copyNonZeros takes the entries in any order. One that comes twice is the same element, not a sum.
func copyNonZeros(rows, cols int, m mat.NonZeroDoer) (*Sparse, error) {
	type entry struct {
		row, column int
		value       float64
	}
	var entries []entry
	m.DoNonZero(func(i, j int, v float64) { entries = append(entries, entry{i, j, v}) })
	order := func(a, b entry) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column)) }
	slices.SortFunc(entries, order)
	entries = slices.Compact(entries)

	starts, columns, values := make([]int, rows+1), make([]int32, len(entries)), make([]float64, len(entries))
	for i, e := range entries {
		if e.row < 0 || e.row >= rows || e.column < 0 || e.column >= cols {
			return nil, fmt.Errorf("linalg: entry (%d, %d) is outside a %d×%d matrix", e.row, e.column, rows, cols)
		}
		starts[e.row+1]++
		columns[i], values[i] = int32(e.column), e.value
	}
	for i := range rows {
		starts[i+1] += starts[i]
	}
	return NewSparse(rows, cols, starts, columns, values)
}

// Dims returns the numbers of rows and columns.
func (a *Sparse) Dims() (rows, cols int) { return a.rows, a.cols }

// At returns the element in row i and column j.
func (a *Sparse) At(i, j int) float64 {
	checkIndex("column", j, a.cols)
	columns, values := a.Row(i)
	if e, found := slices.BinarySearch(columns, int32(j)); found {
		return values[e]
	}
	return 0
}

// T returns the transpose, without a copy.
func (a *Sparse) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// Row returns the stored entries of row i, without a copy.
func (a *Sparse) Row(i int) (columns []int32, values []float64) {
	checkIndex("row", i, a.rows)
	return a.csr.Row(i)
}

// NonZeros returns the number of stored entries.
func (a *Sparse) NonZeros() int { return len(a.csr.Columns) }

// MulVec sets dst = A·x.
func (a *Sparse) MulVec(dst, x []float64) { a.design().mulVec(dst, x) }

// MulTransVec sets dst = Aᵀy.
func (a *Sparse) MulTransVec(dst, y []float64) { a.design().mulTransVec(dst, y) }

// AddGram sets dst += Aᵀ·diag(weights)·A. Weights may be negative; nil means ones.
func (a *Sparse) AddGram(dst *mat.SymDense, weights []float64) { a.design().addGram(dst, weights) }

func (a *Sparse) design() *Design {
	return a.products.of(a, func() source { return newSparseSource(a.csr, identity(a.cols)) })
}

func (a *Sparse) copyRow(dst []float64, i int) {
	clear(dst)
	columns, values := a.Row(i)
	for e, column := range columns {
		dst[column] = values[e]
	}
}

func (a *Sparse) firstNonFinite(i int) int {
	columns, values := a.Row(i)
	if e := firstNonFinite(values); e >= 0 {
		return int(columns[e])
	}
	return -1
}
