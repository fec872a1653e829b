package nim_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/nim"
)

func skewed(seed uint64, unit float64) (x *mat.Dense, y []float64) {
	const n, d = 1000, 8
	rng := rand.New(rand.NewPCG(seed, 3))
	x, y = mat.NewDense(n, d, nil), make([]float64, n)
	x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
	for i := range y {
		y[i] = unit * math.Exp(x.At(i, 0)/2) * rng.ExpFloat64()
	}
	return x, y
}

func TestTheTargetsUnitMovesOnlyTheIntercept(t *testing.T) {
	for _, loss := range []glm.Loss{glm.Poisson{}, glm.Gamma{}, glm.Tweedie{}} {
		x, y := skewed(0, 1)
		plain, want := fitModel(t, x, y, glm.Options{Loss: loss})
		for _, unit := range []float64{1e-9, 1e9} {
			x, y := skewed(0, unit)
			result, model := fitModel(t, x, y, glm.Options{Loss: loss})
			assert.InDeltaSlice(t, want.Coefficients[0], model.Coefficients[0], 1e-9)
			assert.InDelta(t, want.Intercepts[0]+math.Log(unit), model.Intercepts[0], 1e-9)
			assert.InDelta(t, plain.Passes, result.Passes, 0.5)
		}
	}
}

func TestHuberWithHardlyAnyCurvedRows(t *testing.T) {
	for seed := range uint64(4) {
		for _, penalty := range []glm.Penalty{{}, {L1: 0.01}} {
			x, y := skewed(seed, 1e6)
			p, err := glm.New(x, y, glm.Options{Loss: glm.Huber{}, Penalty: &penalty})
			require.NoError(t, err)
			result, err := nim.Method{}.Solve(t.Context(), p, core.Settings{Seed: seed, MaxPasses: 150})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, result.Reason)
		}
	}
}
