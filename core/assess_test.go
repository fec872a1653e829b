package core_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

// bowl is size·(1 + Σ (xⱼ/unitⱼ − 2)²).
func bowl(t *testing.T, size float64, units []float64) core.Objective {
	p, err := core.NewObjective(core.ObjectiveFuncs{
		Dim: len(units),
		Value: func(x []float64) float64 {
			sum := 1.0
			for j, unit := range units {
				sum += (x[j]/unit - 2) * (x[j]/unit - 2)
			}
			return size * sum
		},
		Gradient: func(x, gradient []float64) {
			for j, unit := range units {
				gradient[j] = 2 * size * (x[j]/unit - 2) / unit
			}
		},
		HessianProduct: func(_, v, product []float64) {
			for j, unit := range units {
				product[j] = 2 * size * v[j] / unit / unit
			}
		},
	})
	require.NoError(t, err)
	return p
}

func optimality(t *testing.T, p core.Problem, x ...float64) float64 {
	assessment, err := core.Assess(p, x, 0)
	require.NoError(t, err)
	return assessment.Optimality
}

func TestOptimalityIsTheRelativeErrorInAnyUnits(t *testing.T) {
	for _, copies := range []int{1, 400} { // the second is too large for a formed Hessian
		for _, size := range []float64{1e-12, 1, 1e12} {
			units := slices.Repeat([]float64{1e-8, 1, 1e8}, copies)
			for wrong := range 3 {
				x := slices.Repeat([]float64{2e-8, 2, 2e8}, copies)
				x[wrong] *= 1 + 1e-6
				assert.InEpsilon(t, 1e-6, optimality(t, bowl(t, size, units), x...), 0.05)
			}
		}
	}
}

func TestStationaryPointsThatAreNoMinimum(t *testing.T) {
	for name, f := range map[string]func(x []float64) float64{
		"maximum":  func(x []float64) float64 { return -x[0]*x[0] - x[1]*x[1] },
		"shoulder": func(x []float64) float64 { return x[0]*x[0]*x[0] + x[1]*x[1] },
		"plateau":  func(x []float64) float64 { return 1 - math.Exp(-(x[0]-7)*(x[0]-7)) + x[1]*x[1] },
		"saddle":   func(x []float64) float64 { return x[0] * x[1] },
	} {
		assert.Equal(t, 1.0, optimality(t, objectiveOf(t, 2, f), 0, 0), name)
	}
}

func TestAFarPointInANarrowValleyIsNotOptimal(t *testing.T) {
	valley, err := core.NewObjective(core.ObjectiveFuncs{
		Dim:            2,
		Value:          func(x []float64) float64 { return (x[0]-x[1])*(x[0]-x[1]) + math.Abs(x[0]) },
		Gradient:       func(x, g []float64) { g[0], g[1] = 2*(x[0]-x[1])+1, 2*(x[1]-x[0]) },
		HessianProduct: func(_, v, p []float64) { p[0], p[1] = 2*(v[0]-v[1]), 2*(v[1]-v[0]) },
	})
	require.NoError(t, err)
	assert.Greater(t, optimality(t, valley, 1e12, 1e12), 1e-3)
}

func TestKinksAndBounds(t *testing.T) {
	p, err := core.NewObjective(core.ObjectiveFuncs{
		Dim:     2,
		Value:   func(x []float64) float64 { return (x[0]-1)*(x[0]-1) + (x[1]-5)*(x[1]-5) },
		Penalty: core.Penalty{L1: []float64{3, 0}, Upper: []float64{math.Inf(1), 4}},
	})
	require.NoError(t, err)
	assessment, err := core.Assess(p, []float64{0, 4}, 0)
	require.NoError(t, err)
	assert.Equal(t, core.Assessment{Objective: 2}, assessment)
	assert.Greater(t, optimality(t, p, 1e-30, 4), 0.1, "a zero must be exact")
	assert.Greater(t, optimality(t, p, 0, 3.9), 0.1)

	for _, outside := range [][]float64{{0, 4.1}, {math.NaN(), 4}} {
		_, err = core.Assess(p, outside, 0)
		require.ErrorIs(t, err, core.ErrDomain)
	}
	_, err = core.Assess(p, []float64{0}, 0)
	assert.ErrorAs(t, err, new(*core.InputError))
}
