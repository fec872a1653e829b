package core

import (
	"fmt"
	"math"
	"slices"
)

// An Assessment says how good a point is.
type Assessment struct {
	// Objective is the value that is minimized, with its penalty.
	Objective float64

	// Optimality runs from 0 at a solution to 1 far from any. It does not
	// depend on the units of the unknowns or of the objective.
	Optimality float64
}

// Improves reports whether a is better than b: by its objective or, where the
// two objectives agree to rounding, by its optimality.
func (a Assessment) Improves(b Assessment) bool {
	const rounding = 1e-13
	if math.Abs(a.Objective-b.Objective) <= rounding*min(math.Abs(a.Objective), math.Abs(b.Objective)) {
		return a.Optimality < b.Optimality
	}
	return a.Objective < b.Objective
}

// Verdict sets the optimality beside a tolerance, in words.
func (a Assessment) Verdict(tolerance float64) string {
	side := "above"
	if a.Optimality <= tolerance {
		side = "within"
	}
	return fmt.Sprintf("optimality %.2g is %s the tolerance %g", a.Optimality, side, tolerance)
}

// An Assessor is a problem that knows the size of its own gradient's terms, and
// so measures optimality more cheaply than [Assess] could from outside.
type Assessor interface {
	Assess(x []float64) (Assessment, error)
}

// Assess measures a point from the problem alone, whatever a method said of it.
// It returns [ErrDomain] for a point that is not finite, outside the bounds or
// outside the domain.
//
// Optimality is the largest slope of the objective in any unknown (see
// [Penalty.Slope]), relative to that slope's natural size. A GLM takes the size
// from its columns and residuals. Any other objective takes it from its
// curvature, so that optimality is the relative change in an unknown that a
// Newton step in it alone would make. With up to 512 unknowns, the full Newton
// step or the fall that it promises must be as small, and a saddle or a maximum
// has optimality 1.
func Assess(p Problem, x []float64) (Assessment, error) {
	if len(x) != p.Dim() {
		return Assessment{}, inputErrorf("point", "it has %d entries, and the problem has %d unknowns", len(x), p.Dim())
	}
	if !allFinite(x) || !isFinite(PenaltyOf(p).Value(x)) {
		return Assessment{}, ErrDomain
	}
	var assessment Assessment
	var err error
	switch p := p.(type) {
	case Assessor:
		assessment, err = p.Assess(x)
	case Objective:
		assessment, err = assessObjective(p, x)
	default:
		err = inputErrorf("problem", "a %T has no objective to assess", p)
	}
	if err == nil && !isFinite(assessment.Objective+assessment.Optimality) {
		return Assessment{}, ErrDomain
	}
	return assessment, err
}

func assessObjective(p Objective, x []float64) (Assessment, error) {
	slopes := make([]float64, len(x))
	value, err := p.Evaluate(x, slopes)
	if err != nil {
		return Assessment{}, err
	}
	penalty := PenaltyOf(p)
	value += penalty.Value(x)
	for j := range slopes {
		slopes[j] = penalty.Slope(j, x[j], slopes[j])
	}
	c, err := curvatureAt(p, x, slopes)
	if err != nil {
		return Assessment{}, err
	}

	// An unknown whose best value is zero has no relative error. It is held to
	// what the objective can resolve and to the rounding of the other unknowns.
	// Where these vanish too, the last term ends the descent toward zero.
	largest := 0.0
	for j, root := range c.roots {
		largest = max(largest, root*math.Abs(x[j]))
	}
	floor := 0.1*math.Sqrt(math.Abs(value)) + 1e-3*largest + 1e-20

	// Along a narrow valley no unknown can gain alone, but a Newton step can.
	optimality := min(share(c.step, largest+floor), share(c.decrement, math.Abs(value)))
	for j, root := range c.roots {
		optimality = max(optimality, share(math.Abs(slopes[j]), root*(root*math.Abs(x[j])+floor)))
	}
	return Assessment{Objective: value, Optimality: optimality}, nil
}

// share returns part/whole, up to 1. Nothing is no share of nothing.
func share(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return min(part/whole, 1)
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !isFinite(v) })
}
