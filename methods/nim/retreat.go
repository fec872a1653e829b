package nim

import (
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// retreat undoes the steps since the anchor. The batches double, so that at
// worst the run becomes a trust-region Newton method, which converges from anywhere.
func (r *run) retreat() error {
	if r.options.Unguarded {
		return r.monitor.Stall("diverged without its safeguard")
	}
	if err := r.secureAnchor(); err != nil {
		return err
	}
	r.batches.coarsen()
	return r.rebuild()
}

// rebuild takes steps from the anchor with every centre at the current point,
// each checked against the true objective, until one needs no second try.
func (r *run) rebuild() error {
	g := &r.guard
	for settled := false; !settled; {
		r.model.Reset(g.anchor)
		err := r.recentre(r.batches.all())
		if err == nil {
			settled, err = r.trustedStep()
		}
		if errors.Is(err, core.ErrDomain) {
			return r.monitor.Stall("found no finite curvature at its best point")
		}
		if err != nil {
			return err
		}
	}
	g.pass, g.stretch, g.threshold = tally{}, tally{}, math.Inf(1)
	return nil
}

// secureAnchor makes sure that there is a point to return to. A GLM is convex
// and its origin is a fair guess, so that replaces a start that is worse: far
// out its loss is flat or steep, and the way back would take many passes.
func (r *run) secureAnchor() error {
	start := r.monitor.Start()
	if !r.guard.assessed {
		if _, err := r.offer(start); err != nil {
			return err
		}
	}
	if r.guard.retreats++; r.guard.retreats > 1 || !r.damping.scaled {
		return nil
	}
	origin := make([]float64, len(start))
	for j := range origin {
		lower, upper := r.penalty.Bounds(j)
		origin[j] = min(max(0, lower), upper)
	}
	if slices.Equal(origin, start) {
		return nil
	}
	_, err := r.offer(origin)
	return err
}

// trustedStep searches for a radius at which the step from the anchor earns what
// the model promises, and takes it. It reports whether the model was good with
// little damping at the first try.
func (r *run) trustedStep() (settled bool, err error) {
	const mostTries = 24
	g, search := &r.guard, newRadiusSearch()
	r.damping.restart(r.model, r.penalty, g.anchored.Objective)
	for try := range mostTries {
		target, err := r.minimizeModel(true)
		if err != nil {
			return false, err
		}
		if slices.Equal(target, g.anchor) && r.damping.level == 0 {
			break
		}
		promised := r.solver.Decrease()
		now, err := r.monitor.Check(target)
		if err != nil {
			return false, err
		}
		length := r.damping.length(g.anchor, target)
		held := r.damping.level > 0 && r.damping.level*length*length >= promised/2 // more by the radius than by the model

		switch {
		case earned(g.anchored, now, promised):
			good := g.anchored.Objective-now.Objective >= promised/2-rounding(now)
			if good {
				r.damping.radius *= 4
			}
			copy(g.anchor, target)
			g.anchored = now
			g.previous, err = r.moveTo(target)
			return try == 0 && good && !held, err
		case promised > rounding(g.anchored):
			r.damping.radius = search.shrink(min(length, r.damping.radius), r.damping.length(make([]float64, len(target)), g.anchor))
		case held && !search.closed():
			r.damping.radius = search.grow(r.damping.radius)
		default:
			return false, r.stall()
		}
	}
	return false, r.stall()
}

func (r *run) stall() error { return r.monitor.Stall("found no step that lowers the objective") }

// A radiusSearch brackets a radius between one whose step is too short to
// measure and one whose step fails. Its strides grow, because where a loss is
// flat the undamped step is wrong by a hundred orders of magnitude.
type radiusSearch struct{ short, long, stride float64 }

func newRadiusSearch() radiusSearch { return radiusSearch{long: math.Inf(1), stride: 2} }

func (s *radiusSearch) closed() bool { return s.long <= 4*s.short }

// shrink follows a failed step of the given length from a point of the given size.
func (s *radiusSearch) shrink(length, size float64) float64 {
	s.long, s.stride = length, s.stride*2
	if s.short > 0 {
		return math.Sqrt(s.short) * math.Sqrt(s.long)
	}
	return min(length/s.stride, max(size, 1))
}

func (s *radiusSearch) grow(radius float64) float64 {
	s.short, s.stride = radius, s.stride*s.stride
	if !math.IsInf(s.long, 1) {
		return math.Sqrt(s.short) * math.Sqrt(s.long)
	}
	return radius * s.stride
}
