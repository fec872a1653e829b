package core

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// An Assessment says how good a point is.
type Assessment struct {
	// Objective is the value that is minimized, with its penalty. For a system
	// it is the length of the residuals, ‖F‖₂.
	Objective float64

	// Optimality runs from 0 at a solution to 1 far from any. It does not
	// depend on the units of the unknowns or of the objective.
	Optimality float64

	// Inconsistent says that Optimality measures a system's distance from a
	// least-squares point with a residual left, rather than from a root.
	Inconsistent bool
}

// Reached returns the status that the point has earned, if it meets the tolerance.
func (a Assessment) Reached(tolerance float64) (status Status, ok bool) {
	switch {
	case !(a.Optimality <= cmp.Or(tolerance, DefaultTolerance)):
		return "", false
	case a.Inconsistent:
		return LeastSquares, true
	}
	return Converged, true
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

// Describe sets the optimality beside a tolerance, in words.
func (a Assessment) Describe(tolerance float64) string {
	side, tolerance := "above", cmp.Or(tolerance, DefaultTolerance)
	if a.Optimality <= tolerance {
		side = "within"
	}
	return fmt.Sprintf("optimality %.2g is %s the tolerance %g", a.Optimality, side, tolerance)
}

// An Assessor is a problem that knows the size of its own gradient's terms, and
// so measures optimality more cheaply than [Assess] could from outside.
type Assessor interface {
	Assess(x []float64, tolerance float64) (Assessment, error)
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
//
// At a root of a system, either every residual is at the rounding level of its
// own terms, or the others are within the tolerance, both as they are and
// relative to their terms, and so is a further Newton step relative to each
// unknown. With more equations than unknowns, a point may instead be a
// least-squares point: each column of the Jacobian is orthogonal to the
// residuals, a further step gains nothing, and it is no saddle or plateau.
//
// The costly tests are left out once the cheap ones exceed the tolerance, which
// is [DefaultTolerance] if zero.
func Assess(p Problem, x []float64, tolerance float64) (Assessment, error) {
	if len(x) != p.Dim() {
		return Assessment{}, inputErrorf("point", "it has %d entries, and the problem has %d unknowns", len(x), p.Dim())
	}
	if !allFinite(x) || !isFinite(PenaltyOf(p).Value(x)) {
		return Assessment{}, ErrDomain
	}
	tolerance = cmp.Or(tolerance, DefaultTolerance)
	var assessment Assessment
	var err error
	switch p := p.(type) {
	case Assessor:
		assessment, err = p.Assess(x, tolerance)
	case Objective:
		assessment, err = assessObjective(p, x, tolerance)
	case System:
		assessment, err = assessSystem(p, x, tolerance)
	default:
		err = inputErrorf("problem", "a %T is neither an objective nor a system", p)
	}
	if err := readErr(pagedOf(p)); err != nil {
		return Assessment{}, err
	}
	if err == nil && !isFinite(assessment.Objective+assessment.Optimality) {
		return Assessment{}, ErrDomain
	}
	return assessment, err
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
