package core_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

var halving = core.Info{Name: "halving", Takes: []core.Kind{core.KindObjective}}

// halve goes half of the way to 2 in each step, which costs it a pass.
func halve(ctx context.Context, t *testing.T, s core.Settings, check bool) core.Result {
	monitor, err := core.NewMonitor(ctx, halving, bowl(t, 1, []float64{1}), s)
	require.NoError(t, err)
	x := monitor.Start()
	for err == nil {
		if err = monitor.Visit(1); err != nil {
			break
		}
		x[0] = (x[0] + 2) / 2
		if err = monitor.Step(x, math.NaN()); err == nil && check {
			_, err = monitor.Check(x)
		}
	}
	result, err := monitor.Finish(err)
	require.NoError(t, err)
	return result
}

func TestConverges(t *testing.T) {
	result := halve(t.Context(), t, core.Settings{Tolerance: 1e-3}, true)
	assert.Equal(t, core.Converged, result.Status)
	assert.Equal(t, 10, result.Steps) // 2⁻¹⁰ < 1e-3
	assert.Equal(t, 20.0, result.Passes, "checks are charged")
	assert.Equal(t, "optimality 0.00094 is within the tolerance 0.001", result.Reason)
}

func TestLimitReportsTheLatestPoint(t *testing.T) {
	result := halve(t.Context(), t, core.Settings{MaxPasses: 3.5, TraceEvery: 2}, false)
	assert.Equal(t, core.Limit, result.Status)
	assert.Equal(t, []float64{1.75}, result.X)
	assert.Equal(t, 1.0625, result.Objective)
	assert.Contains(t, result.Reason, "reached the limit of 3.5 passes; optimality")

	var trace [][2]float64
	for _, sample := range result.Trace {
		trace = append(trace, [2]float64{sample.Passes, sample.Objective})
	}
	assert.Equal(t, [][2]float64{{0, 5}, {2, 1.25}, {3, 1.0625}}, trace)
}

func TestCancellationAndDeadline(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	result := halve(ctx, t, core.Settings{Progress: func(core.Progress) { cancel() }}, true)
	assert.Equal(t, core.Cancelled, result.Status)
	assert.Equal(t, []float64{1}, result.X)

	ctx, cancel = context.WithTimeout(t.Context(), 0)
	defer cancel()
	result = halve(ctx, t, core.Settings{Start: []float64{7}}, true)
	assert.Equal(t, core.Limit, result.Status)
	assert.Equal(t, []float64{7}, result.X)
}

func TestBestPointSurvivesDivergence(t *testing.T) {
	monitor, err := core.NewMonitor(t.Context(), halving, bowl(t, 1, []float64{1}), core.Settings{})
	require.NoError(t, err)
	for _, x := range []float64{1.5, 9, math.NaN()} {
		_, err := monitor.Check([]float64{x})
		require.NoError(t, err)
	}
	require.NoError(t, monitor.Step([]float64{math.Inf(1)}, 0))
	monitor.Warn("careful")
	monitor.Warn("careful")
	result, err := monitor.Finish(monitor.Stall("gave up"))
	require.NoError(t, err)
	assert.Equal(t, core.Stalled, result.Status)
	assert.Equal(t, []float64{1.5}, result.X)
	assert.Equal(t, []string{"careful"}, result.Warnings)

	failure := errors.New("disk failed")
	_, err = monitor.Finish(failure)
	assert.Equal(t, failure, err)
}

func TestDivergenceIsReportedAtTheLimit(t *testing.T) {
	for x, want := range map[float64]string{102: "diverged, to an objective of 1e+04", math.NaN(): "diverged, to an objective of +Inf"} {
		monitor, err := core.NewMonitor(t.Context(), halving, bowl(t, 1, []float64{1}), core.Settings{MaxPasses: 1})
		require.NoError(t, err)
		require.NoError(t, monitor.Step([]float64{x}, math.NaN()))
		result, err := monitor.Finish(monitor.Visit(2))
		require.NoError(t, err)
		assert.Contains(t, result.Reason, want)
		assert.Equal(t, []float64{0}, result.X)
	}
}

func TestStartOutsideTheDomain(t *testing.T) {
	p := objectiveOf(t, 1, func(x []float64) float64 { return -math.Log(x[0]) })
	monitor, err := core.NewMonitor(t.Context(), halving, p, core.Settings{})
	require.NoError(t, err)
	_, err = monitor.Finish(monitor.Stall("could not begin"))
	assert.EqualError(t, err, "start: outside the problem's domain; choose another")
}

func TestReservationsAddUp(t *testing.T) {
	monitor, err := core.NewMonitor(t.Context(), halving, bowl(t, 1, []float64{1}), core.Settings{Memory: 2e9})
	require.NoError(t, err)
	require.NoError(t, monitor.Reserve("one", 1.5e9))
	require.EqualError(t, monitor.Reserve("another", 1e9), "another needs 2.5 GB of memory, and the budget is 2 GB")
	assert.EqualError(t, monitor.Reserve("a third", 0.5e9+1), "a third needs more than 2 GB of memory, and the budget is 2 GB")
}

func TestRefusals(t *testing.T) {
	p := bowl(t, 1, []float64{1})
	for _, s := range []core.Settings{
		{Tolerance: -1}, {Tolerance: math.NaN()}, {MaxPasses: -1}, {Memory: -1}, {TraceEvery: -1},
		{Start: []float64{1, 2}}, {Start: []float64{math.Inf(1)}}, {Options: map[string]string{"any": "1"}},
	} {
		_, err := core.NewMonitor(t.Context(), halving, p, s)
		require.ErrorAs(t, err, new(*core.InputError), "%+v", s)
	}

	sums := core.Info{Name: "sums", Takes: []core.Kind{core.KindGLM, core.KindFiniteSum}}
	require.EqualError(t, sums.Accepts(p), "method sums needs a problem of kind glm or finite-sum")
	lasso, err := core.NewObjective(core.ObjectiveFuncs{
		Dim: 1, Value: func([]float64) float64 { return 0 }, Penalty: core.Penalty{L1: []float64{1}},
	})
	require.NoError(t, err)
	assert.EqualError(t, halving.Accepts(lasso), "method halving does not handle an l1 penalty")
}
