package rsn_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

// Long rows are read once an iteration, and the gradient is only estimated in between.
func TestTallDenseFitsReachNewtonsMinimum(t *testing.T) {
	const n, d = 9000, 27
	for seed, loss := range []glm.Loss{glm.Logistic{}, glm.Squared{}, glm.Poisson{}, glm.Gamma{}, glm.Softmax{}, glm.SquaredHinge{}} {
		random := rand.New(rand.NewPCG(uint64(seed), 3))
		x, y := mat.NewDense(n, d, nil), make([]float64, n)
		for i := range n {
			shared, score := random.NormFloat64(), 0.0
			for j := range d {
				v := shared + random.NormFloat64()
				x.Set(i, j, v*math.Pow(10, float64(j%5-2)))
				score += v * math.Cos(float64(j)) / 3
			}
			switch y[i] = math.Exp(score) * random.ExpFloat64(); loss.(type) {
			case glm.Logistic, glm.SquaredHinge:
				y[i] = min(math.Floor(y[i]), 1)
			case glm.Softmax:
				y[i] = min(math.Floor(y[i]), 2)
			}
		}
		p, err := glm.New(x, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{L2: 1e-4}})
		require.NoError(t, err)
		newton, err := rsn.Method{Sketch: "identity"}.Solve(t.Context(), p, core.Settings{})
		require.NoError(t, err)
		last := math.Inf(1)
		result, err := rsn.Method{Sketch: "sampled"}.Solve(t.Context(), p, core.Settings{Progress: func(at core.Progress) {
			assert.LessOrEqual(t, at.Objective, last*(1+1e-13), loss.Name())
			last = at.Objective
		}})
		require.NoError(t, err)
		require.Equal(t, core.Converged, result.Status, loss.Name())
		assert.InEpsilon(t, newton.Objective, result.Objective, 1e-12, loss.Name())
		assert.InEpsilon(t, result.Objective, last, 1e-12, "progress reports the whole problem's objective")
		assert.Less(t, result.Passes, 30.0, loss.Name())
	}
}
