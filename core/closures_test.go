package core_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

func objectiveOf(t *testing.T, dim int, value func(x []float64) float64) core.Objective {
	p, err := core.NewObjective(core.ObjectiveFuncs{Dim: dim, Value: value})
	require.NoError(t, err)
	return p
}

func TestDifferencesNeedNoScale(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e9} {
		p := objectiveOf(t, 1, func(x []float64) float64 { return math.Exp(x[0]/unit) + math.Sin(x[0]/unit) })
		for _, u := range []float64{0, 1e-18, 1e-9, 0.7, -3} {
			x, gradient, product := []float64{u * unit}, []float64{0}, []float64{0}
			_, err := p.Evaluate(x, gradient)
			require.NoError(t, err)
			assert.InEpsilon(t, (math.Exp(u)+math.Cos(u))/unit, gradient[0], 1e-9, "unit %g at %g", unit, u)
			require.NoError(t, p.HessianProducts(x, []float64{2}, product))
			assert.InEpsilon(t, 2*(math.Exp(u)-math.Sin(u))/unit/unit, product[0], 1e-3, "unit %g at %g", unit, u)
		}
	}
}

func TestDifferencesAtEdgesAndOnPlateaus(t *testing.T) {
	for name, c := range map[string]struct {
		f        func(x float64) float64
		x, slope float64
	}{
		"near the domain's edge": {func(x float64) float64 { return math.Log(x - 1) }, 1 + 0x1p-20, 0x1p20},
		"on the domain's edge":   {func(x float64) float64 { return math.Pow(math.Sqrt(x), 4) + 3*x + 1 }, 0, 3},
		"flat up to a kink":      {func(x float64) float64 { return 1 + max(0, x-50) }, 1, 0},
		"on a narrow, far peak":  {func(x float64) float64 { return math.Exp(-(x - 550) * (x - 550)) }, 549.5, math.Exp(-0.25)},
		"constant":               {func(float64) float64 { return 4 }, 1, 0},
	} {
		gradient := []float64{math.NaN()}
		_, err := objectiveOf(t, 1, func(x []float64) float64 { return c.f(x[0]) }).Evaluate([]float64{c.x}, gradient)
		require.NoError(t, err, name)
		assert.InDelta(t, c.slope, gradient[0], 1e-6*c.slope, name)
	}
}

func TestOutsideTheDomain(t *testing.T) {
	_, err := objectiveOf(t, 1, func(x []float64) float64 { return math.Log(x[0]) }).Evaluate([]float64{-1}, nil)
	assert.ErrorIs(t, err, core.ErrDomain)
}

// Term i is (i + 1)·x₀²·x₁, so the mean of three is 2·x₀²·x₁.
func TestFiniteSumFillsInDerivatives(t *testing.T) {
	value := func(i int, x []float64) float64 { return float64(i+1) * x[0] * x[0] * x[1] }
	gradient := func(i int, x, g []float64) { g[0], g[1] = float64(i+1)*2*x[0]*x[1], float64(i+1)*x[0]*x[0] }
	hessian := func(i int, x []float64, h *mat.SymDense) {
		h.SetSym(0, 0, float64(i+1)*2*x[1])
		h.SetSym(0, 1, float64(i+1)*2*x[0])
	}
	for _, funcs := range []core.FiniteSumFuncs{
		{Value: value}, {Value: value, Gradient: gradient}, {Value: value, Gradient: gradient, Hessian: hessian},
	} {
		funcs.Dim, funcs.Terms = 2, 3
		p, err := core.NewFiniteSum(funcs)
		require.NoError(t, err)
		x, g, h := []float64{3, 5}, []float64{9, 9}, mat.NewSymDense(2, []float64{9, 9, 9, 9})

		share, err := p.EvaluateTerms([]int{2}, x, g, h)
		require.NoError(t, err)
		assert.InDelta(t, 45, share, 1e-12)
		assert.InDeltaSlice(t, []float64{30, 9}, g, 1e-8)
		assert.True(t, mat.EqualApprox(mat.NewSymDense(2, []float64{10, 6, 6, 0}), h, 1e-5), "%v", h)

		whole, err := p.Evaluate(x, g)
		require.NoError(t, err)
		assert.InDelta(t, 90, whole, 1e-12)
		products := make([]float64, 4)
		require.NoError(t, p.HessianProducts(x, []float64{1, 0, 1, -1}, products))
		assert.InDeltaSlice(t, []float64{20, 12, 8, 12}, products, 1e-4)
	}
}

func TestBadClosuresAreRefused(t *testing.T) {
	zero := func([]float64) float64 { return 0 }
	for _, funcs := range []core.ObjectiveFuncs{
		{Value: zero},
		{Dim: 1},
		{Dim: 2, Value: zero, Penalty: core.Penalty{L1: []float64{1}}},
		{Dim: 1, Value: zero, Penalty: core.Penalty{L2: []float64{-1}}},
		{Dim: 1, Value: zero, Penalty: core.Penalty{Lower: []float64{2}, Upper: []float64{1}}},
	} {
		_, err := core.NewObjective(funcs)
		require.ErrorAs(t, err, new(*core.InputError))
	}
	_, err := core.NewFiniteSum(core.FiniteSumFuncs{Dim: 1, Terms: 1})
	assert.ErrorAs(t, err, new(*core.InputError))
}
