package compare_test

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/compare"
	"github.com/raphson-solvers/raphson/methods/snr"
)

// parabola is 3 + (x − 1)², whose every value takes the given time.
func parabola(delay time.Duration) func() (core.Problem, error) {
	return func() (core.Problem, error) {
		return core.NewObjective(core.ObjectiveFuncs{
			Dim:            1,
			Value:          func(x []float64) float64 { time.Sleep(delay); return 3 + (x[0]-1)*(x[0]-1) },
			Gradient:       func(x, gradient []float64) { gradient[0] = 2 * (x[0] - 1) },
			HessianProduct: func(_, v, product []float64) { product[0] = 2 * v[0] },
		})
	}
}

// A halver halves its distance to 1 in every pass, so its gap on the parabola is 4^-passes.
type halver struct {
	name   string
	pass   time.Duration
	doctor func(seed uint64, result *core.Result) error
}

func (h halver) Info() core.Info {
	return core.Info{Name: h.name, Version: "v1.0.0", Takes: []core.Kind{core.KindObjective}}
}

func (h halver) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, h.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	for x := monitor.Start(); err == nil; {
		if err = monitor.Pass(); err == nil {
			time.Sleep(h.pass)
			x[0] = (x[0] + 1) / 2
			err = monitor.Step(x, math.NaN())
		}
	}
	result, err := monitor.Finish(err)
	if err == nil && h.doctor != nil {
		err = h.doctor(s.Seed, &result)
	}
	return result, err
}

// planOf has an exact method on hand for the optimum.
func planOf(t *testing.T, halvers ...halver) compare.Plan {
	plan := compare.Plan{Problem: parabola(0), Seeds: 3, Settings: core.Settings{MaxPasses: 12}}
	methods := []core.Method{snr.Method{}}
	for _, h := range halvers {
		methods, plan.Entries = append(methods, h), append(plan.Entries, compare.Entry{Label: h.name, Method: h.name})
	}
	var err error
	plan.Host, err = host.New(methods...)
	require.NoError(t, err)
	return plan
}

func run(t *testing.T, plan compare.Plan) *compare.Comparison {
	c, err := compare.Run(t.Context(), plan)
	require.NoError(t, err)
	return c
}

func TestEffortsMatchTheClosedForm(t *testing.T) {
	c := run(t, planOf(t, halver{name: "half"}))
	assert.True(t, c.Reference.Verified)
	assert.InDelta(t, 3, c.Reference.Optimum, 1e-15)
	o := c.Outcomes[0]
	require.Len(t, o.Runs, 3)
	assert.Equal(t, 4.0, o.To(1e-2).Passes)
	assert.Equal(t, 10.0, o.To(1e-6).Passes)
	assert.Equal(t, math.Inf(1), o.To(1e-8).Passes)
	assert.InEpsilon(t, math.Pow(4, -12), o.Gap(), 1e-6)
}

func TestTheTraceCountsTowardNeitherTimeNorTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan := planOf(t, halver{name: "half", pass: time.Second})
		plan.Problem, plan.Timeout = parabola(100*time.Millisecond), 10500*time.Millisecond
		o := run(t, plan).Outcomes[0]
		assert.Equal(t, compare.Effort{Passes: 10, Seconds: 10}, o.To(1e-6))
		assert.Equal(t, 11.0, o.Runs[0].Passes)
		assert.Equal(t, core.Limit, o.Runs[0].Status)
	})
}

func TestProgressIsNotChargedEither(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan := planOf(t, halver{name: "half", pass: time.Second})
		plan.Settings.Progress = func(core.Progress) { time.Sleep(time.Second) } // as a plugin's call to its host takes time
		assert.Equal(t, 10.0, run(t, plan).Outcomes[0].To(1e-6).Seconds)
	})
}

func TestAFailureCostsOnlyItsEntry(t *testing.T) {
	c := run(t, planOf(t, halver{name: "flaky", doctor: func(seed uint64, _ *core.Result) error {
		if seed == 1 {
			return errors.New("broke")
		}
		return nil
	}}, halver{name: "half"}))
	require.EqualError(t, c.Outcomes[0].Err, "with seed 1: broke")
	assert.Empty(t, c.Outcomes[0].Runs)
	assert.Len(t, c.Outcomes[1].Runs, 3)
	assert.Len(t, c.AgainstTime("").Lines, 1)
}

func TestNoTraceIsBelieved(t *testing.T) {
	claiming := func(objective float64) func(uint64, *core.Result) error {
		return func(_ uint64, result *core.Result) error {
			for i := range result.Trace {
				result.Trace[i].Objective = objective
			}
			result.Objective, result.Status = objective, core.Converged
			return nil
		}
	}
	c := run(t, planOf(t,
		halver{name: "exact", doctor: claiming(3)},
		halver{name: "below", doctor: claiming(2)},
		halver{name: "mute", doctor: func(_ uint64, result *core.Result) error { result.Trace = nil; return nil }}))
	assert.InDelta(t, 3, c.Reference.Optimum, 1e-15)
	for _, o := range c.Outcomes {
		assert.Equal(t, math.Inf(1), o.To(1e-8).Passes, o.Label)
	}
	for _, o := range c.Outcomes[1:] {
		assert.Equal(t, 12.0, o.To(1e-2).Passes, o.Label)
		assert.Len(t, o.Runs[0].Warnings, 1, o.Label)
	}
}

func TestAnOptimumThatNoPointProvesIsNotVerified(t *testing.T) {
	short := halver{name: "short", doctor: func(_ uint64, result *core.Result) error {
		result.X[0], result.Status = 0.5, core.Converged
		return nil
	}}
	plan := planOf(t, short)
	var err error
	plan.Host, err = host.New(short)
	require.NoError(t, err)
	reference := run(t, plan).Reference
	assert.False(t, reference.Verified)
	assert.Equal(t, 3.25, reference.Optimum)
}

func TestALooseToleranceVerifiesNothing(t *testing.T) {
	short := halver{name: "short", doctor: func(_ uint64, result *core.Result) error {
		result.X[0] = 0.999
		return nil
	}}
	plan := planOf(t, short)
	var err error
	plan.Host, err = host.New(short)
	require.NoError(t, err)
	plan.Settings.Tolerance = 0.1
	c := run(t, plan)
	assert.Equal(t, core.Converged, c.Outcomes[0].Runs[0].Status)
	assert.False(t, c.Reference.Verified)
}

func TestARunOfNoPassesIsDrawn(t *testing.T) {
	idle := halver{name: "idle", doctor: func(_ uint64, result *core.Result) error {
		result.Passes, result.Trace = 0, result.Trace[:1]
		return nil
	}}
	assert.False(t, run(t, planOf(t, idle, halver{name: "half"})).AgainstPasses("").X.Log, "0 has no logarithm")
}

func TestAStartAtTheAnswerIsRefused(t *testing.T) {
	plan := planOf(t, halver{name: "half"})
	plan.Settings.Start = []float64{1}
	_, err := compare.Run(t.Context(), plan)
	require.ErrorContains(t, err, "nothing to compare")
}

func TestAnInterruptionKeepsTheFinishedRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	plan := planOf(t, halver{name: "first"}, halver{name: "second"})
	plan.Starting = func(entry compare.Entry, seed uint64) {
		if entry.Method == "second" && seed == 1 {
			cancel()
		}
	}
	c, err := compare.Run(ctx, plan)
	require.NoError(t, err)
	assert.Len(t, c.Outcomes[0].Runs, 2)
	assert.Len(t, c.Outcomes[1].Runs, 1)
}

func TestTracesAreTextToASpreadsheet(t *testing.T) {
	plan := planOf(t, halver{name: "half"})
	plan.Entries[0].Label, plan.Seeds = `=<b>&,"`, 1
	var text strings.Builder
	require.NoError(t, run(t, plan).WriteTraces(&text))
	rows, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{`'=<b>&,"`, "0", "1"}, rows[2][:3])
	assert.Equal(t, []string{"3.25", "0.25"}, rows[2][4:6])
}
