package glm

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A field that is added to Problem must be added to its parts, or a plugin would solve another problem.
func TestAProblemIsItsParts(t *testing.T) {
	// The second column is zero, the fourth repeats the first, and the last nearly repeats the third.
	x := mat.NewDense(6, 5, []float64{
		1, 0, 5, 1, 5, 2, 0, 3, 2, 3, 4, 0, 8, 4, 8 + 1e-6, 3, 0, 1, 3, 1, 7, 0, 2, 7, 2, 5, 0, 6, 5, 6,
	})
	for name, loss := range builtInLosses(1.25) {
		for _, options := range []Options{
			{Penalty: &Penalty{L1: 1, L2: 2}, Upper: []float64{1, 2, 3, 4, 5}, Weights: []float64{1, 2, 3, 4, 5, 6}},
			{Penalty: &Penalty{}, NoIntercept: true},
			{Penalty: &Penalty{}},
		} {
			options.Loss = loss
			want, err := New(x, []float64{1000, 1001, 1001, 1000, 1000, 1001}, options)
			require.NoError(t, err)
			require.True(t, want.penalized() || want.basis.Replaced && len(want.basis.Dependent) == 1)
			model, ok := takeApart(want)
			require.True(t, ok, name)
			got, err := putTogether(model)
			require.NoError(t, err)
			want.columns.targetsSeen = false // it matters only to a stream's next batch
			if want.design, err = linalg.NewDesign(want.posed().Matrix, want.posed().Transform); want.basis != nil {
				want.basis.Posed.Design = want.design // without the buffers that it has used
			}
			require.NoError(t, err)
			assert.Equal(t, want, got, name)
		}
	}
}
