package taylor

import (
	"errors"
	"math"

	"github.com/raphson-solvers/raphson/core"
)

// descendOnSecants ends a run on a loss with straight rows. Those make a trust
// region as small as the distance to the nearest bend, so it searches along each
// step instead, with every centre at the current point and curvature lent.
func (m *Model) descendOnSecants() error {
	const mostIdle = 20 // steps that neither lower the objective nor halve the optimality
	g := &m.guard
	m.sum.Lend(true)
	m.damping.radius = math.Inf(1)
	point, best := g.anchor, g.anchored
	for now, idle := best, 0; idle < mostIdle; idle++ {
		m.sum.Reset(point)
		clear(m.damping.peak)
		err := m.RecentreAll()
		if err == nil {
			point, now, err = m.searchAlongStep(now)
		}
		if errors.Is(err, core.ErrDomain) {
			break
		} else if err != nil {
			return err
		}
		if earned(best, now, 0) {
			best, idle = now, 0
		}
	}
	return m.stall()
}

// searchAlongStep halves the step from the model's point until the objective
// falls or, where the fall is lost in rounding, does not rise.
func (m *Model) searchAlongStep(before core.Assessment) (point []float64, now core.Assessment, err error) {
	const mostHalvings, sufficient = 60, 1e-4
	if point, err = m.minimum(true); err != nil {
		return nil, now, err
	}
	promised, share := m.solver.Decrease(), 1.0
	for range mostHalvings {
		if now, err = m.monitor.Check(point); err != nil {
			return nil, now, err
		}
		if before.Objective-now.Objective >= sufficient*share*promised-rounding(before) {
			m.lender.Stepped(share, promised)
			return point, now, m.monitor.Step(point, now.Objective)
		}
		share /= 2
		for j, x := range m.Point() {
			point[j] = x + (point[j]-x)/2
		}
	}
	return nil, now, m.stall()
}
