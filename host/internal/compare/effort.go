package compare

import (
	"math"
	"slices"
)

// An Effort is what it took to reach a goal. Both are +Inf for one that was not reached.
type Effort struct {
	Passes, Seconds float64
}

// Gap is that of the point which the run returned.
func (t Trial) Gap() float64 { return t.Gaps[len(t.Gaps)-1] }

// To returns the effort at the first sample whose gap is within the goal.
// That counts only if the point which the run returned is within it too, since
// that point alone has been checked by the host.
func (t Trial) To(goal float64) Effort {
	if !(t.Gap() <= goal) {
		return Effort{math.Inf(1), math.Inf(1)}
	}
	first := t.Trace[slices.IndexFunc(t.Gaps, func(gap float64) bool { return gap <= goal })]
	return Effort{first.Passes, first.Seconds}
}

// To returns the medians over the seeds, which are finite if more than half reached the goal.
func (o Outcome) To(goal float64) Effort {
	return Effort{
		Passes:  o.median(func(t Trial) float64 { return t.To(goal).Passes }),
		Seconds: o.median(func(t Trial) float64 { return t.To(goal).Seconds }),
	}
}

// Gap returns the median of the runs' last gaps, or +Inf if there are none.
func (o Outcome) Gap() float64 { return o.median(Trial.Gap) }

func (o Outcome) median(of func(Trial) float64) float64 {
	if len(o.Runs) == 0 {
		return math.Inf(1)
	}
	values := make([]float64, len(o.Runs))
	for i, trial := range o.Runs {
		values[i] = of(trial)
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
