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
	length, failed := cmp.Or(r.fixed, 1), 0.0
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
			length, failed = length*min(share, 0.5), length
		case r.fixed == 0 && trial == 0:
			return extend(origin, p, along)
		case r.fixed == 0:
			return approach(origin, p, failed, along)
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
	// A close fit's objective has the rounding of its scores, which is far more than its own.
	const blur = 1e-10
	size, change := math.Abs(origin.value), math.Abs(p.value-origin.value)
	if change <= rounding*size || max(change, -p.length*origin.slope) <= blur*size {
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

// approach closes in on a length that failed, from one so much shorter that the
// line has hardly bent. An exponential loss is like that until it overflows.
func approach(origin, best probe, failed float64, along line) (probe, error) {
	const straight, near = 0.9, 1.5
	last := best
	for best.slope < straight*origin.slope && failed > near*best.length {
		var err error
		if last, err = along(math.Sqrt(best.length) * math.Sqrt(failed)); err != nil {
			return last, err
		}
		if last.improves(origin) && last.value < best.value {
			best = last
		} else {
			failed = last.length
		}
	}
	if last.length != best.length {
		return along(best.length)
	}
	return best, nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
