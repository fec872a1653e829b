package conformance

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

// briefPasses is enough to take a method past its first pass, which is often special.
const briefPasses = 4

func (s *suite) checkInput(ctx context.Context) {
	s.eachAccepted(ctx, catalogue.Entries(), func(ctx context.Context, t trial) error {
		if err := s.checkUnmodified(ctx, t); err != nil || !t.entry.Representative {
			return err
		}
		return s.checkResultIsCallers(ctx, t)
	})
}

func (s *suite) checkUnmodified(ctx context.Context, t trial) error {
	start := make([]float64, t.Problem.Dim())
	copy(start, t.Start)
	options := defaultOptions(s.info)
	result, err := s.solve(ctx, t, core.Settings{Start: t.Watch("Start", start), Options: options, MaxPasses: briefPasses})
	if err != nil {
		return err
	}
	if given := defaultOptions(s.info); !maps.Equal(options, given) {
		return fmt.Errorf("the options are now %q, want %q as they were given", options, given)
	}
	if err := t.CheckUnmodified(); err != nil {
		return err
	}
	scribble(result.X)
	return during("after writing to the returned X", t.CheckUnmodified())
}

func (s *suite) checkResultIsCallers(ctx context.Context, t trial) error {
	settings := core.Settings{MaxPasses: briefPasses}
	first, err := s.solve(ctx, t, settings)
	if err != nil {
		return err
	}
	kept := slices.Clone(first.X)
	scribble(first.X)
	second, err := s.solve(ctx, t, settings)
	if err == nil {
		err = samePoint(second.X, kept)
	}
	if err != nil {
		return during("in a second run, after writing to the first run's X", err)
	}
	if j := slices.IndexFunc(first.X, func(v float64) bool { return !math.IsNaN(v) }); j >= 0 {
		return fmt.Errorf("a second run set the first run's X[%d] to %v, want the NaN that its caller wrote", j, first.X[j])
	}
	return nil
}

func scribble(x []float64) {
	for j := range x {
		x[j] = math.NaN()
	}
}
