package linalg

import (
	"errors"
	"reflect"

	"gonum.org/v1/gonum/mat"
)

// An Operator is a matrix of which only the products are known.
type Operator interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// MulVec sets dst = A·x.
	MulVec(dst, x []float64)
	// MulTransVec sets dst = Aᵀy.
	MulTransVec(dst, y []float64)
}

// Matrix is a [*Dense], a [*Sparse] or a [*Paged].
type Matrix interface {
	mat.Matrix
	Operator
	// NonZeros returns the number of stored entries.
	NonZeros() int
	// AddGram sets dst += Aᵀ·diag(weights)·A. Weights may be negative; nil means ones.
	AddGram(dst *mat.SymDense, weights []float64)
	// AddRowGram sets dst += A·diag(weights)·Aᵀ. Weights may be negative; nil means ones.
	AddRowGram(dst *mat.SymDense, weights []float64)

	// newSource prepares the matrix for a design. The transform is complete and has been checked.
	newSource(t Transform) source
}

// A resident matrix is in memory.
type resident interface {
	Matrix
	// copyRow writes row i, zeros included.
	copyRow(dst []float64, i int)
	// packTransposed writes the columns from first up to end of the panel's rows, a column to a line.
	packTransposed(dst []float64, panel, first, end int)
	// addMoments adds some rows of positive weight to a worker's sums.
	addMoments(m *momentSums, rows []int, weights []float64)
	// firstNonFinite returns the first column of row i that holds NaN or ±Inf, or −1.
	firstNonFinite(i int) int
}

// From returns m as a Matrix. A Matrix is returned as it is, a [mat.RawMatrixer] shares its data,
// a [mat.NonZeroDoer] is copied to a Sparse, and anything else is copied to a Dense.
func From(m mat.Matrix) (Matrix, error) {
	if isNil(m) {
		return nil, errors.New("linalg: the matrix is nil")
	}
	switch m := m.(type) {
	case *Dense:
		return m, nil
	case *Sparse:
		return m, nil
	case *Paged:
		return m, nil
	case mat.RawMatrixer:
		raw := m.RawMatrix()
		return asMatrix(NewDense(raw.Rows, raw.Cols, raw.Stride, raw.Data))
	}
	rows, cols := m.Dims()
	if err := checkShape(rows, cols); err != nil {
		return nil, err
	}
	if doer, ok := m.(mat.NonZeroDoer); ok {
		return asMatrix(copyNonZeros(rows, cols, doer))
	}
	return asMatrix(copyElements(rows, cols, m))
}

// asMatrix keeps a nil pointer from becoming a Matrix that is not nil.
func asMatrix[M Matrix](m M, err error) (Matrix, error) {
	if err != nil {
		return nil, err
	}
	return m, nil
}

func isNil(m mat.Matrix) bool {
	value := reflect.ValueOf(m)
	return m == nil || value.Kind() == reflect.Pointer && value.IsNil()
}
