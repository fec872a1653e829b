package core_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

// curve fits y = 1.5, 2, 3, 5.5 at t = 0 to 3. The best line is 1.05 + 1.3t, and leaves squares of 1.05.
func curve(t *testing.T, dim, points int, model func(x []float64, time float64) float64) core.System {
	system, err := core.NewSystem(core.SystemFuncs{Dim: dim, Equations: points, RowResidual: func(i int, x []float64) float64 {
		return model(x, float64(i)) - []float64{1.5, 2, 3, 5.5}[i]
	}})
	require.NoError(t, err)
	return system
}

const lineVariance = 1.05 / 2

func TestUncertaintyOfALine(t *testing.T) {
	u, err := core.UncertaintyOf(curve(t, 2, 4, func(x []float64, time float64) float64 { return x[0] + 1e-20*x[1]*time }), []float64{1.05, 1.3e20})
	require.NoError(t, err)
	assert.Equal(t, 2, u.ResidualDF)
	assert.InEpsilon(t, math.Sqrt(lineVariance), u.Deviation, 1e-12)
	assert.InEpsilonSlice(t, []float64{math.Sqrt(lineVariance * 0.7), 1e20 * math.Sqrt(lineVariance/5)}, u.StdErrors, 1e-8)
	assert.InEpsilon(t, -1e20*lineVariance*0.3, u.Covariance.At(0, 1), 1e-8)
}

func TestWhatIsNotIdentifiedHasNoError(t *testing.T) {
	u, err := core.UncertaintyOf(curve(t, 3, 4, func(x []float64, time float64) float64 { return x[0]*x[2] + x[1]*time }), []float64{3, 1.3, 0.35})
	require.NoError(t, err)
	assert.Equal(t, 2, u.ResidualDF)
	assert.InEpsilonSlice(t, []float64{math.NaN(), math.Sqrt(lineVariance / 5), math.NaN()}, u.StdErrors, 1e-8)
	assert.True(t, math.IsNaN(u.Covariance.At(0, 1)))
}

func TestUncertaintyNeedsAMinimumAndSpareEquations(t *testing.T) {
	line := func(x []float64, time float64) float64 { return x[0] + x[1]*time }
	_, err := core.UncertaintyOf(curve(t, 2, 4, line), []float64{1, 1})
	require.ErrorIs(t, err, core.ErrNoStdErrors)
	require.ErrorContains(t, err, "no least-squares point")
	_, err = core.UncertaintyOf(curve(t, 2, 2, line), []float64{1.5, 0.5})
	require.ErrorIs(t, err, core.ErrNoStdErrors)
	require.ErrorContains(t, err, "no residual degrees of freedom")
}
