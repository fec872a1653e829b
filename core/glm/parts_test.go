package glm

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// A field that is added to Problem must be added to its parts, or a plugin would solve another problem.
func TestAProblemIsItsParts(t *testing.T) {
	x := mat.NewDense(4, 3, []float64{1, 0, 5, 2, 0, 3, 4, 0, 8, 3, 0, 1})
	for name, loss := range builtInLosses(1.25) {
		for _, noIntercept := range []bool{false, true} {
			want, err := New(x, []float64{1000, 1001, 1001, 1000}, Options{
				Loss: loss, NoIntercept: noIntercept, Penalty: &Penalty{L1: 1, L2: 2}, Upper: []float64{1, 2, 3},
				Weights: []float64{1, 2, 3, 4},
			})
			require.NoError(t, err)
			model, ok := takeApart(want)
			require.True(t, ok, name)
			got, err := putTogether(model)
			require.NoError(t, err)
			want.columns.targetsSeen = false // it matters only to a stream's next batch
			assert.Equal(t, want, got, name)
		}
	}
}
