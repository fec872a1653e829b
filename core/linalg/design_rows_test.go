package linalg

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestCopyRows(t *testing.T) {
	dense, err := NewDense(2, 3, 3, []float64{3, 9, 0, 0, 9, 5})
	require.NoError(t, err)
	sparse, err := NewSparse(2, 3, []int{0, 2, 4}, []int32{0, 1, 1, 2}, []float64{3, 9, 9, 5})
	require.NoError(t, err)
	for _, a := range []Matrix{dense, sparse} {
		design, err := NewDesign(a, Transform{Columns: []int{0, 2}, Centre: []float64{1, 2}, Scale: []float64{2, 4}, Intercept: true})
		require.NoError(t, err)
		rows := make([]float64, 6)
		design.CopyRows(rows, []int{1, 0})
		assert.Equal(t, []float64{-0.5, 0.75, 1, 1, -0.5, 1}, rows)
	}
}

func TestColumnsAndRowProductsOfADesign(t *testing.T) {
	values := []float64{3, 9, 0, 0, 9, 5, 7, 1, -2}
	dense, err := NewDense(3, 3, 3, values)
	require.NoError(t, err)
	sparse, err := NewSparse(3, 3, []int{0, 2, 4, 7}, []int32{0, 1, 1, 2, 0, 1, 2}, []float64{3, 9, 9, 5, 7, 1, -2})
	require.NoError(t, err)
	explicit, weights := mat.NewDense(3, 3, []float64{1, -0.5, 1, -0.5, 0.75, 1, 3, -1, 1}), []float64{2, 3, 0.5}
	var want mat.Dense
	want.Product(explicit, mat.NewDiagDense(3, weights), explicit.T())

	for _, a := range []Matrix{dense, sparse, pagedOf(t, dense), pagedOf(t, sparse)} {
		design, err := NewDesign(a, Transform{Columns: []int{0, 2}, Centre: []float64{1, 2}, Scale: []float64{2, 4}, Intercept: true})
		require.NoError(t, err)
		column := make([]float64, 3)
		for at, copied := range design.CopyColumns([]int{2, 0, 1}) {
			fill(column, copied.Shift)
			for e, value := range copied.Values {
				if copied.Rows != nil {
					e = int(copied.Rows[e])
				}
				column[e] += value
			}
			assert.InDeltaSlice(t, mat.Col(nil, (at+2)%3, explicit), column, 1e-14)
		}
		design.RowSquares(column, weights)
		assert.InDeltaSlice(t, []float64{want.At(0, 0), want.At(1, 1), want.At(2, 2)}, column, 1e-13)

		all, some := mat.NewSymDense(3, nil), mat.NewSymDense(2, []float64{1, 1, 1, 1})
		design.AddRowGram(all, nil, weights)
		assert.True(t, mat.EqualApprox(&want, all, 1e-13))
		design.AddRowGram(some, []int{2, 0}, weights)
		assert.InDelta(t, 1+want.At(2, 0), some.At(0, 1), 1e-13)
		assert.InDelta(t, 1+want.At(2, 2), some.At(0, 0), 1e-13)
	}
}

func TestSumRanges(t *testing.T) {
	totals := []float64{1, 0}
	SumRanges(totals, 1000, 64, func(first, end int, sums []float64) {
		for i := first; i < end; i++ {
			sums[0] += float64(i)
		}
		sums[1]++
	})
	assert.Equal(t, []float64{1 + 999*1000/2, 16}, totals)
}
