package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// After a method stops short, Auto tries at most mostMethods in all, and none
// that should take over patience times as long, unless that is still quick.
const (
	mostMethods  = 3
	patience     = 100
	quickSeconds = 10
)

// A bid is a method that takes the problem, with what it says that would cost.
type bid struct {
	member
	cost core.Cost // of infinite Seconds if the method does not say
	fits bool
}

// rank puts the methods in the order in which Auto tries them: those that fit
// the memory budget by their time, then the others by their memory. A one-pass
// method's estimate is no minimum, so it counts only if there is no other.
// There is a warning for each plugin that failed to bid.
func rank(members []member, p core.Problem, s core.Settings) (bids []bid, warnings []string) {
	shape, budget := core.ShapeOf(p), float64(cmp.Or(s.Memory, core.MachineMemory()))
	var exact, onePass []bid
	for i, cost := range concurrently(members, func(m member) core.Cost { return estimate(m.method, shape) }) {
		b := bid{member: members[i], cost: cost}
		if b.plugin != "" && math.IsNaN(cost.Seconds) {
			warnings = append(warnings, "no bid came from "+cost.Approach)
		}
		if !(cost.Seconds >= 0 && cost.Bytes >= 0) { // NaN would sort first
			b.cost = core.Cost{Seconds: math.Inf(1)}
		}
		if b.fits = b.cost.Bytes <= budget; b.info.OnePass {
			onePass = append(onePass, b)
		} else {
			exact = append(exact, b)
		}
	}
	if len(exact) == 0 {
		exact = onePass
	}
	slices.SortStableFunc(exact, func(a, b bid) int {
		switch {
		case a.fits && b.fits:
			return cmp.Compare(a.cost.Seconds, b.cost.Seconds)
		case a.fits:
			return -1
		case b.fits:
			return 1
		}
		return cmp.Compare(a.cost.Bytes, b.cost.Bytes)
	})
	return exact, warnings
}

func estimate(method core.Method, shape core.Shape) core.Cost {
	if costed, ok := method.(core.Costed); ok {
		return costed.Cost(shape)
	}
	return core.Cost{Seconds: math.Inf(1)}
}

// why says why the first bid is first.
func why(bids []bid) string {
	first := bids[0]
	var rivals, tooLarge []string
	for _, b := range bids[1:] {
		if ratio := b.cost.Seconds / first.cost.Seconds; !b.fits {
			tooLarge = append(tooLarge, b.info.Name)
		} else if ratio < math.MaxFloat64 {
			rivals = append(rivals, fmt.Sprintf("%s %.1f×", b.info.Name, ratio))
		}
	}
	reason := first.info.Name
	if first.cost.Approach != "" {
		reason += " (" + first.cost.Approach + ")"
	}
	switch {
	case len(bids) == 1:
		reason += " alone takes this problem"
	case len(rivals) == 0:
		reason += " is the first that can run it"
	default:
		reason += " should be fastest; estimated times against it: " + strings.Join(rivals, ", ")
	}
	if len(tooLarge) > 0 {
		reason += "; too large for the memory budget: " + strings.Join(tooLarge, ", ")
	}
	return reason
}

// auto runs the best bid and, while they stop short, the next from the best point so far.
func auto(ctx context.Context, bids []bid, p core.Problem, s core.Settings) (Result, error) {
	best, err := run(ctx, bids[0].member, p, s)
	if _, spent := p.(core.Stream); pluginFailed(err) && len(bids) > 1 && !spent {
		return withoutFirst(ctx, err, bids, p, s)
	}
	choice, last := why(bids), best
	for _, next := range bids[1:min(len(bids), mostMethods)] {
		worthwhile := next.fits && (next.cost.Seconds <= max(patience*bids[0].cost.Seconds, quickSeconds) || math.IsInf(next.cost.Seconds, 1))
		if !worthwhile || ctx.Err() != nil || !mayGoOn(last, err, s) {
			break
		}
		if err != nil {
			choice += fmt.Sprintf("; it did not fit, so %s ran", next.info.Name)
		} else {
			choice += fmt.Sprintf("; %s stopped short, so %s went on", last.Method, next.info.Name)
		}
		last, err = run(ctx, next.member, p, continued(s, best))
		best = joined(best, last)
	}
	switch {
	case best.X != nil && pluginFailed(err):
		best.Warnings = append(best.Warnings, err.Error())
	case err != nil && (best.X == nil || !tooLarge(err)):
		return Result{}, err
	}
	best.Choice = choice
	return best, nil
}

// withoutFirst chooses again after the first bid's plugin has failed.
func withoutFirst(ctx context.Context, failure error, bids []bid, p core.Problem, s core.Settings) (Result, error) {
	result, err := auto(ctx, bids[1:], p, s)
	if err != nil {
		return Result{}, errors.Join(failure, err)
	}
	result.Choice = fmt.Sprintf("%s failed; of the others, %s", bids[0].info.Name, result.Choice)
	result.Warnings = slices.Insert(result.Warnings, 0, failure.Error())
	return result, nil
}

// pluginFailed is false for a mistake in the input, which no other method would mend.
func pluginFailed(err error) bool {
	answer, bad := errors.AsType[*badAnswer](err)
	return bad && answer.plugin != "" || errors.As(err, new(*plugin.Error))
}

func tooLarge(err error) bool { return errors.As(err, new(*core.MemoryError)) }

// mayGoOn keeps to a pass limit that the caller set. The default one is for each method.
func mayGoOn(last Result, err error, s core.Settings) bool {
	if err != nil {
		return tooLarge(err)
	}
	return last.Status == core.Stalled || last.Status == core.Limit && s.MaxPasses == 0
}

func continued(s core.Settings, sofar Result) core.Settings {
	if sofar.X == nil {
		return s
	}
	s.Start = sofar.X
	if s.MaxPasses > 0 {
		s.MaxPasses = max(s.MaxPasses-sofar.Passes, math.SmallestNonzeroFloat64)
	}
	if report := s.Progress; report != nil {
		s.Progress = func(progress core.Progress) {
			progress.Passes += sofar.Passes
			report(progress)
		}
	}
	return s
}

// joined returns a run that went on from an earlier one, with the books of both.
func joined(earlier, later Result) Result {
	if later.X == nil {
		return earlier
	}
	var seconds float64
	if len(earlier.Trace) > 0 {
		seconds = earlier.Trace[len(earlier.Trace)-1].Seconds
	}
	for i := range later.Trace {
		later.Trace[i].Passes += earlier.Passes
		later.Trace[i].Seconds += seconds
	}
	later.Passes, later.Steps = later.Passes+earlier.Passes, later.Steps+earlier.Steps
	later.Trace, later.Warnings = slices.Concat(earlier.Trace, later.Trace), slices.Concat(earlier.Warnings, later.Warnings)
	if earlier.X != nil && !later.Status.Solved() && earlier.Improves(later.Assessment) {
		later.X, later.Assessment = earlier.X, earlier.Assessment
	}
	return later
}
