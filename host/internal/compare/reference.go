package compare

import (
	"context"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

// referencePatience is the time that the search for the optimum gets, in multiples of a run's.
const referencePatience = 10

// A Reference is what gaps are measured from. Its objectives are the host's own assessments.
type Reference struct {
	Initial float64 // the objective at the start
	Optimum float64 // the lowest at the end of any run, or 0 if one found a root

	// Verified says that a point with that objective passed the host's test of optimality
	// at the default tolerance, whatever that of the runs. Otherwise the true gaps may be larger.
	Verified   bool
	Optimality float64 // of the point

	system bool
}

// Gap is the share of the way from the start's objective to the optimum that is
// left. It is no less than the objective's rounding, so it has a logarithm.
func (r Reference) Gap(objective float64) float64 {
	const epsilon = 0x1p-52
	way := r.Initial - r.Optimum
	if !(way > 0) { // no run got anywhere
		return 1
	}
	return max(objective-r.Optimum, epsilon*max(math.Abs(r.Optimum), way)) / way
}

// clearlyAbove allows for the rounding of long sums.
func (r Reference) clearlyAbove(objective float64) bool {
	return r.Optimum-objective > 1e-10*max(math.Abs(r.Optimum), r.Initial-r.Optimum)
}

// consider takes the end of a run for the optimum if it is better.
func (r *Reference) consider(result host.Result) {
	_, tight := result.Reached(core.DefaultTolerance)
	verified := tight && (result.Status == core.Converged || result.Status == core.LeastSquares)
	objective := result.Objective
	if r.system && verified && result.Status == core.Converged {
		objective = 0
	}
	better := r.clearlyAbove(objective) || !r.Verified && objective < r.Optimum
	if asGood := !(Reference{Initial: r.Initial, Optimum: objective}).clearlyAbove(r.Optimum); better || verified && !r.Verified && asGood {
		r.Verified, r.Optimality = verified, result.Optimality
	}
	r.Optimum = min(r.Optimum, objective)
}

func (plan Plan) findReference(ctx context.Context) (Reference, error) {
	problem, err := plan.Problem()
	if err != nil {
		return Reference{}, err
	}
	limited, clock := startClock(ctx, min(plan.Timeout, longest)*referencePatience)
	defer clock.stop()
	settings := core.Settings{Start: plan.Settings.Start, Memory: plan.Settings.Memory}
	result, err := plan.Host.Solve(limited, host.Auto, problem, settings)
	switch {
	case ctx.Err() != nil:
		return Reference{}, ctx.Err()
	case err != nil:
		return Reference{}, err
	case result.Status == core.Separated:
		return Reference{}, &core.InputError{Place: "the problem", Cause: "it has no optimum to measure from, since some features separate the rows; " +
			"add a penalty, or drop those that raphson fit names"}
	}
	initial, err := core.Assess(problem, startOf(problem, settings.Start), core.DefaultTolerance)
	if err != nil {
		return Reference{}, fmt.Errorf("assessing the start: %w", err)
	}
	if _, solved := initial.Reached(core.DefaultTolerance); solved {
		return Reference{}, &core.InputError{Place: "the start", Cause: "it is the answer already, so there is nothing to compare; " +
			"start elsewhere, or weaken the penalty"}
	}
	_, minimized := problem.(core.Objective)
	r := Reference{Initial: initial.Objective, Optimum: initial.Objective, Optimality: initial.Optimality, system: !minimized}
	r.consider(result)
	return r, nil
}

// startOf is where every run begins.
func startOf(p core.Problem, given []float64) []float64 {
	start, penalty := make([]float64, p.Dim()), core.PenaltyOf(p)
	copy(start, given)
	for j := range start {
		lower, upper := penalty.Bounds(j)
		start[j] = min(max(start[j], lower), upper)
	}
	return start
}
