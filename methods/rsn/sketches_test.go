package rsn_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

// With one indicator, softmax fits each group's class shares, so its minimum is their entropy.
func TestRandomSketchesOnSoftmaxAndOnAPlainObjective(t *testing.T) {
	group := mat.NewDense(8, 1, []float64{0, 0, 0, 0, 1, 1, 1, 1})
	softmax, err := glm.New(group, []float64{0, 0, 1, 2, 0, 1, 2, 2}, glm.Options{Loss: glm.Softmax{}, Penalty: &glm.Penalty{}})
	require.NoError(t, err)
	for _, p := range []core.Problem{softmax, struct{ core.Objective }{softmax}} {
		for _, name := range []string{"uniform", "importance", "partition", "gaussian", "sparse-sign", "hadamard"} {
			result, err := rsn.Method{}.Solve(t.Context(), p, core.Settings{
				Options: map[string]string{"sketch": name, "size": "3"}, MaxPasses: 1e4,
			})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "%s: %s", name, result.Reason)
			assert.InDelta(t, 1.5*math.Ln2, result.Objective, 1e-12, name)
		}
	}
}
