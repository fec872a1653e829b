package core

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A candidate is a point that seems to minimize an objective, with slack for
// rounding that a huge constant or a huge unknown may have inflated.
type candidate struct {
	objective        Objective
	x, slopes, roots []float64
	value            float64
}

// overlooked returns how far the candidate can be shown to be from a minimum, or 0.
func (c candidate) overlooked(tolerance float64) (float64, error) {
	long := 10 * math.Sqrt(max(tolerance, DefaultTolerance))
	if adrift, err := c.adrift(); adrift || err != nil {
		return 1, err
	}
	// The curvature may be differenced too coarsely, so the steepest unknown is tried too.
	var longest, steepest int
	for j := range c.x {
		if c.newtonStep(j) > c.newtonStep(longest) {
			longest = j
		}
		if c.steepness(j) > c.steepness(steepest) {
			steepest = j
		}
	}
	if c.newtonStep(longest) > 2*long {
		if falls, err := c.keepsFalling(longest, long); falls || err != nil {
			return min(c.newtonStep(longest), 1), err
		}
	}
	if c.steepness(steepest) > long {
		if falls, err := c.keepsFalling(steepest, long); falls || err != nil {
			return min(long, 1), err
		}
	}
	return 0, nil
}

func (c candidate) unit(j int) float64 { return max(math.Abs(c.x[j]), 1) }

func (c candidate) steepness(j int) float64 { return math.Abs(c.slopes[j]) * c.unit(j) }

// newtonStep returns the length of the step in one unknown alone, in its unit.
func (c candidate) newtonStep(j int) float64 {
	if c.roots[j] == 0 {
		return 0
	}
	return math.Abs(c.slopes[j]) / c.roots[j] / c.roots[j] / c.unit(j)
}

// keepsFalling reports whether the slope in an unknown lasts over a way, in its
// unit, and changes evenly along it, as rounding errors would not.
func (c candidate) keepsFalling(j int, way float64) (bool, error) {
	penalty := PenaltyOf(c.objective)
	lower, upper := penalty.Bounds(j)
	moved, gradient := slices.Clone(c.x), make([]float64, len(c.x))
	var kept [2]float64 // shares of the slope, all the way and halfway
	for k := range kept {
		moved[j] = c.x[j] - math.Copysign(way*c.unit(j)/float64(k+1), c.slopes[j])
		if moved[j] < lower || moved[j] > upper {
			return false, nil
		}
		if _, err := c.objective.Evaluate(moved, gradient); errors.Is(err, ErrDomain) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		if kept[k] = penalty.Slope(j, moved[j], gradient[j]) / c.slopes[j]; !(kept[k] > 0.25) {
			return false, nil
		}
	}
	return math.Abs(2*kept[1]-kept[0]-1) < 0.01, nil
}

// adrift reports whether x is so far out in a valley that rounding may hide the
// slope of its floor, while the objective is much lower at the origin.
func (c candidate) adrift() (bool, error) {
	const narrow = 1e3 // the Newton step for a slope in no special direction, over that slope
	if roundingLevel*floats.Norm(c.x, math.Inf(1)) <= DefaultTolerance {
		return false, nil
	}
	origin := make([]float64, len(c.x))
	penalty := PenaltyOf(c.objective).Value(origin)
	if !isFinite(penalty) {
		return false, nil
	}
	value, err := c.objective.Evaluate(origin, nil)
	if errors.Is(err, ErrDomain) {
		return false, nil
	}
	if err != nil || value+penalty >= c.value-math.Abs(c.value)/2 {
		return false, err
	}
	rng, slopes := rand.New(rand.NewPCG(3, 3)), slices.Clone(c.roots)
	for j := range slopes {
		slopes[j] *= rng.NormFloat64()
	}
	step, err := curvatureAt(c.objective, c.x, slopes)
	return step.Size > narrow, err
}
