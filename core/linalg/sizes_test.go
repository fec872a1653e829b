package linalg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRowAndColumnSizes(t *testing.T) {
	dense, err := NewDense(2, 3, 3, []float64{3, 0, -6e200, -2, 0, 4e200})
	require.NoError(t, err)
	sparse, err := NewSparse(2, 3, []int{0, 2, 4}, []int32{0, 2, 0, 2}, []float64{3, -6e200, -2, 4e200})
	require.NoError(t, err)
	for _, a := range []Matrix{dense, sparse} {
		assert.InDeltaSlice(t, []float64{12, 8}, RowSizes(a, []float64{-2, 1, 1e-200}), 1e-14)
		weights := []float64{1, -2}
		assert.Equal(t, []float64{7, 0, 14e200}, ColumnSizes(a, weights, 1))
		assert.Equal(t, []float64{4, 0, 8e200}, ColumnSizes(a, weights, math.Inf(1)))
		lengths := ColumnSizes(a, weights, 2)
		assert.Equal(t, []float64{5, 0}, lengths[:2])
		assert.InEpsilon(t, 10e200, lengths[2], 1e-15)

		estimates := ColumnSizes(struct{ Operator }{a}, weights, 2)
		assert.InEpsilon(t, 5, estimates[0], 0.6)
		assert.Zero(t, estimates[1])
	}
}
