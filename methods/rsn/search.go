package rsn

import (
	"cmp"
	"math"
)

const (
	armijo   = 1e-4  // the share of the promised fall that a step must deliver
	rounding = 1e-13 // of an objective, as a share of it
)

// A probe is the objective and its slope at some length along a step. Outside
// the domain the value is not finite.
type probe struct{ length, value, slope float64 }

// A line evaluates a step at a length.
type line func(length float64) (probe, error)

// A stepRule says how far to go along a step.
type stepRule struct {
	fixed     float64 // 0 searches
	unguarded bool
}

// search returns the probe that it settles on, which has the length 0 if none is
// lower than the origin. That is also the last one that it evaluates.
func (r stepRule) search(origin probe, along line) (probe, error) {
	length := cmp.Or(r.fixed, 1)
	for trial := 0; trial < 60 && origin.slope < 0; trial++ {
		p, err := along(length)
		switch {
		case err != nil:
			return p, err
		case r.unguarded && r.fixed != 0 && finite(p.value):
			return p, nil
		case !p.improves(origin):
			// The minimum of a parabola, within reason.
			share := -origin.slope * length / (2 * (p.value - origin.value - origin.slope*length))
			if !(share > 0.1) {
				share = 0.1 / float64(1+trial*trial)
			}
			length *= min(share, 0.5)
		case r.fixed == 0 && trial == 0:
			return extend(origin, p, along)
		default:
			return p, nil
		}
	}
	return along(0)
}

// improves judges by slopes where the objective's fall is below its rounding.
func (p probe) improves(origin probe) bool {
	if !finite(p.value) || !finite(p.slope) {
		return false
	}
	if math.Abs(p.value-origin.value) <= rounding*math.Abs(origin.value) {
		return p.slope <= -(1-2*armijo)*origin.slope
	}
	return p.value <= origin.value+armijo*p.length*origin.slope
}

// extend goes further while the line is still steep, as it is where the
// curvature falls along the step.
func extend(origin, best probe, along line) (probe, error) {
	const steep, mostTrials = 0.2, 2
	before := origin
	for range mostTrials {
		if best.slope > steep*origin.slope || best.slope <= before.slope {
			break
		}
		further := (best.length - before.length) * best.slope / (before.slope - best.slope)
		p, err := along(best.length + min(1.5*further, 2*best.length))
		if err != nil {
			return p, err
		}
		if !finite(p.value) || !finite(p.slope) || p.value >= best.value {
			return along(best.length)
		}
		before, best = best, p
	}
	return best, nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
