package sums

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func TestAHugeCellOnTheMarginEarnsNoRounding(t *testing.T) {
	x, err := linalg.NewDense(2, 1, 1, []float64{3, -0x1p100})
	require.NoError(t, err)
	adder := NewAdder(&Query{
		Frame:  Frame{Loss: glm.SquaredHinge{}, Classes: []float64{0, 1}, Centre: []float64{0}, Scale: []float64{1}, Unit: 1},
		Points: []Floats{{0x1p-100 * (1 - 0x1p-52)}},
	})
	require.NoError(t, adder.Add(Rows{X: x, Y: []float64{1, 0}}))
	assert.Equal(t, Floats{2 * 3}, adder.Sums().Curved) // the first row's curvature times its cell
}
