package conformance

import (
	"context"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

func TestAnHonestSolverOfSystemsPasses(t *testing.T) {
	report := Check(t.Context(), gaussNewton{})
	require.NoError(t, report.Err())
	passed := map[string]bool{}
	for _, outcome := range report.Outcomes {
		if outcome.Verdict == Passed {
			passed[outcome.Check] = true
		}
	}
	assert.Len(t, passed, len(checks))
}

// onSystems makes gaussNewton the method that each fault alters.
func (f faults) onSystems() faults {
	for pattern, method := range f {
		method.base = gaussNewton{}
		f[pattern] = method
	}
	return f
}

// stoppingAtSmallResiduals claims the first point at which ‖F‖ is at most limit.
func stoppingAtSmallResiduals(limit float64) altered {
	return altered{solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
		system := &watched{System: p.(core.System), limit: limit}
		result, err := gaussNewton{}.Solve(ctx, system, s)
		if system.small != nil {
			result.X, result.Status = system.small, core.Converged
		}
		return result, err
	}}
}

type watched struct {
	core.System
	limit float64
	small []float64
}

func (w *watched) Residuals(x, residuals []float64) error {
	err := w.System.Residuals(x, residuals)
	if err == nil && w.small == nil && floats.Norm(residuals, 2) <= w.limit {
		w.small = append(w.small, x...)
	}
	return err
}

func TestAnswerFaultsOnSystems(t *testing.T) {
	faults{
		`system-dense: the result.s X.0. is .* to 6 digits`:         reporting(func(r *core.Result) { r.X[0] *= 1 + 3e-6 }),
		`system-least-squares: the result.s X.1. is .* to 6 digits`: reporting(func(r *core.Result) { r.X[min(1, len(r.X)-1)] *= 1 + 3e-6 }),
		`system-unscaled: the result.s X.0. is .* to 6 digits`:      reporting(func(r *core.Result) { r.X[0] += 1e-14 }),
		`underdetermined: equation . has the residual`:              reporting(func(r *core.Result) { r.X[0] += 1e-8 }),
		`squares: the reported objective is`:                        reporting(func(r *core.Result) { r.Objective *= r.Objective / 2 }),
		`system-dense: the reported objective is`:                   reporting(func(r *core.Result) { r.Objective += 1e-11 }),
		`"converged".*want "least-squares"`:                         renaming(core.LeastSquares, core.Converged),
		`"least-squares".*want "converged"`:                         renaming(core.Converged, core.LeastSquares),
		`no-root: the status is "least-squares"`: reporting(func(r *core.Result) {
			if !r.Status.Solved() {
				r.Status = core.LeastSquares
			}
		}),
		`no-root-tiny: .*there is no solution`:   stoppingAtSmallResiduals(1e-15),
		`no-root-fading: .*there is no solution`: stoppingAtSmallResiduals(1e-12),
		`no-root: the result.s X.0. is .Inf`: reporting(func(r *core.Result) {
			if !r.Status.Solved() {
				r.X[0] = math.Inf(1)
			}
		}),
	}.onSystems().areFoundBy(t, "answer")
}

func TestOtherFaultsOnSystems(t *testing.T) {
	for check, f := range map[string]faults{
		"input": {`Start.0. is now`: setting(func(s *core.Settings) { copy(s.Start, []float64{0.125}) })},
		"determinism": {`system-large: with GOMAXPROCS 2`: reporting(func(r *core.Result) {
			r.X[0] += float64(runtime.GOMAXPROCS(0))
		})},
		"cancellation": {
			`claims to have converged`: renaming(core.Cancelled, core.LeastSquares),
			`want at most the start's`: reporting(func(r *core.Result) { r.X[0] -= 50 }),
		},
		"budget": {`rows: .*but evaluated the problem`: reporting(func(r *core.Result) { r.Passes /= 10 })},
	} {
		f.onSystems().areFoundBy(t, check)
	}
}

func TestASketchedMethodNeedNotTakeSystems(t *testing.T) {
	want := []Outcome{{Check: "sketch", Problem: "squared-easy", Verdict: Passed}}
	assert.Equal(t, want, runOnly(t, "sketch", subspaceNewton{}).Outcomes)
}

// toying draws from the sketch a few times, and then solves the problem without it.
func toying(draws int, use func(core.Draw)) altered {
	return altered{before: func(p core.Problem, s *core.Settings) {
		monitor, _ := core.NewMonitor(context.Background(), gaussNewton{}.Info(), p, *s)
		sampler, _ := s.Sketch.Sampler(core.Space{Size: p.Dim(), Rand: monitor.Rand()})
		for range draws {
			draw, _ := sampler(s.Start)
			use(draw)
		}
		s.Sketch = nil
	}}
}

func unsketchedFaults() faults {
	return faults{
		`not Sketched: got no error`:            setting(func(s *core.Settings) { s.Sketch = nil }),
		`not Sketched: want a .core.InputError`: untyped,
		`Solve: sketch: `:                       declaring(func(i *core.Info) { i.Sketched = true }),
	}
}

func TestSketchFaults(t *testing.T) {
	unsketchedFaults().areFoundBy(t, "sketch")
	faults{
		`it multiplied by 0 columns`: setting(func(s *core.Settings) { s.Sketch = nil }),
		`by 0 columns of the sketch`: toying(100, func(d core.Draw) { d.Support() }),
		`it multiplied by 2 columns`: toying(1, func(d core.Draw) {
			for range 10 {
				d.MulVec(make([]float64, len(d.Support())), make([]float64, d.Columns()))
			}
		}),
		`want "converged"`: setting(func(s *core.Settings) { s.MaxPasses = 20 }),
		`the sketch's space has the Size 0 `: {solve: func(_ context.Context, _ core.Problem, s core.Settings) (core.Result, error) {
			_, err := s.Sketch.Sampler(core.Space{})
			return core.Result{}, err
		}},
	}.onSystems().areFoundBy(t, "sketch")
}
