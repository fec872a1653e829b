package catalogue

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// An Instance is a posed problem, with the means to judge a point of it.
type Instance struct {
	Problem core.Problem
	Start   []float64 // nil leaves it to the default

	judge       judge
	coordinates func(x []float64) []float64 // from the problem's unknowns to the judge's
	inputs      []input
	calls       *calls                       // nil unless every derivative is a closure
	reopen      func() (core.Problem, error) // nil unless the problem is a stream
	estimates   *sampling                    // nil unless it is a GLM or a stream
}

// Unread returns the problem to give to a run: for a stream, a new one of the same rows.
func (in *Instance) Unread() (core.Problem, error) {
	if in.reopen == nil {
		return in.Problem, nil
	}
	return in.reopen()
}

// A judge knows a problem in the catalogue's own arithmetic.
type judge interface {
	goal() core.Status
	checkAnswer(w []float64) error
	objective(w []float64) float64
	startingObjective(start []float64) float64

	// slack returns how far another's value may be from the objective at w.
	slack(w []float64, objective float64) float64
}

// Goal returns the status that a run must reach. It is empty for a problem with
// no minimum or no root, which no run may claim to have solved.
func (in *Instance) Goal() core.Status { return in.judge.goal() }

// CheckAnswer says how x falls short of the known answer, or returns nil.
func (in *Instance) CheckAnswer(x []float64) error {
	return in.judge.checkAnswer(in.coordinates(x))
}

// CheckObjective returns an error unless reported is the objective at x.
func (in *Instance) CheckObjective(x []float64, reported float64) error {
	w := in.coordinates(x)
	if actual := in.judge.objective(w); !agree(reported, actual, in.judge.slack(w, actual)) {
		return fmt.Errorf("the reported objective is %.15g, want %.15g, its value at X", reported, actual)
	}
	return nil
}

// start returns the first point in the judge's coordinates.
func (in *Instance) start() []float64 {
	if in.Start == nil {
		return in.coordinates(make([]float64, in.Problem.Dim()))
	}
	return in.coordinates(in.Start)
}

// CheckGap returns an error if x leaves more than that share of the gap between
// the start's objective and the minimum. Of a system it asks for the answer.
func (in *Instance) CheckGap(x []float64, share float64) error {
	r, ok := in.judge.(*reference)
	if !ok {
		return in.CheckAnswer(x)
	}
	w, least := in.coordinates(x), r.objective(r.answer)
	gap, whole := r.objective(w)-least, r.startingObjective(in.start())-least
	if !(gap <= share*whole+r.slack(w, least)) {
		return fmt.Errorf("the point leaves %.3g of the gap between the start and the minimum, want at most %g", gap/whole, share)
	}
	return nil
}

// CheckNoWorseThanStart returns an error if x has a higher objective than the start.
func (in *Instance) CheckNoWorseThanStart(x []float64) error {
	start := in.start()
	got, most := in.judge.objective(in.coordinates(x)), in.judge.startingObjective(start)
	if got <= most || agree(got, most, in.judge.slack(start, most)) {
		return nil
	}
	return fmt.Errorf("the objective at X is %.15g, want at most the start's %.15g", got, most)
}

func agree(got, want, slack float64) bool { return !math.IsInf(want, 0) && math.Abs(got-want) <= slack }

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

// watchedMatrix returns the matrix of d columns whose rows follow each other in dense.
func (in *Instance) watchedMatrix(dense []float64, d int, sparse bool) (mat.Matrix, error) {
	n := len(dense) / d
	if !sparse {
		return mat.NewDense(n, d, in.Watch("data", dense)), nil
	}
	starts := make([]int, n+1)
	var columns []int32
	var values []float64
	for at, value := range dense {
		if value != 0 {
			columns, values = append(columns, int32(at%d)), append(values, value)
		}
		starts[at/d+1] = len(values)
	}
	return linalg.NewSparse(n, d, starts, columns, in.Watch("data", values))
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
