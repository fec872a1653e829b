package catalogue

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// An Instance is a posed problem, with the means to judge a point of it.
type Instance struct {
	Problem core.Problem
	Start   []float64 // nil leaves it to the default

	reference   *reference
	coordinates func(x []float64) []float64 // from the problem's unknowns to the reference's
	inputs      []input
	calls       *calls // nil unless every derivative is a closure
}

// HasMinimum is false for a problem on which no run may converge.
func (in *Instance) HasMinimum() bool { return in.reference.answer != nil }

// CheckAnswer says how x falls short of the known answer, or returns nil.
func (in *Instance) CheckAnswer(x []float64) error {
	return in.reference.checkAnswer(in.coordinates(x))
}

// CheckObjective returns an error unless reported is the objective at x.
func (in *Instance) CheckObjective(x []float64, reported float64) error {
	if actual := in.reference.objective(in.coordinates(x)); !in.reference.agree(reported, actual) {
		return fmt.Errorf("the reported objective is %.15g, want %.15g, its value at X", reported, actual)
	}
	return nil
}

// CheckNoWorseThanStart returns an error if x has a higher objective than the start.
func (in *Instance) CheckNoWorseThanStart(x []float64) error {
	start := in.Start
	if start == nil {
		start = make([]float64, len(x))
	}
	r := in.reference
	got, most := r.objective(in.coordinates(x)), r.objective(r.penalty.clamp(in.coordinates(start)))
	if got <= most || r.agree(got, most) {
		return nil
	}
	return fmt.Errorf("the objective at X is %.15g, want at most the start's %.15g", got, most)
}

// Evaluations returns how many passes over the problem its busiest closure has
// made, or 0 if the problem cannot tell.
func (in *Instance) Evaluations() float64 {
	if in.calls == nil {
		return 0
	}
	return in.calls.passes()
}

// An input is storage that a method can reach and must leave alone.
type input struct {
	name         string
	live, before []float64
}

// Watch adds values to what [Instance.CheckUnmodified] looks at, and returns them.
func (in *Instance) Watch(name string, values []float64) []float64 {
	in.inputs = append(in.inputs, input{name, values, slices.Clone(values)})
	return values
}

func (in *Instance) watchPenalty() {
	penalty := core.PenaltyOf(in.Problem)
	in.Watch("Penalty.L1", penalty.L1)
	in.Watch("Penalty.L2", penalty.L2)
	in.Watch("Penalty.Lower", penalty.Lower)
	in.Watch("Penalty.Upper", penalty.Upper)
}

// CheckUnmodified names the first input whose bits have changed, or returns nil.
func (in *Instance) CheckUnmodified() error {
	for _, input := range in.inputs {
		for i, before := range input.before {
			if math.Float64bits(input.live[i]) != math.Float64bits(before) {
				return fmt.Errorf("%s[%d] is now %v, want %v as it was given", input.name, i, input.live[i], before)
			}
		}
	}
	return nil
}
