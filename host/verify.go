package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// lastLook is how long the check of paged rows may go on once the context has ended.
const lastLook = time.Second

// verify assesses the returned point again, and believes nothing else.
func verify(ctx context.Context, info core.Info, p core.Problem, result core.Result, tolerance float64) (core.Result, error) {
	if len(result.X) != p.Dim() {
		return core.Result{}, fmt.Errorf("it returned %d unknowns, and the problem has %d", len(result.X), p.Dim())
	}
	if _, ok := p.(core.Stream); ok {
		return verifyStreamed(result)
	}
	if model, ok := p.(*glm.Problem); ok {
		checking, cancel := context.WithCancel(context.Background())
		defer cancel()
		defer context.AfterFunc(ctx, func() { time.AfterFunc(lastLook, cancel) })()
		p = model.WithContext(checking)
	}
	assessment, err := core.Assess(p, result.X, tolerance)
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		result.Optimality, result.Covariance = 1, nil
		return interrupted(result, ctx.Err(), "its point could be checked"), nil
	}
	if errors.Is(err, core.ErrDomain) {
		return core.Result{}, fmt.Errorf("it returned a point that is not finite or is %w", err)
	}
	if err != nil {
		return core.Result{}, fmt.Errorf("checking its answer: %w", err)
	}
	result.Assessment = assessment
	reason, cutShort := separation(ctx, p, result, tolerance)
	if cutShort != nil && !errors.Is(cutShort, ctx.Err()) {
		return core.Result{}, fmt.Errorf("checking its answer: %w", cutShort)
	}
	if reason != "" {
		result.Status, result.Reason, result.Covariance = core.Separated, reason, nil
		return result, nil
	}
	switch {
	case cutShort != nil:
		return interrupted(result, cutShort, "it could rule out separation"), nil
	case result.Status == core.Separated:
		result.Status, result.Reason = core.Stalled, "claimed that there is no minimum, but no proof was found; "+assessment.Describe(tolerance)
	case stoppedShort(result.Status):
	case result.Status == core.Estimated && info.OnePass:
		return result, nil
	default:
		result.Reason = fmt.Sprintf("claimed the status %q, but %s", result.Status, assessment.Describe(tolerance))
		result.Status = core.Stalled
	}
	if status, ok := assessment.Reached(tolerance); ok {
		result.Status, result.Reason = status, assessment.Describe(tolerance)
	}
	return result, nil
}

// separation makes the whole search, unless the run was cut short or meant to be quick.
func separation(ctx context.Context, p core.Problem, result core.Result, tolerance float64) (reason string, err error) {
	const shareOfRun = 0.1
	_, reached := result.Reached(tolerance)
	switch {
	case result.Status == core.Separated: // a Monitor's own search takes as long as the run
		if reason, err := core.SeparationOf(ctx, p, result.X, result.Passes); reason != "" || err != nil {
			return reason, err
		}
	case !reached && slices.Contains([]core.Status{core.Limit, core.Cancelled, core.Estimated}, result.Status):
		if reason, err = core.SeparationOf(ctx, p, result.X, shareOfRun*result.Passes); errors.Is(err, ctx.Err()) {
			return reason, nil // such a status claims no minimum
		}
		return reason, err
	}
	return core.SeparationOf(ctx, p, result.X, math.Inf(1))
}

// interrupted is a result whose check the context ended, before the named part of it was done.
func interrupted(result core.Result, cause error, before string) core.Result {
	result.Status, result.Reason = core.Cancelled, "was interrupted before "+before
	if errors.Is(cause, context.DeadlineExceeded) {
		result.Status, result.Reason = core.Limit, "ran out of time before "+before
	}
	return result
}

func stoppedShort(status core.Status) bool {
	return status == core.Limit || status == core.Stalled || status == core.Cancelled
}

// verifyStreamed has no rows left to assess with, so no point can count as converged.
func verifyStreamed(result core.Result) (core.Result, error) {
	if slices.ContainsFunc(result.X, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return core.Result{}, errors.New("it returned a point that is not finite")
	}
	if !stoppedShort(result.Status) {
		result.Status = core.Estimated
	}
	return result, nil
}
