package core_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func assessSystem(t *testing.T, equations int, f func(x, f []float64), x ...float64) core.Status {
	system, err := core.NewSystem(core.SystemFuncs{Dim: len(x), Equations: equations, Residuals: f})
	require.NoError(t, err)
	assessment, err := core.Assess(system, x, 0)
	require.NoError(t, err)
	status, _ := assessment.Reached(0)
	return status
}

func TestWhatIsARoot(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(x float64) float64
		x    float64
		root bool
	}{
		"exact, with an infinite slope": {math.Sqrt, 0, true},
		"within the tolerance":          {func(x float64) float64 { return x - 1 }, 1 + 1e-11, true},
		"at the rounding level":         {func(x float64) float64 { return 1e20 * (x*x - 2) }, math.Sqrt2, true},
		"on a plateau of roots":         {func(x float64) float64 { return max(x-3, 0) }, 2, true},
		"near, but in large units":      {func(x float64) float64 { return 1e6 * (x - 1) }, 1 + 1e-13, false},
		"in tiny units":                 {func(x float64) float64 { return 1e-20 * (x - 5) }, 4, false},
		"a tiny unknown":                {func(x float64) float64 { return x*x - 4e-30 }, 1e-11, false},
		"a tiny minimum":                {func(x float64) float64 { return 1e-20 * (x*x + 1) }, 0, false},
		"underflow":                     {func(x float64) float64 { return math.Exp(-x) }, 800, false},
		"beyond the resolution of x":    {func(x float64) float64 { return math.Sin(x) - 2 }, 1e17, false},
	} {
		status := assessSystem(t, 1, func(x, f []float64) { f[0] = c.f(x[0]) }, c.x)
		assert.Equal(t, c.root, status == core.Converged, name)
	}

	// The residuals are 1e-11, but the equations are so alike that the root is 1e-3 away.
	alike := func(x, f []float64) { f[0], f[1] = x[0]+x[1]-2, x[0]+(1+1e-8)*x[1]-2-1e-8 }
	assert.Empty(t, assessSystem(t, 2, alike, 1+1e-3, 1-1e-3))
}

func TestWhatIsALeastSquaresPoint(t *testing.T) {
	mean := func(x, f []float64) { f[0], f[1] = x[0]-1, x[0]-2 }
	assert.Equal(t, core.LeastSquares, assessSystem(t, 2, mean, 1.5))
	assert.Empty(t, assessSystem(t, 2, mean, 1.5+1e-8))

	singular := func(x, f []float64) { f[0], f[1] = x[0]*x[0]+1, x[0]*x[0]+2 }
	assert.Equal(t, core.LeastSquares, assessSystem(t, 2, singular, 0), "a minimum where J is zero")
	maximum := func(x, f []float64) { f[0], f[1] = x[0]*x[0]-1, x[0]*x[0]-2 }
	assert.Empty(t, assessSystem(t, 2, maximum, 0))
	plateau := func(x, f []float64) { f[0], f[1] = math.Exp(-x[0])-0.5, math.Exp(-2*x[0])-0.3 }
	assert.Empty(t, assessSystem(t, 2, plateau, 1e7))

	square := func(x, f []float64) { f[0] = x[0]*x[0] + 1 }
	assert.Empty(t, assessSystem(t, 1, square, 0), "a square system needs a root")
}

// bare hides all but a system's residuals.
type bare struct{ core.System }

func TestDifferencedJacobians(t *testing.T) {
	const n = 30
	calls := 0
	equation := func(i int, x []float64) float64 { return 1e3 + x[i]*math.Log(x[min(i+1, n-1)]) }
	all := func(x, f []float64) {
		calls++
		for i := range f {
			f[i] = equation(i, x)
		}
	}
	x, pattern, want := make([]float64, n), make([][]int, n-1), mat.NewDense(n-1, n, nil)
	for j := range x {
		x[j] = math.Pow(10, float64(j%4)-1.5)
	}
	for i := range pattern {
		pattern[i] = []int{i, i + 1}
		want.Set(i, i, math.Log(x[i+1]))
		want.Set(i, i+1, x[i]/x[i+1])
	}
	for _, funcs := range []core.SystemFuncs{
		{Residuals: all}, {RowResidual: equation}, {RowResidual: equation, Pattern: pattern}, {Residuals: all, Pattern: pattern},
	} {
		funcs.Dim, funcs.Equations = n, n-1
		system, err := core.NewSystem(funcs)
		require.NoError(t, err)
		for _, system := range []core.System{bare{system}, system} {
			linearizer := core.NewLinearizer(system)
			rows, err := linearizer.Rows([]int{7, 20}, x)
			require.NoError(t, err)
			assert.InDeltaSlice(t, want.RawRowView(20), mat.Row(nil, 1, rows), 1e-7)

			calls = 0
			jacobian, err := linearizer.At(x)
			require.NoError(t, err)
			assert.True(t, mat.EqualApprox(want, jacobian.(linalg.Matrix), 1e-7))
		}
	}
	assert.Less(t, calls, 4*n, "with a pattern, all columns of a colour are differenced at once")
}

func TestBadSystemsAreRefused(t *testing.T) {
	residuals := func(_, f []float64) { f[1] = math.NaN() }
	for _, funcs := range []core.SystemFuncs{
		{Dim: 2}, {Residuals: residuals},
		{Dim: 2, Residuals: residuals, Pattern: [][]int{{0}}},
		{Dim: 2, Residuals: residuals, Pattern: [][]int{{1, 0}, {1}}},
		{Dim: 2, Residuals: residuals, Pattern: [][]int{{0}, {2}}},
		{Dim: 2, Residuals: residuals, Product: func(_, _, _ []float64) {}},
	} {
		_, err := core.NewSystem(funcs)
		require.ErrorAs(t, err, new(*core.InputError))
	}
	_, err := core.NewLinearSystem(mat.NewDense(2, 1, nil), []float64{1})
	require.ErrorAs(t, err, new(*core.InputError))

	system, err := core.NewSystem(core.SystemFuncs{Dim: 2, Residuals: residuals})
	require.NoError(t, err)
	_, err = core.Assess(system, []float64{0, 0}, 0)
	require.ErrorIs(t, err, core.ErrDomain)
	assert.ErrorContains(t, err, "equation 1 is NaN")
}
