package taylor

import (
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// retreat undoes the steps since the anchor. The method's batches grow, so that at
// worst the run becomes a trust-region Newton method, which converges from anywhere.
func (m *Model) retreat() error {
	if m.plan.Unguarded {
		return m.monitor.Stall("diverged without its safeguard")
	}
	if err := m.secureAnchor(); err != nil {
		return err
	}
	return m.rebuild(true)
}

// rebuild takes steps from the anchor with every centre at the current point,
// each checked against the true objective, until one needs no second try.
func (m *Model) rebuild(setback bool) error {
	if m.lender != nil {
		return m.descendOnSecants()
	}
	g := &m.guard
	m.iteration.Restart(setback)
	for settled := false; !settled; {
		m.sum.Reset(g.anchor)
		err := m.RecentreAll()
		if err == nil {
			settled, err = m.trustedStep()
		}
		if errors.Is(err, core.ErrDomain) {
			return m.monitor.Stall("found no finite curvature at its best point")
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
func (m *Model) secureAnchor() error {
	start := m.monitor.Start()
	if !m.guard.assessed {
		if _, err := m.offer(start); err != nil {
			return err
		}
	}
	if m.guard.retreats++; m.guard.retreats > 1 || !m.damping.scaled {
		return nil
	}
	origin := make([]float64, len(start))
	for j := range origin {
		lower, upper := m.penalty.Bounds(j)
		origin[j] = min(max(0, lower), upper)
	}
	if slices.Equal(origin, start) {
		return nil
	}
	_, err := m.offer(origin)
	return err
}

// trustedStep searches for a radius at which the step from the anchor earns what
// the model promises, and takes it. It reports whether the model was good with
// little damping at the first try.
func (m *Model) trustedStep() (settled bool, err error) {
	const mostTries = 24
	g, search := &m.guard, newRadiusSearch()
	m.damping.restart(m.sum, m.penalty, g.anchored.Objective)
	for try := range mostTries {
		target, err := m.minimum(true)
		if err != nil {
			return false, err
		}
		if slices.Equal(target, g.anchor) && m.damping.level == 0 {
			break
		}
		promised := m.solver.Decrease()
		now, err := m.monitor.Check(target)
		if err != nil {
			return false, err
		}
		length := m.damping.length(g.anchor, target)
		held := m.damping.level > 0 && m.damping.level*length*length >= promised/2 // more by the radius than by the model

		switch {
		case earned(g.anchored, now, promised):
			good := g.anchored.Objective-now.Objective >= promised/2-rounding(now)
			if good {
				m.damping.radius *= 4
			}
			copy(g.anchor, target)
			g.anchored = now
			g.previous, err = m.moveTo(target)
			return try == 0 && good && !held, err
		case promised > rounding(g.anchored):
			m.damping.radius = search.shrink(min(length, m.damping.radius), m.damping.length(make([]float64, len(target)), g.anchor))
		case held && !search.closed():
			m.damping.radius = search.grow(m.damping.radius)
		default:
			return false, m.stall()
		}
	}
	return false, m.stall()
}

func (m *Model) stall() error { return m.monitor.Stall("found no step that lowers the objective") }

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
