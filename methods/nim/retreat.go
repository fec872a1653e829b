package nim

import (
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// retreat undoes the steps since the anchor. From there it takes steps with
// every centre at the current point, each checked against the true objective,
// until one needs no second try. The batches double, so that at worst the run
// becomes a trust-region Newton method, which converges from anywhere.
func (r *run) retreat() error {
	if r.options.Unguarded {
		return r.monitor.Stall("diverged without its safeguard")
	}
	g := &r.guard
	if !g.assessed {
		if err := r.assessAnchor(); err != nil {
			return err
		}
	}
	r.batches.coarsen()
	for settled := false; !settled; {
		r.model.Reset(g.anchor)
		clear(r.damping.peak)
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

// trustedStep searches for a radius at which the step from the anchor earns what
// the model promises, and takes it. It reports whether the model was good with
// little damping at the first try.
func (r *run) trustedStep() (settled bool, err error) {
	const mostTries = 24
	g, search := &r.guard, newRadiusSearch()
	for try := range mostTries {
		target, err := r.minimizeModel()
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
		held := r.damping.level*length*length > promised/2 // more by the damping than by the model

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
		case !math.IsInf(r.damping.radius, 1) && !search.closed():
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
