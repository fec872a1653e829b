package linalg

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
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
