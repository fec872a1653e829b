package tcs_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

func farStart(p core.Problem, seed uint64, size float64) []float64 {
	rng, start := rand.New(rand.NewPCG(seed, 1)), make([]float64, p.Dim())
	for j := range start {
		start[j] = size * rng.NormFloat64()
	}
	return start
}

func requireConverges(t *testing.T, p core.Problem, settings core.Settings) {
	t.Helper()
	result, err := tcs.Method{}.Solve(t.Context(), p, settings)
	require.NoError(t, err)
	require.Equal(t, core.Converged, result.Status, "seed %d: %s", settings.Seed, result.Reason)
}

func TestConvergesFromFarStarts(t *testing.T) {
	for _, c := range []struct {
		n, d int
		l2   float64
	}{{2000, 5, 0}, {2000, 5, 1e-8}, {600, 20, 1e-3}, {30, 60, 1e-2}} {
		p := logistic(t, c.n, c.d, true, glm.Options{Penalty: &glm.Penalty{L2: c.l2}})
		for _, size := range []float64{3, 100, 1e4, 1e7} {
			t.Run(fmt.Sprint(c, size), func(t *testing.T) {
				for seed := range uint64(3) {
					requireConverges(t, p, core.Settings{Seed: seed, Start: farStart(p, seed, size)})
				}
			})
		}
	}
}

func TestConvergesWithoutMatrices(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for _, c := range []struct {
		n, d   int
		memory int64
	}{{40, 600, 0}, {400, 600, 0}, {400, 600, 200e3}, {2000, 60, 400e3}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			requireConverges(t, logistic(t, c.n, c.d, true, glm.Options{}), core.Settings{Memory: c.memory})
		})
	}
}

func TestCurvatureMetricNeedsItsMemory(t *testing.T) {
	p := logistic(t, 2000, 60, true, glm.Options{})
	_, err := tcs.Method{Metric: tcs.Curvature}.Solve(t.Context(), p, core.Settings{Memory: 400e3})
	require.ErrorAs(t, err, new(*core.MemoryError))
}

// The first step from 0 towards such large counts overflows.
func TestOnlyUnguardedRunsDiverge(t *testing.T) {
	const n = 400
	counts := floats.LogSpan(make([]float64, n), 1e4, 1e6)
	p, err := glm.New(mat.NewDense(n, 1, floats.Span(make([]float64, n), 1, 2)), counts, glm.Options{Loss: ownLoss(poisson)})
	require.NoError(t, err)
	requireConverges(t, p, core.Settings{})

	start, err := core.Assess(p, make([]float64, p.Dim()), 0)
	require.NoError(t, err)
	result, err := tcs.Method{Unguarded: true}.Solve(t.Context(), p, core.Settings{})
	require.NoError(t, err)
	assert.Equal(t, core.Stalled, result.Status)
	assert.Contains(t, result.Reason, "diverged")
	assert.False(t, floats.HasNaN(result.X))
	assert.LessOrEqual(t, result.Objective, start.Objective)
}

func TestBudgetEndsARunThatNeverDrawsData(t *testing.T) {
	result, err := tcs.Method{Coin: 1e-300}.Solve(t.Context(), logistic(t, 50, 3, false, glm.Options{}), core.Settings{})
	require.NoError(t, err)
	assert.Equal(t, core.Limit, result.Status)
}
