package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const epsilon = 0x1p-52

// A sensitivity says how the model's coefficients, laid out and scaled as by
// [Problem.reported], answer to errors near a minimum.
type sensitivity struct {
	values, remaining []float64  // now, and what a Newton step would take off
	inverse           *mat.Dense // of the Hessian
	spreads           []float64  // of the columns
	curvature, slope  float64    // the loss's, on average
	scores            float64    // their size, with the residuals'
}

// newSensitivity returns nil if the Hessian is singular.
func (p *Problem) newSensitivity(x []float64, s *survey, hessian *mat.SymDense) *sensitivity {
	held := mat.NewSymDense(len(x), nil)
	held.CopySym(hessian)
	for at := range x {
		if p.atBound(x, at) {
			held.SetSym(at, at, 1e30*held.At(at, at))
		}
	}
	inverse := p.invert(held)
	if inverse == nil {
		return nil
	}
	step := mat.NewVecDense(len(x), nil)
	step.MulVec(inverse, mat.NewVecDense(len(x), s.slopes))
	c, width := &p.columns, p.Width()
	v := &sensitivity{
		values: p.reported(x), remaining: p.reported(step.RawVector().Data), inverse: p.reportedCovariance(inverse),
		curvature: s.curvature, slope: floats.Sum(s.residuals),
	}
	v.scores = floats.Norm(x, 2) + p.rows.offsetSize + v.slope/v.curvature
	for at := range v.values {
		if v.spreads = append(v.spreads, c.spreads[at/width]); at/width == len(c.Columns) {
			v.values[at] += c.targetCentre
		}
	}
	return v
}

func (p *Problem) atBound(x []float64, at int) bool {
	lower, upper := p.scaled.Bounds(at)
	return x[at] <= lower || x[at] >= upper
}

// gain returns how far a coefficient moves when the scores move by 1.
func (v *sensitivity) gain(at int) float64 {
	return math.Sqrt(v.curvature * math.Abs(v.inverse.At(at, at)))
}

// relative sets an error against its coefficient. One that is zero as far as
// can be told has no digits, and so is held to a coefficient that would matter.
func (v *sensitivity) relative(at int, miss float64) float64 {
	size := math.Abs(v.values[at])
	if size < 10*miss {
		size = max(size, v.scores/v.spreads[at])
	}
	return share(miss, size)
}

// unsettled returns the largest relative change that a Newton step would make
// to a coefficient, beyond what rounding the scores accounts for.
func (p *Problem) unsettled(x []float64, s *survey, hessian *mat.SymDense) (worst float64) {
	const roundings = 4
	v := p.newSensitivity(x, s, hessian)
	if v == nil {
		return 0
	}
	for at, step := range v.remaining {
		if math.Abs(step) > roundings*epsilon*v.scores*v.gain(at) {
			worst = max(worst, v.relative(at, math.Abs(step)))
		}
	}
	return worst
}

// digits takes, for each coefficient, the first-order effect of rounding every
// cell and score at random. If x passes for a minimum, the Newton step that
// remains counts too.
func (p *Problem) digits(x []float64, settled bool) (float64, error) {
	s, err := p.survey(x)
	if err != nil {
		return 0, err
	}
	hessian := mat.NewSymDense(len(x), nil)
	if _, err := p.evaluate(nil, x, nil, hessian); err != nil {
		return 0, err
	}
	v := p.newSensitivity(x, s, hessian)
	if v == nil {
		return 0, nil
	}
	if p.basis.Floor > 0 { // huge cells in rows without curvature would only mislead the estimate
		return soundDigits, nil
	}
	// A cell far from zero has more rounding, unless it is exact, as a timestamp is.
	const mostForCentre = 1e3
	c, width := &p.columns, p.Width()
	sizes, scratch := make([]float64, len(v.values)), make([]float64, len(v.values))
	for at := range len(c.Columns) * width {
		if sizes[at] = v.spreads[at]; c.Intercept {
			sizes[at] = min(math.Hypot(sizes[at], c.Centre[at/width]/c.Scale[at/width]), mostForCentre*sizes[at])
		}
	}
	terms, worst := v.scores+floats.Norm(floats.MulTo(scratch, sizes, v.values), 2), 0.0
	for at, step := range v.remaining {
		if v.gain(at) == 0 { // a column that was left out
			continue
		}
		if !settled {
			step = 0
		}
		noise := math.Hypot(terms*v.gain(at), v.slope*floats.Norm(floats.MulTo(scratch, v.inverse.RawRowView(at), sizes), 2))
		worst = max(worst, v.relative(at, math.Abs(step)+epsilon*noise/math.Sqrt(float64(p.Terms()))))
	}
	return min(math.Abs(math.Log10(worst)), soundDigits), nil
}
