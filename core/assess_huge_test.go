package core_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// earned returns the status of a point, or none.
func earned(t *testing.T, p core.Problem, x ...float64) core.Status {
	assessment, err := core.Assess(p, x, 0)
	require.NoError(t, err)
	status, _ := assessment.Reached(0)
	return status
}

func linear(t *testing.T, entries []float64, b ...float64) core.System {
	p, err := core.NewLinearSystem(mat.NewDense(len(b), len(entries)/len(b), entries), b)
	require.NoError(t, err)
	return p
}

func TestAHeavyEquationExcusesNoSlopeInTheOthers(t *testing.T) {
	for _, weight := range []float64{1e8, 1e12, 1e20, 1e100} {
		// On the line x + y = 2, the point nearest to (5, 2) is (2.5, −0.5).
		p := linear(t, []float64{weight, weight, 1, 0, 0, 1}, 2*weight, 5, 2)
		assert.Empty(t, earned(t, p, 1, 1), weight)
		assert.Equal(t, core.LeastSquares, earned(t, p, 2.5, -0.5), weight)
	}
}

func TestAResidualOutOfReachExcusesNoSlope(t *testing.T) {
	p := linear(t, []float64{0, 1, 1}, 1e30, 5, 7)
	assert.Empty(t, earned(t, p, 1))
	assert.Equal(t, core.LeastSquares, earned(t, p, 6))
}

func TestADrownedContradictionIsNoRoot(t *testing.T) {
	beside := func(second float64) core.System {
		return linear(t, []float64{1, 1, 0, 1, 1, 0, 1e-9, 0, 1}, 1, second, 1e20)
	}
	assert.Empty(t, earned(t, beside(2), 1e17, -1e17, 1e20-1e8), "beside a huge constant")
	assert.Equal(t, core.Converged, earned(t, beside(1), 0.25, 0.75, 1e20))

	tiny := linear(t, []float64{1e-15, 1e-15, 1e-15, 1e-15}, 1e-15, 2e-15)
	assert.Empty(t, earned(t, tiny, 1e17, -1e17), "in tiny units")

	mixed := linear(t, []float64{1, 1, 1e-12, 1e-12}, 1, 2e-12)
	assert.Empty(t, earned(t, mixed, 1e12+1, -1e12), "in mixed units")

	tall := linear(t, []float64{1, 1, 1, 1, 1, 1}, 1, 2, 6)
	assert.Empty(t, earned(t, tall, 1e20, -1e20), "with equations to spare")
	assert.Equal(t, core.LeastSquares, earned(t, tall, 1, 2))
}

func TestAnAsymptoteIsNoRoot(t *testing.T) {
	for name, c := range map[string]struct {
		f, slope func(x float64) float64
		x        float64
		want     core.Status
	}{
		"tanh": {func(x float64) float64 { return math.Tanh(x) - 1 }, func(x float64) float64 { return 1 - math.Pow(math.Tanh(x), 2) }, 25, ""},
		"ramp": {func(x float64) float64 { return min(x, 1) - 1 }, func(float64) float64 { return 0 }, 25, core.Converged},
		"hill": {func(x float64) float64 { return x/(1+x) - 1 }, func(x float64) float64 { return 1 / (1 + x) / (1 + x) }, 1e17, ""},
		"wave": {func(x float64) float64 { return 1e-20 * (math.Sin(x) - 2) }, func(x float64) float64 { return 1e-20 * math.Cos(x) }, 2e10 * math.Pi, ""},
		"peak": {func(x float64) float64 { return math.Sin(x) - 1 }, math.Cos, math.Pi / 2, core.Converged},
	} {
		p, err := core.NewSystem(core.SystemFuncs{
			Dim:       1,
			Residuals: func(x, residuals []float64) { residuals[0] = c.f(x[0]) },
			Jacobian:  func(x, entries []float64) { entries[0] = c.slope(x[0]) },
		})
		require.NoError(t, err)
		assert.Equal(t, c.want, earned(t, p, c.x), name)
	}
}

func TestAnAsymptoteOfSeveralUnknownsIsNoRoot(t *testing.T) {
	p, err := core.NewSystem(core.SystemFuncs{
		Dim:       2,
		Residuals: func(x, f []float64) { f[0], f[1] = math.Tanh(x[0])+math.Tanh(x[1])-2, x[0]-x[1] },
		Jacobian: func(x, entries []float64) {
			copy(entries, []float64{math.Pow(math.Cosh(x[0]), -2), math.Pow(math.Cosh(x[1]), -2), 1, -1})
		},
	})
	require.NoError(t, err)
	assert.Empty(t, earned(t, p, 25, 25))
}

func TestAHugeConstantOrUnknownExcusesNoSlope(t *testing.T) {
	for _, c := range []struct{ constant, other float64 }{{1e30, 1}, {0, 1e20}} {
		p, err := core.NewObjective(core.ObjectiveFuncs{
			Dim:            2,
			Value:          func(x []float64) float64 { return c.constant + (x[0]-3)*(x[0]-3) + (x[1]-c.other)*(x[1]-c.other) },
			Gradient:       func(x, g []float64) { g[0], g[1] = 2*(x[0]-3), 2*(x[1]-c.other) },
			HessianProduct: func(_, v, p []float64) { p[0], p[1] = 2*v[0], 2*v[1] },
		})
		require.NoError(t, err)
		assert.Empty(t, earned(t, p, 0, c.other), c)
		assert.Empty(t, earned(t, p, 3.01, c.other), c)
		assert.Equal(t, core.Converged, earned(t, p, 3, c.other), c)
	}
}

func TestRosenbrocksValleyHasOneMinimum(t *testing.T) {
	valley := func(constant float64) core.Objective {
		p, err := core.NewObjective(core.ObjectiveFuncs{
			Dim:   2,
			Value: func(x []float64) float64 { return constant + 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) + (1-x[0])*(1-x[0]) },
			Gradient: func(x, g []float64) {
				g[0], g[1] = -400*x[0]*(x[1]-x[0]*x[0])-2*(1-x[0]), 200*(x[1]-x[0]*x[0])
			},
		})
		require.NoError(t, err)
		return p
	}
	assert.Empty(t, earned(t, valley(0), 1e12, 1e24), "far out")
	assert.Empty(t, earned(t, valley(1e30), -1, 1), "under a huge constant")
	assert.Equal(t, core.Converged, earned(t, valley(1e30), 1, 1))
}
