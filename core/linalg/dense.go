package linalg

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Dense is a row-major matrix.
type Dense struct {
	rows, cols, stride int
	data               []float64
	products           products
}

// NewDense returns the matrix whose row i is data[i*stride:i*stride+cols]. It shares data, and never
// reads what lies between the rows.
func NewDense(rows, cols, stride int, data []float64) (*Dense, error) {
	if err := checkShape(rows, cols); err != nil {
		return nil, err
	}
	if stride < cols {
		return nil, fmt.Errorf("linalg: stride %d is less than the %d columns", stride, cols)
	}
	if rows == 0 || cols == 0 {
		return &Dense{rows: rows, cols: cols}, nil
	}
	if len(data) < cols || (len(data)-cols)/stride < rows-1 {
		return nil, fmt.Errorf("linalg: %d values are too few for %d×%d with stride %d", len(data), rows, cols, stride)
	}
	return &Dense{rows: rows, cols: cols, stride: stride, data: data}, nil
}

func checkShape(rows, cols int) error {
	if rows < 0 || cols < 0 {
		return fmt.Errorf("linalg: shape %d×%d is negative", rows, cols)
	}
	return nil
}

func copyElements(rows, cols int, m mat.Matrix) (*Dense, error) {
	if cols > 0 && rows > math.MaxInt/8/cols {
		return nil, fmt.Errorf("linalg: a dense %d×%d matrix is too large", rows, cols)
	}
	data := make([]float64, rows*cols)
	for i := range rows {
		for j := range cols {
			data[i*cols+j] = m.At(i, j)
		}
	}
	return NewDense(rows, cols, cols, data)
}

// Dims returns the numbers of rows and columns.
func (a *Dense) Dims() (rows, cols int) { return a.rows, a.cols }

// At returns the element in row i and column j.
func (a *Dense) At(i, j int) float64 {
	checkIndex("column", j, a.cols)
	return a.Row(i)[j]
}

// T returns the transpose, without a copy.
func (a *Dense) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// Row returns row i, without a copy.
func (a *Dense) Row(i int) []float64 {
	checkIndex("row", i, a.rows)
	return slices.Clip(a.data[i*a.stride:][:a.cols])
}

// Slice returns the rows from top up to bottom and the columns from left up to right, without a copy.
// There must be at least one of each.
func (a *Dense) Slice(top, bottom, left, right int) *Dense {
	checkIndex("row", bottom-1, a.rows)
	checkIndex("row", top, bottom)
	checkIndex("column", right-1, a.cols)
	checkIndex("column", left, right)
	return &Dense{rows: bottom - top, cols: right - left, stride: a.stride, data: a.data[top*a.stride+left:]}
}

// NonZeros returns the number of elements, since all are stored.
func (a *Dense) NonZeros() int { return a.rows * a.cols }

// MulVec sets dst = A·x.
func (a *Dense) MulVec(dst, x []float64) { a.design().mulVec(dst, x) }

// MulTransVec sets dst = Aᵀy.
func (a *Dense) MulTransVec(dst, y []float64) { a.design().mulTransVec(dst, y) }

// AddGram sets dst += Aᵀ·diag(weights)·A. Weights may be negative; nil means ones.
func (a *Dense) AddGram(dst *mat.SymDense, weights []float64) { a.design().addGram(dst, weights) }

func (a *Dense) design() *Design {
	return a.products.of(a, func() source {
		return &denseSource{data: a.data, rows: a.rows, stride: a.stride, runs: []columnRun{{count: a.cols}}, whole: identity(a.cols), none: identity(a.cols)}
	})
}

func (a *Dense) copyRow(dst []float64, i int) { copy(dst, a.Row(i)) }

func (a *Dense) firstNonFinite(i int) int { return firstNonFinite(a.Row(i)) }

func firstNonFinite(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return !isFinite(v) })
}

func checkIndex(what string, index, count int) {
	if uint(index) >= uint(count) {
		panicIndex(what, index, count)
	}
}

func panicIndex(what string, index, count int) {
	panic(fmt.Sprintf("linalg: %s %d is outside a matrix that has %d", what, index, count))
}
