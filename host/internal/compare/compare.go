// Package compare runs several methods on one problem, and measures how each
// closes the gap to an optimum that the host has verified.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

// defaultTraceEvery is in passes.
const defaultTraceEvery = 0.25

// A Plan says what to compare.
type Plan struct {
	// Host has the entries' methods. Its own choice among them finds the optimum.
	Host *host.Host

	// Problem is called for every run, so that none gains from what another left in a cache.
	Problem func() (core.Problem, error)

	Entries []Entry

	// Seeds is the number of runs of each entry. They count up from Settings.Seed.
	Seeds int

	// Settings are those of every run, but for its entry's options. TraceEvery has a
	// default, and a Timeout takes Progress for itself.
	Settings core.Settings

	// Timeout limits a run's own time, which leaves out the trace's. Zero is no limit.
	Timeout time.Duration

	// Starting, if not nil, is told of each of the entries' runs.
	Starting func(entry Entry, seed uint64)
}

// A Comparison is what came of a Plan.
type Comparison struct {
	Reference Reference
	Outcomes  []Outcome // one for each entry, in order
}

// An Outcome is an entry's runs.
type Outcome struct {
	Entry
	Runs []Trial // none if it failed, and fewer than the seeds after an interruption
	Err  error   // why the method refused the problem, or failed with any seed
}

// A Trial is one run. The last sample of its trace is the host's own assessment.
type Trial struct {
	host.Result
	Seed uint64
	Gaps []float64 // of the trace's samples: see [Reference.Gap]
}

// Run makes the plan's runs one at a time. A method's failure is no error: its
// outcome tells. If ctx ends after the optimum was found, the runs that were
// finished are the comparison.
func Run(ctx context.Context, plan Plan) (*Comparison, error) {
	reference, err := plan.findReference(ctx)
	if err != nil {
		return nil, err
	}
	c := &Comparison{Reference: reference}
	for _, entry := range plan.Entries {
		c.Outcomes = append(c.Outcomes, Outcome{Entry: entry})
	}
	// The entries take turns, so that a spell of load on the machine falls on all alike.
	for round := range uint64(plan.Seeds) {
		for i := range c.Outcomes {
			if o := &c.Outcomes[i]; o.Err == nil && ctx.Err() == nil {
				plan.extend(ctx, o, plan.Settings.Seed+round)
			}
		}
	}
	for _, o := range c.Outcomes {
		for _, trial := range o.Runs {
			c.Reference.consider(trial.Result)
		}
	}
	for _, o := range c.Outcomes {
		for i := range o.Runs {
			o.Runs[i].measure(c.Reference)
		}
	}
	return c, nil
}

// extend adds a run to the outcome.
func (plan Plan) extend(ctx context.Context, o *Outcome, seed uint64) {
	if plan.Starting != nil {
		plan.Starting(o.Entry, seed)
	}
	result, err := plan.try(ctx, o.Entry, seed)
	switch {
	case ctx.Err() != nil: // a part of a run would pass for a slow one
	case err != nil && len(o.Runs) > 0:
		o.Runs, o.Err = nil, fmt.Errorf("with seed %d: %w", seed, err)
	case err != nil:
		o.Err = err
	default:
		o.Runs = append(o.Runs, Trial{Result: result, Seed: seed})
	}
}

func (plan Plan) try(ctx context.Context, entry Entry, seed uint64) (host.Result, error) {
	problem, err := plan.Problem()
	if err != nil {
		return host.Result{}, err
	}
	if err := plan.Host.Start(ctx, entry.Method); err != nil {
		return host.Result{}, err
	}
	settings := plan.Settings
	settings.Seed, settings.Options = seed, entry.Options
	settings.TraceEvery = cmp.Or(settings.TraceEvery, defaultTraceEvery)
	runtime.GC() // or this run would pay for the last one's garbage

	ctx, clock := startClock(ctx, plan.Timeout)
	defer clock.stop()
	if plan.Timeout > 0 {
		settings.Progress = clock.set
	}
	result, err := plan.Host.Solve(ctx, entry.Method, problem, settings)
	if err != nil {
		return result, err
	}
	if result.Status == core.Cancelled {
		result.Status, result.Reason = core.Limit, "ran out of time; "+result.Describe(cmp.Or(settings.Tolerance, core.DefaultTolerance))
	}
	if len(result.Trace) == 0 {
		result.Trace = []core.TracePoint{{Seconds: time.Since(clock.began).Seconds()}}
		result.Warnings = append(result.Warnings, "it gave no trace, so only its end is known, and its time has the host's check in it")
	}
	last := &result.Trace[len(result.Trace)-1]
	last.Passes, last.Assessment = result.Passes, result.Assessment
	return result, nil
}

// measure fills in the gaps.
func (t *Trial) measure(reference Reference) {
	for _, sample := range t.Trace {
		if reference.Verified && reference.clearlyAbove(sample.Objective) {
			t.Warnings = append(t.Warnings, "its trace goes below the optimum, so only its end counts")
			t.Trace = t.Trace[len(t.Trace)-1:]
			break
		}
	}
	for _, sample := range t.Trace {
		t.Gaps = append(t.Gaps, reference.Gap(sample.Objective))
	}
}
