package snr_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/methods/snr"
)

func TestOneClosureIsEnoughFromAnyStart(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e9} {
		system, err := core.NewSystem(core.SystemFuncs{Dim: 2, Residuals: func(x, f []float64) {
			u, v := x[0]/unit, x[1]/unit
			f[0], f[1] = u*u*u+u+v-13, math.Asinh(v)-math.Asinh(3)
		}})
		require.NoError(t, err)
		for _, start := range []float64{0, 1e-9, 1, 1e9} {
			result, err := snr.Method{}.Solve(t.Context(), system, core.Settings{Start: []float64{start, start}})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "unit %g from %g", unit, start)
			assert.InEpsilonSlice(t, []float64{2 * unit, 3 * unit}, result.X, 1e-9, "unit %g from %g", unit, start)
		}
	}
}

func TestAnObjectiveEndsAtAMinimum(t *testing.T) {
	wells, err := core.NewObjective(core.ObjectiveFuncs{Dim: 2, Value: func(x []float64) float64 {
		return 1 + (x[0]*x[0]-4)*(x[0]*x[0]-4) + x[1]*x[1]
	}})
	require.NoError(t, err)
	for _, start := range [][]float64{{0, 0}, {0.1, 3}, {0, 3}} { // Newton's method goes to the saddle from each
		result, err := snr.Method{}.Solve(t.Context(), wells, core.Settings{Start: start})
		require.NoError(t, err)
		assert.Equal(t, core.Converged, result.Status, start)
		assert.InDelta(t, 2, math.Abs(result.X[0]), 1e-8, start)
	}
}

func TestAnObjectiveTooLargeForItsHessian(t *testing.T) {
	const dim = 5000
	chain, err := core.NewObjective(core.ObjectiveFuncs{
		Dim: dim,
		Value: func(x []float64) (sum float64) {
			for j, xj := range x {
				sum += math.Exp(xj) - float64(2+j%5)*xj
			}
			return sum
		},
		Gradient: func(x, gradient []float64) {
			for j, xj := range x {
				gradient[j] = math.Exp(xj) - float64(2+j%5)
			}
		},
		HessianProduct: func(x, v, product []float64) {
			for j, xj := range x {
				product[j] = math.Exp(xj) * v[j]
			}
		},
	})
	require.NoError(t, err)
	result, err := snr.Method{}.Solve(t.Context(), chain, core.Settings{Memory: 1e7})
	require.NoError(t, err)
	assert.Equal(t, core.Converged, result.Status)
	assert.InDelta(t, math.Log(6), result.X[dim-1], 1e-9)
}
