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

func TestLossesOnAnyScale(t *testing.T) {
	const n, d = 400, 6
	counts := func(unit, spread float64) func(score, noise float64) float64 {
		return func(score, noise float64) float64 { return unit * math.Exp(score+spread*noise) }
	}
	amounts := func(unit, spread float64) func(score, noise float64) float64 {
		return func(score, noise float64) float64 { return unit * (score + spread*noise) }
	}
	for name, c := range map[string]struct {
		target  func(score, noise float64) float64
		options glm.Options
		passes  float64
	}{
		"tiny counts":            {counts(1e-9, 1), glm.Options{Loss: glm.Poisson{}}, 25},
		"a close fit":            {counts(1e9, 3e-5), glm.Options{Loss: glm.Poisson{}}, 30},
		"a step that overflows":  {counts(1e9, 1), glm.Options{Loss: glm.Poisson{}, NoIntercept: true}, 50},
		"a huge penalty":         {counts(1, 1), glm.Options{Loss: glm.Gamma{}, Penalty: &glm.Penalty{L2: 1e30}}, 15},
		"least deviations":       {amounts(1e6, 1), glm.Options{Loss: glm.Huber{}}, 120},
		"an exact straight loss": {amounts(1e6, 0), glm.Options{Loss: glm.Huber{}}, 40},
	} {
		for seed := range uint64(4) {
			rng := rand.New(rand.NewPCG(seed, 3))
			x, y := mat.NewDense(n, d, nil), make([]float64, n)
			x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
			for i := range y {
				y[i] = c.target(x.At(i, 0)-x.At(i, 1)/3, rng.NormFloat64())
			}
			p, err := glm.New(x, y, c.options)
			require.NoError(t, err)
			result, err := rsn.Method{}.Solve(t.Context(), p, core.Settings{Seed: seed, MaxPasses: c.passes})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "%s, seed %d: %s", name, seed, result.Reason)
		}
	}
}

func TestBoundWarnsOfALossThatHasNone(t *testing.T) {
	x, y := mat.NewDense(4, 1, []float64{1, 2, 3, 4}), []float64{1, 9, 1, 9}
	for loss, warnings := range map[glm.Loss]int{glm.Logistic{}: 0, glm.SquaredHinge{}: 0, glm.Poisson{}: 1, glm.Gamma{}: 1, glm.Huber{}: 1} {
		p, err := glm.New(x, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{L2: 1}})
		require.NoError(t, err)
		result, err := rsn.Method{Bound: true}.Solve(t.Context(), p, core.Settings{})
		require.NoError(t, err)
		assert.Equal(t, core.Converged, result.Status, loss.Name())
		assert.Len(t, result.Warnings, warnings, loss.Name())
	}
}
