package catalogue

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

const (
	objectiveTolerance   = 1e-10
	coefficientTolerance = 1e-6

	// ordinaryFloor suits problems whose coefficients are around 1, where one
	// that chance has put near 0 has no six digits to ask for.
	ordinaryFloor = 0.1
)

// A function returns its value at w. It adds its derivatives to gradient and to
// the square matrix hessian, each unless it is nil.
type function func(w, gradient, hessian []float64) float64

// A reference is the [judge] of an objective, in the user's units.
type reference struct {
	smooth  function
	penalty penalty
	label   func(j int) string

	answer    []float64 // nil if there is no minimum
	ambiguous bool      // other points are as good as the answer

	// Errors are relative to the wanted value, or to its floor if that is larger.
	floors         []float64
	objectiveFloor float64

	// blur, if not nil, returns the change in the objective that is due to rounding w itself.
	blur func(w []float64) float64
}

func (r *reference) objective(w []float64) float64 {
	return r.smooth(w, nil, nil) + r.penalty.value(w)
}

func (r *reference) startingObjective(start []float64) float64 {
	return r.objective(r.penalty.clamp(start))
}

func (r *reference) slack(w []float64, objective float64) float64 {
	slack := objectiveTolerance * max(math.Abs(objective), r.objectiveFloor)
	if r.blur != nil {
		slack += r.blur(w)
	}
	return slack
}

func (r *reference) goal() core.Status {
	if r.answer == nil {
		return ""
	}
	return core.Converged
}

func (r *reference) checkAnswer(w []float64) error {
	for j, term := range r.penalty {
		if w[j] < term.lower || w[j] > term.upper {
			return fmt.Errorf("%s is %v, want it between %v and %v", r.label(j), w[j], term.lower, term.upper)
		}
	}
	if got, want := r.objective(w), r.objective(r.answer); !agree(got, want, r.slack(w, want)) {
		return fmt.Errorf("the objective at X is %.15g, want %.15g to a relative %g", got, want, objectiveTolerance)
	}
	if r.ambiguous {
		return nil
	}
	for j, want := range r.answer {
		if r.penalty[j].hasKinkAt(want) && w[j] != want {
			return fmt.Errorf("%s is %v, want exactly %v", r.label(j), w[j], want)
		}
		if !(math.Abs(w[j]-want) <= coefficientTolerance*max(math.Abs(want), r.floors[j])) {
			return fmt.Errorf("%s is %.10g, want %.10g to 6 digits", r.label(j), w[j], want)
		}
	}
	return nil
}

// A penalty has a term for each unknown.
type penalty []penaltyTerm

type penaltyTerm struct{ l1, l2, lower, upper float64 }

func unpenalized(dim int) penalty {
	return slices.Repeat(penalty{{lower: math.Inf(-1), upper: math.Inf(1)}}, dim)
}

func (t penaltyTerm) hasKinkAt(w float64) bool {
	return w == t.lower || w == t.upper || w == 0 && t.l1 > 0
}

func (t penaltyTerm) clamp(w float64) float64 { return min(max(w, t.lower), t.upper) }

func (p penalty) smooth() bool {
	return !slices.ContainsFunc(p, func(t penaltyTerm) bool {
		return t.l1 > 0 || !math.IsInf(t.lower, 0) || !math.IsInf(t.upper, 0)
	})
}

func (p penalty) value(w []float64) float64 {
	sum := 0.0
	for j, term := range p {
		if term.clamp(w[j]) != w[j] {
			return math.Inf(1)
		}
		sum += term.l1*math.Abs(w[j]) + term.l2/2*w[j]*w[j]
	}
	return sum
}

func (p penalty) clamp(w []float64) []float64 {
	inside := make([]float64, len(w))
	for j, term := range p {
		inside[j] = term.clamp(w[j])
	}
	return inside
}
