package conformance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

// Check runs every check on the method and returns every outcome.
//
// If ctx ends, or a call of the method hangs, the report ends there with a
// failure; the hung call is cancelled and left behind. Check changes GOMAXPROCS
// for a moment, so it should not run beside a benchmark.
func Check(ctx context.Context, method core.Method) Report {
	return (&suite{method: method, patience: patience}).run(ctx, checks)
}

// CheckFirstOrder is [Check] for a method that may need more passes than anyone
// would wait for, as SGD does. In place of each answer it accepts the status
// [core.Limit], if 200 passes have closed half of the gap between the start's
// objective and the minimum, and 95% of it on the representative problems. On a few
// more, which are well conditioned, 1000 passes must close 99%: that finds a biased
// gradient or a misplaced penalty. A claim to have converged is held to the answer.
func CheckFirstOrder(ctx context.Context, method core.Method) Report {
	return (&suite{method: method, patience: patience, firstOrder: true}).run(ctx, checks)
}

const patience = 30 * time.Second

type check struct {
	name string
	run  func(*suite, context.Context)
}

var checks = []check{
	{"info", (*suite).checkInfo},
	{"refusal", (*suite).checkRefusal},
	{"answer", (*suite).checkAnswer},
	{"input", (*suite).checkInput},
	{"determinism", (*suite).checkDeterminism},
	{"cancellation", (*suite).checkCancellation},
	{"budget", (*suite).checkBudget},
	{"sketch", (*suite).checkSketch},
	{"resumption", (*suite).checkResumption},
}

// A suite is the state of one call of [Check].
type suite struct {
	method   core.Method
	patience time.Duration // for one call of the method
	info     core.Info

	firstOrder bool // see CheckFirstOrder

	interrupted <-chan struct{} // of the whole suite, unlike the contexts that its checks cancel

	current   string // the name of the check that is running
	outcomes  []Outcome
	abandoned bool
}

func (s *suite) run(ctx context.Context, checks []check) Report {
	s.current, s.interrupted = checks[0].name, ctx.Done()
	var err error
	s.info, err = guard(s, func() (core.Info, error) { return s.method.Info(), nil })
	if err != nil {
		s.record(ctx, "", during("Info", err))
		return Report{s.outcomes}
	}
	for _, check := range checks {
		if s.abandoned {
			break
		}
		s.current = check.name
		check.run(s, ctx)
	}
	return Report{s.outcomes}
}

// declined marks a problem that the method has declared it does not take.
type declined struct{ error }

// record adds the current check's outcome on a problem.
func (s *suite) record(ctx context.Context, problem string, err error) {
	if s.abandoned {
		return
	}
	if ctx.Err() != nil { // the method was cut short, so its result says nothing about it
		err = fmt.Errorf("%w: %w", context.Cause(ctx), errAbandoned)
	}
	outcome := Outcome{Check: s.current, Problem: problem, Verdict: Passed}
	if err != nil {
		outcome.Verdict, outcome.Message = Failed, err.Error()
	}
	if errors.As(err, new(declined)) {
		outcome.Verdict = Refused
	}
	s.outcomes, s.abandoned = append(s.outcomes, outcome), errors.Is(err, errAbandoned)
}

// A trial is a problem posed for one check.
type trial struct {
	*catalogue.Instance
	entry   catalogue.Entry
	onePass bool // the method's answers are estimates
}

// each records the outcome of try on every entry.
func (s *suite) each(ctx context.Context, entries []catalogue.Entry, try func(context.Context, trial) error) {
	for _, entry := range entries {
		if s.abandoned {
			return
		}
		instance, err := entry.Pose()
		if err != nil {
			s.record(ctx, entry.Name, during("posing the problem", err))
			continue
		}
		s.record(ctx, entry.Name, try(ctx, trial{instance, entry, s.info.OnePass}))
	}
}

// eachAccepted is each, with the problems that the method does not take recorded as refused.
func (s *suite) eachAccepted(ctx context.Context, entries []catalogue.Entry, try func(context.Context, trial) error) {
	s.each(ctx, entries, func(ctx context.Context, t trial) error {
		if err := s.info.Accepts(t.Problem); err != nil {
			return declined{err}
		}
		return try(ctx, t)
	})
}

// firstAccepted returns the first problem that the method takes, if there is one.
func (s *suite) firstAccepted(entries []catalogue.Entry) (trial, bool) {
	for _, entry := range entries {
		if instance, err := entry.Pose(); err == nil && s.info.Accepts(instance.Problem) == nil {
			return trial{instance, entry, s.info.OnePass}, true
		}
	}
	return trial{}, false
}

func representatives() []catalogue.Entry {
	return slices.DeleteFunc(catalogue.Entries(), func(e catalogue.Entry) bool { return !e.Representative })
}

// during says under what circumstance an error arose. It keeps nil.
func during(circumstance string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", circumstance, err)
}
