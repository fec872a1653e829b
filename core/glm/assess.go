package glm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/newton"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Newton step is measured against the size of the residuals. These weights
// set it beside the slopes: it may be so many times the tolerance.
const (
	stepWeight  = 1e-3
	boundWeight = 1e-4 // of the step's upper bound, which is seldom near
)

// roundingFloor makes the default tolerance a few roundings of a score.
const roundingFloor = 1e-15 / core.DefaultTolerance

// largestScrutinized is the most unknowns for which Assess may form the Hessian.
const largestScrutinized = 2048

// Assess implements [core.Assessor]. Optimality is the largest slope in any
// coefficient, over the spread of its column times the mean size of the loss's
// slopes: much like the cosine between column and residuals. Rescaling a column
// or the target, or shifting a column, does not change it.
//
// That takes one pass, and is all there is to it when the l2 penalty proves that
// slopes so small leave nothing to gain. Otherwise a point that passes gets two
// more tests. Each slope must be as small beside the terms that it is the sum of,
// which exposes a column whose spread comes from a few huge cells. And with up
// to 2048 unknowns the Newton step must be negligible, which exposes columns
// that are almost dependent. Where such columns were replaced, it must also be
// negligible beside each of the model's own coefficients. Whatever the penalty,
// columns that share their huge cells must leave no slope in the rest.
func (p *Problem) Assess(x []float64, tolerance float64) (core.Assessment, error) {
	if err := p.readErr(); err != nil {
		return core.Assessment{}, err
	}
	if last := p.lastPassed.Load(); last != nil && last.tolerance == tolerance && slices.Equal(last.x, x) {
		return last.assessment, nil
	}
	assessment, err := p.assess(x, tolerance)
	err = cmp.Or(p.readErr(), err)
	if err == nil && assessment.Optimality <= tolerance {
		p.lastPassed.Store(&passed{slices.Clone(x), tolerance, assessment})
	}
	return assessment, err
}

// passed is a point that met a tolerance. The last is kept, so that a host's
// check of the very same point does not read the data again.
type passed struct {
	x          []float64
	tolerance  float64
	assessment core.Assessment
}

func (p *Problem) assess(x []float64, tolerance float64) (core.Assessment, error) {
	s, err := p.survey(x)
	if err != nil {
		return core.Assessment{}, err
	}
	assessment := core.Assessment{Objective: s.objective}
	posed, width, bound := p.posed(), p.Width(), 0.0
	for at, slope := range s.slopes {
		size := posed.Spreads[at/width] * (s.residuals[at%width] + s.rounding)
		assessment.Optimality = max(assessment.Optimality, share(math.Abs(slope), size))

		_, curvature := p.scaled.Weights(at)
		if at/width == len(posed.Columns) { // the intercept
			curvature = min(s.curvature, s.residuals[at%width])
		}
		if slope != 0 {
			bound += slope / curvature * slope
		}
	}
	if assessment.Optimality > tolerance {
		return assessment, nil
	}
	step, err := p.stepPastSentinels(x, s)
	assessment.Optimality = max(assessment.Optimality, step*step) // about the share of the objective that it gains
	if err != nil || assessment.Optimality > tolerance || boundWeight*s.relative(bound) <= tolerance || p.provesStepSmall(s, tolerance) {
		return assessment, err
	}
	closer, err := p.scrutinize(x, s)
	assessment.Optimality = max(assessment.Optimality, closer)
	return assessment, err
}

// provesStepSmall spares least squares its Hessian, of which the basis knows a lower bound.
func (p *Problem) provesStepSmall(s *survey, tolerance float64) bool {
	if _, quadratic := p.loss.(Squared); !quadratic || p.basis == nil || p.basis.Floor == 0 {
		return false
	}
	length := floats.Norm(floats.DivTo(make([]float64, len(s.slopes)), s.slopes, p.basis.Posed.Spreads), 2)
	return stepWeight*s.relative(length/p.basis.Floor*length) <= tolerance
}

func share(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return min(part/whole, 1)
}

// A survey is what one pass finds at a point.
type survey struct {
	objective float64
	slopes    []float64 // of the objective, in each unknown
	residuals []float64 // the mean size of the loss's slopes, for each score
	curvature float64   // the loss's mean
	secant    float64   // a curvature that saturated rows have too
	rounding  float64   // what the residuals count as, at least
	hinged    bool      // the loss has a kink where its slope ends, and some rows are far from it
}

// relative returns the length of a step of the given decrement, in residuals.
func (s *survey) relative(decrement float64) float64 {
	size := floats.Sum(s.residuals) + s.rounding
	return share(math.Sqrt(decrement)*math.Sqrt(max(s.curvature, s.secant)), size)
}

func (p *Problem) survey(x []float64) (*survey, error) {
	width := p.Width()
	_, endless := p.loss.(classLikelihood)
	totals, slopes := make([]float64, 3+width), make([]float64, len(x))
	err := p.sweep(&linalg.Sweep{X: x, Totals: totals, Product: slopes, Visit: func(b *linalg.Block) error {
		residuals, curvatures := p.losses(b)
		b.Totals[1] = floats.Sum(curvatures)
		if !endless {
			b.Totals[2] = sumOfSizes(curvatures, b.Scores)
		}
		for k := range width {
			size := 0.0
			for at := k; at < len(residuals); at += width {
				size += math.Abs(residuals[at])
			}
			b.Totals[3+k] = size
		}
		return nil
	}})
	if err != nil {
		return nil, err
	}
	for at, derivative := range slopes {
		slopes[at] = p.scaled.Slope(at, x[at], derivative)
	}
	s := &survey{objective: totals[0] + p.scaled.Value(x), curvature: math.Abs(totals[1]), residuals: totals[3:], slopes: slopes}
	if width > 1 { // probabilities add up to 1, whatever the curvature is
		s.curvature = min(s.curvature, floats.Sum(s.residuals))
	}

	// When a model fits exactly, the residuals are the scores' rounding errors,
	// and the default tolerance should ask for a few of those, not fewer. But a
	// likelihood of classes that seems to fit exactly has no minimum, and huge
	// coefficients that cancel each other earn only so much slack. A huge score
	// earns none where the loss is flat, since its rounding moves no slope.
	const mostCancellation, largestLog = 1e4, 745
	_, hinge := p.loss.(SquaredHinge)
	if !endless {
		terms := floats.Norm(floats.MulTo(make([]float64, len(x)), x, p.posed().Spreads), 2)
		offsets := s.curvature * p.rows.offsetSize
		if _, link := p.loss.(logLink); link || hinge { // an offset that no score cancels is in a row that is flat or far from fitted
			offsets = min(offsets, s.curvature*largestLog+totals[2])
		}
		s.rounding = roundingFloor * math.Hypot(offsets, min(s.curvature*terms, mostCancellation*totals[2]))
	}
	robust, huber := p.loss.(Huber)
	if huber {
		s.limitRounding(robust.delta(), totals[0])
	}
	size := floats.Sum(s.residuals)
	inexact := size > 1e4*core.DefaultTolerance*s.rounding
	s.hinged = hinge && inexact

	// Where every row is far out on a straight part of the loss, no curvature is left to make a step look long.
	// The parabola with these slopes that falls to zero has some. A loss of the user's own may have no such zero.
	if (huber || familyOf(p.loss).deviance) && inexact && s.objective > 0 {
		const margin = 8 // so that the true curvature is the larger near an ordinary minimum
		s.secant = size / s.objective * size / margin
	}
	return s, nil
}

// limitRounding is for Huber's loss. Where the scores' rounding nears delta, a single row within delta would
// excuse the slopes of all the others, which is right only if their residuals are rounding errors too.
func (s *survey) limitRounding(delta, loss float64) {
	const mostOfDelta = 1e-2
	if loss/delta*s.curvature > 1e4*core.DefaultTolerance*s.rounding {
		s.rounding = min(s.rounding, mostOfDelta*delta*s.curvature/core.DefaultTolerance)
	}
}

func sumOfSizes(weights, values []float64) (sum float64) {
	for at, weight := range weights {
		sum += math.Abs(weight * values[at])
	}
	return sum
}

// A scrutiny is the outcome of the costly tests at a point. The last is kept,
// because a host assesses again the point that a method has just assessed.
type scrutiny struct {
	x          []float64
	optimality float64
}

func (p *Problem) scrutinize(x []float64, s *survey) (optimality float64, err error) {
	if last := p.lastScrutiny.Load(); last != nil && slices.Equal(last.x, x) {
		return last.optimality, nil
	}
	if _, quadratic := p.loss.(Squared); !quadratic || len(x) > largestScrutinized {
		if optimality, err = p.slopesBesideTerms(x, s); err != nil {
			return 0, err
		}
	}
	if len(x) <= largestScrutinized {
		step, err := p.newtonStep(x, s)
		if err != nil {
			return 0, err
		}
		optimality = max(optimality, stepWeight*step)
	}
	p.lastScrutiny.Store(&scrutiny{slices.Clone(x), optimality})
	return optimality, nil
}

// newtonStep returns the step's relative length.
func (p *Problem) newtonStep(x []float64, s *survey) (float64, error) {
	hessian := mat.NewSymDense(len(x), nil)
	if _, err := p.evaluate(nil, x, nil, hessian); err != nil {
		return 0, err
	}
	var decrement float64
	if step, _ := p.disproveSeparation(hessian, s.slopes); step != nil && p.scaled.Smooth() {
		decrement = math.Abs(linalg.Dot(step, s.slopes))
	} else {
		decrement = newton.Measure(hessian, p.scaled, x, s.slopes, newton.Exact).Decrement
	}
	if p.basis != nil && p.basis.Replaced {
		return max(s.relative(decrement), p.unsettled(x, s, hessian)), nil
	}
	return s.relative(decrement), nil
}
