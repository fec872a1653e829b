package glm

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// placeOrigin takes a constant out of the intercept's unknown, so that the point
// zero is a good start and scores keep their digits, whatever the size of the
// targets. The rows make up for it in their targets or their offsets.
func (p *Problem) placeOrigin() {
	c, r := &p.columns, &p.rows
	place := func(find func() float64) {
		if c.Intercept && !c.targetsSeen {
			c.targetCentre, c.targetsSeen = find(), true
		}
	}
	switch loss := p.loss.(type) {
	case Squared:
		r.absorbOffsets()
		place(r.largeConstant)
		r.targets = shifted(r.targets, -c.targetCentre)
	case Huber:
		r.absorbOffsets()
		place(func() float64 { return r.huberLocation(loss.delta()) })
		r.targets = shifted(r.targets, -c.targetCentre)
	case logLink:
		place(func() float64 { return r.logMean(loss.variancePower()) })
		if r.offsets == nil && c.targetCentre != 0 {
			r.offsets = slices.Repeat([]float64{c.targetCentre}, len(r.targets))
		} else {
			r.offsets = shifted(r.offsets, c.targetCentre)
		}
		r.measureOffsets()
		r.offsetSize++ // eᶻ is rounded as if z were, even where z is 0
	}
}

func shifted(values []float64, by float64) []float64 {
	if by != 0 {
		values = slices.Clone(values)
		floats.AddConst(by, values)
	}
	return values
}

// absorbOffsets is for a loss of the residual alone. Large offsets then cancel
// against the targets once, and do not round every score.
func (r *rowData) absorbOffsets() {
	if r.offsets != nil {
		r.targets = floats.SubTo(make([]float64, len(r.targets)), r.targets, r.offsets)
		r.offsets, r.offsetSize = nil, 0
	}
}

// largeConstant returns what the targets share, as timestamps do, or else 0.
// Taking that away rounds nothing, and one Newton step finds the rest.
func (r *rowData) largeConstant() float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for i, target := range r.targets {
		if r.weight(i) > 0 {
			low, high = min(low, target), max(high, target)
		}
	}
	if high-low < math.Abs(low)/100 {
		return low + (high-low)/2
	}
	return 0
}

// huberLocation returns the intercept-only fit. Its slope is piecewise linear,
// with knots at each target ± delta, so it narrows a bracket as quickselect does.
func (r *rowData) huberLocation(delta float64) float64 {
	open := make([]int, 0, len(r.targets)) // the rows with a knot inside the bracket
	for i := range r.targets {
		if r.weight(i) > 0 {
			open = append(open, i)
		}
	}
	low, high := math.Inf(-1), math.Inf(1)
	var clipped, inside, mean float64 // the other rows' slope at b is clipped + inside·(b − mean)
	pivots := rand.New(rand.NewPCG(1, 1))
	for {
		open = slices.DeleteFunc(open, func(i int) bool {
			switch target, share := r.targets[i], r.weight(i)/r.totalWeight; {
			case target+delta <= low:
				clipped += share * delta
			case target-delta >= high:
				clipped -= share * delta
			case target-delta <= low && target+delta >= high:
				inside += share
				mean += (target - mean) * (share / inside)
			default:
				return false
			}
			return true
		})
		if len(open) == 0 {
			break
		}
		target := r.targets[open[pivots.IntN(len(open))]]
		knot := target - delta
		if knot <= low {
			knot = target + delta
		}
		slope := 0.0
		for _, i := range open {
			slope += r.weight(i) * min(max(knot-r.targets[i], -delta), delta)
		}
		if slope/r.totalWeight+clipped+inside*(knot-mean) < 0 {
			low = knot
		} else {
			high = knot
		}
	}
	location := mean - clipped/inside
	if notFinite(location) { // the slope is flat, or delta is lost in the targets' rounding
		location = 0
	}
	return min(max(location, low), high)
}

// logMean returns the intercept-only fit of a log-link loss, which is
// log(Σ s y e⁽¹⁻ᵖ⁾ᵒ / Σ s e⁽²⁻ᵖ⁾ᵒ). Where there is none, as in a stream that
// begins with zeros, it goes by a count of 1 in the row of largest weight.
func (r *rowData) logMean(power float64) float64 {
	n := len(r.targets)
	terms := make([]float64, n)
	for i := range terms {
		terms[i] = r.weight(i) / r.totalWeight
	}
	heaviest := floats.MaxIdx(terms)
	exposure := logTiltedSum(terms, 2-power, r.offsets)
	for i, target := range r.targets {
		terms[i] = weigh(r.weight(i)/r.totalWeight, target)
	}
	if floats.Max(terms) == 0 {
		terms[heaviest] = r.weight(heaviest) / r.totalWeight
	}
	return logTiltedSum(terms, 1-power, r.offsets) - exposure
}

// logTiltedSum returns log Σ terms·exp(tilt·offsets), and overwrites the terms.
func logTiltedSum(terms []float64, tilt float64, offsets []float64) float64 {
	top := 0.0
	if offsets != nil && tilt != 0 {
		linalg.Log(terms, terms)
		linalg.AddScaled(terms, tilt, offsets)
		top = floats.Max(terms)
		floats.AddConst(-top, terms)
		linalg.Exp(terms, terms)
	}
	return top + math.Log(floats.Sum(terms))
}

// allZero reports that a log-link loss falls without end as the intercept does.
func (p *Problem) allZero() bool {
	if _, ok := p.loss.(logLink); !ok || !p.columns.Intercept {
		return false
	}
	for i, target := range p.rows.targets {
		if target > 0 && p.rows.weight(i) > 0 {
			return false
		}
	}
	return true
}

func allZeroError(loss Loss) error {
	return inputErrorf("targets", "every one is 0, so the %s loss has no minimum: the intercept would fall without end; "+
		"check the target, or add rows with a positive one", loss.Name())
}
