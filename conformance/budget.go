package conformance

import (
	"context"
	"errors"
	"fmt"

	"github.com/raphson-solvers/raphson/core"
)

const (
	tinyMemory  = 1000 // bytes
	amplePasses = 1000 // for a run to reach its end

	// One visit may evaluate a row more than once, for its value and then its
	// derivatives, and the assessments that close a run are free.
	evaluationsPerPass = 3
	closingEvaluations = 4
)

func (s *suite) checkBudget(ctx context.Context) {
	s.eachAccepted(ctx, representatives(), func(ctx context.Context, t trial) error {
		for _, limit := range []float64{0.5, 2, 3.5, amplePasses} {
			if err := s.checkPassLimit(ctx, t, limit); err != nil {
				return during(fmt.Sprintf("with MaxPasses %g", limit), err)
			}
		}
		return during(fmt.Sprintf("with %d bytes of memory", tinyMemory), s.checkMemoryLimit(ctx, t))
	})
}

func (s *suite) checkPassLimit(ctx context.Context, t trial, limit float64) error {
	before := t.Evaluations()
	result, err := s.solve(ctx, t, core.Settings{MaxPasses: limit})
	if err != nil {
		return err
	}
	if result.Passes > limit {
		return fmt.Errorf("it made %v passes, want at most %g", result.Passes, limit)
	}
	evaluated := t.Evaluations() - before
	if most := evaluationsPerPass*result.Passes + closingEvaluations; evaluated > most {
		return fmt.Errorf("it reports %.4g passes but evaluated the problem %.4g times over, want at most %.4g",
			result.Passes, evaluated, most)
	}
	return t.checkStoppedShort(result, core.Limit)
}

func (s *suite) checkMemoryLimit(ctx context.Context, t trial) error {
	err := s.checkFullRun(ctx, t, core.Settings{Memory: tinyMemory})
	if errors.As(err, new(*core.MemoryError)) {
		return nil
	}
	return during("want a *core.MemoryError or the answer", err)
}
