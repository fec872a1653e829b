package glm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/internal/newton"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Newton step is measured against the size of the residuals. These weights
// set it beside the slopes: it may be so many times the tolerance.
const (
	stepWeight  = 1e-3
	boundWeight = 1e-4 // of the step's upper bound, which is seldom near
)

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
// negligible beside each of the model's own coefficients.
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
	assessment := core.Assessment{Objective: s.value + p.scaled.Value(x)}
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
	if assessment.Optimality > tolerance || boundWeight*s.relative(bound) <= tolerance {
		return assessment, nil
	}
	if p.provesStepSmall(s, tolerance) {
		return assessment, nil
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
	value     float64
	slopes    []float64 // of the objective, in each unknown
	residuals []float64 // the mean size of the loss's slopes, for each score
	curvature float64   // the loss's mean
	rounding  float64   // what the residuals count as, at least
}

// relative returns the length of a step of the given decrement, in residuals.
func (s *survey) relative(decrement float64) float64 {
	size := floats.Sum(s.residuals) + s.rounding
	return share(math.Sqrt(decrement)*math.Sqrt(s.curvature), size)
}

func (p *Problem) survey(x []float64) (*survey, error) {
	width := p.Width()
	totals, slopes := make([]float64, 3+width), make([]float64, len(x))
	err := p.sweep(&linalg.Sweep{X: x, Totals: totals, Product: slopes, Visit: func(b *linalg.Block) error {
		residuals, curvatures := p.losses(b)
		b.Totals[1], b.Totals[2] = floats.Sum(curvatures), floats.Norm(b.Scores, 1)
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
	s := &survey{value: totals[0], curvature: math.Abs(totals[1]), residuals: totals[3:], slopes: slopes}
	if width > 1 { // probabilities add up to 1, whatever the curvature is
		s.curvature = min(s.curvature, floats.Sum(s.residuals))
	}

	// When a model fits exactly, the residuals are the scores' rounding errors,
	// and the default tolerance should ask for a few of those, not fewer. But a
	// likelihood of classes that seems to fit exactly has no minimum, and huge
	// coefficients that cancel each other earn only so much slack.
	const roundingFloor, mostCancellation = 1e-15 / core.DefaultTolerance, 1e4
	if _, endless := p.loss.(classLikelihood); !endless {
		terms := floats.Norm(floats.MulTo(make([]float64, len(x)), x, p.posed().Spreads), 2)
		meanScore := totals[2] / float64(p.Terms())
		s.rounding = roundingFloor * s.curvature * math.Hypot(p.rows.offsetSize, min(terms, mostCancellation*meanScore))
	}
	return s, nil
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
		terms, err := p.slopeTerms(x)
		if err != nil {
			return 0, err
		}
		spreads := p.posed().Spreads
		for at, slope := range s.slopes {
			optimality = max(optimality, share(math.Abs(slope), terms[at]+s.rounding*spreads[at/p.Width()]))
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

// slopeTerms returns Σᵢ |slopeᵢ·Dᵢⱼ| for each unknown.
func (p *Problem) slopeTerms(x []float64) ([]float64, error) {
	c, width := p.posed(), p.Width()
	centres := make([]float64, p.columns.total)
	for j, centre := range c.Centre {
		centres[c.Columns[j]] = centre
	}
	sums, totals := make([]float64, len(centres)*width), make([]float64, width)
	err := p.byStretches(func(rows []int, sizes []float64) error {
		err := p.sweep(&linalg.Sweep{Rows: rows, X: x, Totals: []float64{0}, Visit: func(b *linalg.Block) error {
			slopes, _ := p.losses(b)
			for at, slope := range slopes {
				sizes[b.First*width+at] = math.Abs(slope)
			}
			return nil
		}})
		if err != nil {
			return err
		}
		for i, row := range stored.Rows(c.Matrix, rows) {
			floats.Add(totals, sizes[i*width:][:width])
			addDistances(sums, row, centres, sizes[i*width:][:width])
		}
		return stored.Err(c.Matrix)
	})
	if err != nil {
		return nil, err
	}
	if stored.Sparse(c.Matrix) { // every cell counts as zero, and the stored ones have made up for that
		for at := range sums {
			sums[at] = math.Abs(sums[at] + totals[at%width]*math.Abs(centres[at/width]))
		}
	}
	terms := make([]float64, 0, len(x))
	for j, column := range c.Columns {
		for _, sum := range sums[column*width:][:width] {
			terms = append(terms, sum/c.Scale[j])
		}
	}
	return append(terms, totals...)[:len(x)], nil
}

// addDistances adds weightₖ|aⱼ − centreⱼ| for each j and k. For a sparse row it leaves out what zeros would add.
func addDistances(sums []float64, row stored.Row, centres, weights []float64) {
	width := len(weights)
	for k, weight := range weights {
		if row.Columns == nil {
			for j, v := range row.Values {
				sums[j*width+k] += weight * math.Abs(v-centres[j])
			}
		}
		for entry, j := range row.Columns {
			sums[int(j)*width+k] += weight * (math.Abs(row.Values[entry]-centres[j]) - math.Abs(centres[j]))
		}
	}
}
