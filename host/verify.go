package host

import (
	"errors"
	"fmt"

	"github.com/raphson-solvers/raphson/core"
)

// verify assesses the returned point again, and believes nothing else.
func verify(p core.Problem, result core.Result, tolerance float64) (core.Result, error) {
	if len(result.X) != p.Dim() {
		return core.Result{}, fmt.Errorf("it returned %d unknowns, and the problem has %d", len(result.X), p.Dim())
	}
	assessment, err := core.Assess(p, result.X, tolerance)
	if errors.Is(err, core.ErrDomain) {
		return core.Result{}, fmt.Errorf("it returned a point that is not finite or is %w", err)
	}
	if err != nil {
		return core.Result{}, fmt.Errorf("checking its answer: %w", err)
	}
	result.Assessment = assessment
	switch result.Status {
	case core.Limit, core.Stalled, core.Cancelled:
	default:
		result.Reason = fmt.Sprintf("claimed the status %q, but %s", result.Status, assessment.Verdict(tolerance))
		result.Status = core.Stalled
	}
	if status, ok := assessment.Reached(tolerance); ok {
		result.Status, result.Reason = status, assessment.Verdict(tolerance)
	}
	return result, nil
}
