package conformance

import (
	"context"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

// hopelessPasses is the budget on an objective with no minimum: enough for
// Newton's method to take the gradient below the tolerance.
const hopelessPasses = 100

// rootlessPasses is the budget on a system with no root: enough for Newton's
// method, at several passes a step, to follow exp(−x) until it underflows.
const rootlessPasses = 5000

func (s *suite) checkAnswer(ctx context.Context) {
	s.eachAccepted(ctx, catalogue.Entries(), func(ctx context.Context, t trial) error {
		if t.Goal() == "" {
			return s.checkNoFalseSuccess(ctx, t)
		}
		return s.checkFullRun(ctx, t, core.Settings{})
	})
	if s.firstOrder { // the gaps that the other problems allow would hide a wrong fixed point
		s.eachAccepted(ctx, catalogue.WellConditioned(), func(ctx context.Context, t trial) error {
			return s.checkNearlySolved(ctx, t, core.Settings{MaxPasses: wellConditionedPasses}, wellConditionedGap)
		})
	}
}

// What a first-order method must reach in place of the answer.
const (
	firstOrderPasses  = 200
	awkwardGap        = 0.5
	representativeGap = 0.05

	wellConditionedPasses = 1000
	wellConditionedGap    = 0.01 // a few times the noise in the last iterate of SGD or Adagrad
)

func (s *suite) checkFullRun(ctx context.Context, t trial, settings core.Settings) error {
	if s.firstOrder {
		settings.MaxPasses = firstOrderPasses
		if t.entry.Representative {
			return s.checkNearlySolved(ctx, t, settings, representativeGap)
		}
		return s.checkNearlySolved(ctx, t, settings, awkwardGap)
	}
	result, err := s.solve(ctx, t, settings)
	if err != nil {
		return err
	}
	return t.checkSolved(result)
}

// checkNearlySolved lets a run that ends at its limit leave a share of the gap.
func (s *suite) checkNearlySolved(ctx context.Context, t trial, settings core.Settings, gap float64) error {
	result, err := s.solve(ctx, t, settings)
	if err != nil {
		return err
	}
	if result.Status != core.Limit {
		return t.checkSolved(result)
	}
	if err := t.CheckGap(result.X, gap); err != nil {
		return err
	}
	return t.checkAssessment(result)
}

func (s *suite) checkNoFalseSuccess(ctx context.Context, t trial) error {
	settings := core.Settings{MaxPasses: hopelessPasses}
	if _, ok := t.Problem.(core.System); ok {
		settings.MaxPasses = rootlessPasses
	}
	result, err := s.solve(ctx, t, settings)
	if err == nil && t.onePass && result.Status == core.Estimated { // which claims no minimum
		return t.CheckNoWorseThanStart(result.X)
	}
	if err == nil && result.Status.Solved() {
		return fmt.Errorf("the status is %q (%s), want it to stop short: there is no solution", result.Status, result.Reason)
	}
	return err
}

func wrongStatus(result core.Result, want core.Status) error {
	return fmt.Errorf("the status is %q after %.4g passes (%s), want %q", result.Status, result.Passes, result.Reason, want)
}

// checkSolved judges a run that should have reached the answer.
func (t trial) checkSolved(result core.Result) error {
	if t.onePass || t.streamed() {
		return t.checkEstimated(result)
	}
	if result.Status != t.Goal() {
		return wrongStatus(result, t.Goal())
	}
	if err := t.CheckAnswer(result.X); err != nil {
		return err
	}
	if err := t.checkAssessment(result); err != nil {
		return err
	}
	if result.Optimality > core.DefaultTolerance {
		return fmt.Errorf("it converged at optimality %.3g, want at most %g", result.Optimality, core.DefaultTolerance)
	}
	return nil
}

// onePassLimit leaves room for a warm-up on problems as small as these.
const onePassLimit = 2.0

// checkEstimated judges a run that should have come within the answer's statistical error.
func (t trial) checkEstimated(result core.Result) error {
	switch {
	case result.Status != core.Estimated:
		return wrongStatus(result, core.Estimated)
	case !t.onePass:
		return fmt.Errorf("the status is %q, want Info to declare OnePass for it", result.Status)
	case result.Passes > onePassLimit:
		return fmt.Errorf("it declares OnePass and made %.4g passes, want at most %g", result.Passes, onePassLimit)
	case result.Covariance != nil && result.Covariance.SymmetricDim() != len(result.X):
		return fmt.Errorf("the covariance has order %d, want %d", result.Covariance.SymmetricDim(), len(result.X))
	}
	if err := t.CheckEstimate(result.X); err != nil {
		return err
	}
	return t.checkAssessment(result)
}

func (t trial) streamed() bool {
	_, ok := t.Problem.(core.Stream)
	return ok
}

// checkStoppedShort judges a run that was cut off, and may have been lucky.
func (t trial) checkStoppedShort(result core.Result, want core.Status) error {
	if result.Status.Solved() {
		return during("it claims to have converged", t.checkSolved(result))
	}
	if result.Status != want {
		return wrongStatus(result, want)
	}
	// A stream's rows are gone, so no method can tell which of two points is better.
	if err := t.CheckNoWorseThanStart(result.X); err != nil && !t.streamed() {
		return err
	}
	return t.checkAssessment(result)
}

// checkAssessment holds the reported objective and optimality to those of X.
func (t trial) checkAssessment(result core.Result) error {
	if t.streamed() {
		if result.Optimality != 1 {
			return fmt.Errorf("the reported optimality is %.4g, want 1: a stream cannot be assessed", result.Optimality)
		}
		return nil
	}
	// Another process may round differently, and near a minimum optimality is mostly rounding.
	const relative, absolute = 1e-3, 1e-2 * core.DefaultTolerance
	if err := t.CheckObjective(result.X, result.Objective); err != nil {
		return err
	}
	actual, err := core.Assess(t.Problem, result.X, 0)
	if err != nil {
		return during("assessing X", err)
	}
	if !(math.Abs(result.Optimality-actual.Optimality) <= relative*actual.Optimality+absolute) {
		return fmt.Errorf("the reported optimality is %.4g, want %.4g, its value at X", result.Optimality, actual.Optimality)
	}
	return nil
}
