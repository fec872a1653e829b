package driver

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// This file takes the measure of [glm.Problem.Assess] from sums, with the same weights. A test holds the two together.
const (
	stepWeight  = 1e-3
	boundWeight = 1e-4

	roundingFloor    = 1e-15 / core.DefaultTolerance
	mostCancellation = 1e4

	// mostOverTypical limits a column's spread by the size of its cells in the rows that matter.
	mostOverTypical = 100

	epsilon     = 0x1p-52
	soundDigits = 12
)

// ratio lets nothing be no part of nothing.
func ratio(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return part / whole
}

func share(part, whole float64) float64 { return min(ratio(part, whole), 1) }

// A survey is what the tests of a point share.
type survey struct {
	*point
	slopes    []float64
	curvature float64
	scoreSize float64 // with the offsets'
	rounding  float64 // what the residuals count as, at least
}

func (v *survey) relative(decrement float64) float64 {
	return share(math.Sqrt(decrement)*math.Sqrt(v.curvature), floats.Sum(v.Residuals)+v.rounding)
}

func (d *descent) survey(p *point, s *sums.Sums) *survey {
	width := d.frame.Width()
	v := &survey{point: p, slopes: make([]float64, len(p.x)), curvature: math.Abs(p.Curvature)}
	if width > 1 {
		v.curvature = min(v.curvature, floats.Sum(p.Residuals))
	}
	terms := 0.0
	for _, at := range d.moving() {
		v.slopes[at] = d.penalty.Slope(at, p.x[at], p.Gradient[at])
		terms = math.Hypot(terms, p.x[at]*d.spreads[at/width])
	}
	offsetSize := s.OffsetSize
	if d.frame.Link() == linear.Log {
		offsetSize++ // eᶻ is rounded as if z were, even where z is 0
	}
	if v.scoreSize = terms + offsetSize; !d.frame.Link().HasProbabilities() {
		// A score's rounding moves a slope only where the loss curves, so a huge one elsewhere earns no slack.
		v.rounding = roundingFloor * math.Hypot(v.curvature*offsetSize, min(v.curvature*terms, mostCancellation*p.ScoreSize))
	}
	return v
}

// assess gives a point its optimality, which is settled if the sums have all that its tests need.
func (d *descent) assess(p *point, s *sums.Sums) {
	v, width, columns, bound := d.survey(p, s), d.frame.Width(), len(d.frame.Scale), 0.0
	for _, at := range d.moving() {
		j, k := at/width, at%width
		slope := v.slopes[at]
		_, curvature := d.penalty.Weights(at)
		if j == columns {
			curvature = min(v.curvature, p.Residuals[k])
		} else if d.frame.Intercept { // as if the column were centred on its mean
			slope = d.penalty.Slope(at, p.x[at], p.Gradient[at]-d.means[j]*p.Gradient[columns*width+k])
		}
		p.Optimality = max(p.Optimality, share(math.Abs(slope), d.spreads[j]*(p.Residuals[k]+v.rounding)))
		bound += ratio(slope, curvature) * slope
	}
	p.screening, p.digits = p.Optimality, soundDigits
	switch {
	case p.Optimality > d.tolerance:
	case boundWeight*v.relative(bound) <= d.tolerance && d.extents == nil:
		p.settled = true
	case p.whole != nil:
		d.scrutinize(v)
	}
}

// slopeRounding is what the terms of a slope count as, at least. A huge cell earns nothing where the loss is flat.
func (d *descent) slopeRounding(v *survey, at int) float64 {
	if v.rounding == 0 {
		return 0
	}
	return v.rounding * min(d.spreads[at], cmp.Or(mostOverTypical*v.whole.Curved[at]/v.curvature, 1))
}

// scrutinize sets each slope beside the terms that it is the sum of, and then measures the Newton step.
func (d *descent) scrutinize(v *survey) {
	width := d.frame.Width()
	var free []int
	for _, at := range d.moving() {
		v.Optimality = max(v.Optimality, share(math.Abs(v.slopes[at]), v.whole.Terms[at]+d.slopeRounding(v, at)))
		l1, _ := d.penalty.Weights(at)
		if lower, upper := d.penalty.Bounds(at); lower < v.x[at] && v.x[at] < upper && (l1 == 0 || v.x[at] != 0) {
			free = append(free, at)
		}
	}
	if v.settled = true; len(free) == 0 || d.secants != nil {
		return
	}
	system := newSystem(d.curvature(v.whole.Hessian.Matrix(), free, false))
	slopes := make([]float64, len(free))
	for a, at := range free {
		slopes[a] = v.slopes[at]
	}
	resolved := system.factorize(-1e-13)
	if !resolved {
		v.digits = 0
	}
	if !system.factorize(1e-14) && !system.factorize(1e-10) {
		v.Optimality = 1
		return
	}
	step := system.solve(slopes)
	v.Optimality = max(v.Optimality, stepWeight*v.relative(math.Abs(linalg.Dot(step, slopes))))
	if d.extents != nil {
		// A Newton step that moves no score by 1 proves that there is a minimum: of the rows that it depends on, and so of all.
		const farthest = 0.25
		move := 0.0
		for a, at := range free {
			j := at / width
			extent := d.extents[j]
			if root := system.roots[a]; epsilon*epsilon*root*root > sums.Spent*d.spreads[j]*d.spreads[j] { // spent rows have no say
				extent = v.whole.Extents[j]
			}
			move += math.Abs(step[a]) * extent
		}
		v.settled = resolved && move < farthest
	}
	if (d.illConditioned || d.frame.Replacements != nil) && resolved {
		d.weighCoefficients(v, system, free, step)
	}
}

// weighCoefficients sets the Newton step beside each coefficient, as nearly dependent columns need, and finds the digits that are left.
func (d *descent) weighCoefficients(v *survey, system *system, free []int, step []float64) {
	const roundings, mostForCentre = 4, 1e3 // a cell far from zero has more rounding, unless it is exact
	slope := floats.Sum(v.Residuals)
	scores, worst := v.scoreSize+slope/v.curvature, 0.0
	values, remaining := d.standardized(v.x), d.standardized(d.scatter(free, step))
	values[len(values)-1] += d.frame.Origin
	inverse, sizes := d.standardizedCovariance(free, system.inverse()), make([]float64, len(values))
	for at := range len(d.given) * d.frame.Width() {
		sizes[at] = min(math.Hypot(1, d.given[at/d.frame.Width()].centre/d.spreadOf(at)), mostForCentre)
	}
	scratch := make([]float64, len(values))
	rounded := func(list []float64) float64 { return floats.Norm(floats.MulTo(scratch, sizes, list), 2) }
	terms := scores + rounded(values)
	for at, value := range values {
		relative := func(miss float64) float64 {
			size := math.Abs(value)
			if size < 10*miss { // it is zero as far as can be told, and so is held to one that would matter
				size = max(size, scores)
			}
			return share(miss, size)
		}
		change, gain := math.Abs(remaining[at]), math.Sqrt(v.curvature*math.Abs(inverse[at][at]))
		if change > roundings*epsilon*scores*gain {
			v.Optimality = max(v.Optimality, stepWeight*relative(change))
		}
		noise := epsilon * math.Hypot(terms*gain, slope*rounded(inverse[at])) // from the rounding of every cell
		worst = max(worst, relative(change+noise/math.Sqrt(float64(v.whole.Rows))))
	}
	v.digits = min(math.Abs(math.Log10(worst)), soundDigits)
}

// A system is a symmetric one, scaled to a unit diagonal.
type system struct {
	matrix *mat.SymDense
	roots  []float64
	factor linalg.Cholesky
}

// newSystem overwrites the matrix.
func newSystem(matrix *mat.SymDense) *system {
	s := &system{matrix: matrix}
	for i := range matrix.SymmetricDim() {
		s.roots = append(s.roots, cmp.Or(math.Sqrt(math.Abs(matrix.At(i, i))), 1))
	}
	divide(matrix, s.roots)
	return s
}

func (s *system) factorize(shift float64) bool {
	return s.factor.Factorize(s.matrix, slices.Repeat([]float64{shift}, len(s.roots)))
}

func (s *system) solve(right []float64) []float64 {
	x := floats.DivTo(make([]float64, len(right)), right, s.roots)
	s.factor.Solve(x, x)
	floats.Div(x, s.roots)
	return x
}

func (s *system) inverse() *mat.Dense {
	order := len(s.roots)
	inverse := mat.NewDense(order, order, nil)
	linalg.SumRanges(nil, order, 64, func(first, end int, _ []float64) {
		for i := first; i < end; i++ {
			row := inverse.RawRowView(i)
			row[i] = 1
			copy(row, s.solve(row))
		}
	})
	return inverse
}
