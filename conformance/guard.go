package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/raphson-solvers/raphson/core"
)

// errAbandoned ends the suite. After a hang, every further call could cost as long again.
var errAbandoned = errors.New("the remaining checks were not run")

// farewell is how long a call has to return once the suite is interrupted.
const farewell = time.Second

// guard turns a panic or a hang in call into an error.
func guard[T any](s *suite, call func() (T, error)) (T, error) {
	type reply struct {
		value T
		err   error
	}
	replies := make(chan reply, 1)
	go func() {
		r := reply{err: errors.New("it ended its goroutine, want it to return")}
		defer func() {
			if value := recover(); value != nil {
				r.err = fmt.Errorf("it panicked at %s: %v", panicSite(), value)
			}
			replies <- r
		}()
		r.value, r.err = call()
	}()
	interrupted, limit := s.interrupted, time.NewTimer(s.patience)
	for {
		select {
		case r := <-replies:
			return r.value, r.err
		case <-interrupted:
			interrupted = nil
			limit.Reset(farewell)
		case <-limit.C:
			var none T
			return none, fmt.Errorf("it had not returned after %v; %w", s.patience, errAbandoned)
		}
	}
}

// panicSite must be called by the deferred function that recovered.
func panicSite() string {
	const skipped = 3 // Callers, panicSite and that function
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(skipped, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
	}
}

// call is the method's Solve under guard, from the problem's start unless the settings have one.
func (s *suite) call(ctx context.Context, t trial, settings core.Settings) (core.Result, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if settings.Start == nil {
		settings.Start = slices.Clone(t.Start)
	}
	problem, err := t.Unread()
	if err != nil {
		return core.Result{}, during("posing the problem", err)
	}
	return guard(s, func() (core.Result, error) { return s.method.Solve(ctx, problem, settings) })
}

// solve is call, and returns only results that are safe to compute with.
func (s *suite) solve(ctx context.Context, t trial, settings core.Settings) (core.Result, error) {
	result, err := s.call(ctx, t, settings)
	if err != nil {
		return core.Result{}, during("Solve", err)
	}
	if len(result.X) != t.Problem.Dim() {
		return core.Result{}, fmt.Errorf("len(X) is %d, want %d", len(result.X), t.Problem.Dim())
	}
	if j := slices.IndexFunc(result.X, notFinite); j >= 0 {
		return core.Result{}, fmt.Errorf("the result's X[%d] is %v, want a finite number", j, result.X[j])
	}
	if notFinite(result.Passes) || result.Passes < 0 {
		return core.Result{}, fmt.Errorf("it reports %v passes, want a finite number that is not negative", result.Passes)
	}
	return result, nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// wantError returns an error unless err is an E. It keeps the mark of a hang.
func wantError[E error](err error) error {
	var wanted E
	switch {
	case errors.As(err, &wanted):
		return nil
	case err == nil:
		return fmt.Errorf("got no error, want a %T", wanted)
	}
	return fmt.Errorf("want a %T, got: %w", wanted, err)
}
