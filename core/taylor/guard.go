package taylor

import (
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// errSetback says that the steps since the anchor did not earn their passes.
var errSetback = errors.New("the objective did not fall")

// A guard decides when the true objective is worth a pass: when the steps are
// so short that the run may have converged, or have stopped shrinking. Steps
// are measured by their progress, pᵀHp, which has the objective's units.
type guard struct {
	anchor               []float64 // the best point that was assessed
	anchored             core.Assessment
	assessed             bool // there is an anchor
	slowPasses, retreats int

	pass, stretch tally
	previous      float64 // the progress of the pass before
	floored       bool    // the floor held the last step back more than the curvature did
	trusted       int     // passes since the last audit
	threshold     float64 // of a stretch's progress, after a check that failed

	// Under a piecewise quadratic loss most batches change nothing, however far
	// the minimum is. Once that has misled a check, it takes a pass of such rows.
	quiet, quietNeeded int
}

// A tally adds up progress over some rows.
type tally struct {
	rows     int
	progress float64
}

func (t *tally) add(rows int, progress float64) {
	t.rows += rows
	t.progress += progress
}

const (
	stretches = 32 // times in a pass that convergence is considered

	// Steps also shrink on the long way back from a wild one, so even shrinking
	// steps are trusted for only so many passes.
	mostTrusted = 10

	crawl = 6 // audited passes after which a run is crawling
)

func newGuard() guard {
	return guard{previous: math.Inf(1), threshold: math.Inf(1)}
}

// review takes note of a step, and audits the run if it is time to.
func (m *Model) review(rows int, progress float64) error {
	g := &m.guard
	g.pass.add(rows, progress)
	g.stretch.add(rows, progress)

	if stretch := g.stretch; stretch.rows >= m.terms/stretches {
		g.stretch = tally{}
		if g.quiet += stretch.rows; m.centred < m.terms || !(stretch.progress <= min(m.negligible(), g.threshold)) {
			g.quiet = 0
		} else if g.quiet >= g.quietNeeded {
			return m.confirm(stretch.progress)
		}
	}
	pass := g.pass
	if pass.rows < m.terms && pass.progress <= g.previous {
		return nil
	}
	shrinking := pass.progress < g.previous/2
	g.pass, g.previous = tally{}, pass.progress
	if g.trusted++; shrinking && g.trusted < mostTrusted {
		return nil
	}
	if _, err := m.audit(pass.progress); err != nil {
		return err
	}
	if g.slowPasses++; g.slowPasses%crawl != 0 || m.plan.Unguarded {
		return nil
	}
	// Whatever could be holding the steps back goes: inexact solves, the floor,
	// and the rounding errors that larger curvatures have left in the model.
	m.plan.Exact = true
	if g.floored {
		m.damping.lowerFloor()
	}
	return m.rebuild(false)
}

// negligible returns the progress of a stretch at which x is likely to meet the
// tolerance, or steps are down to the rounding of x.
func (m *Model) negligible() float64 {
	tolerance, size := m.monitor.Tolerance(), 0.0
	for j, x := range m.sum.Point() {
		size += m.damping.peak[j] * x * x
	}
	return tolerance*tolerance*math.Abs(m.estimate())/4 + 1e-31*size
}

// confirm checks a point that seems to have converged. If it has not, the next
// such check waits for steps that are as much shorter as it fell short.
func (m *Model) confirm(progress float64) error {
	const misled = 1e-3
	g := &m.guard
	assessment, err := m.audit(progress)
	if shortfall := m.monitor.Tolerance() / assessment.Optimality; shortfall < misled && g.quietNeeded == 0 {
		g.quietNeeded = m.terms
	} else {
		g.threshold = progress * shortfall * shortfall / 4
	}
	g.quiet = 0
	return err
}

// offer assesses x, and makes it the anchor if it is the best so far.
func (m *Model) offer(x []float64) (core.Assessment, error) {
	g := &m.guard
	now, err := m.monitor.Check(x)
	if err == nil && (!g.assessed || now.Improves(g.anchored)) {
		g.anchor, g.anchored, g.assessed = slices.Clone(x), now, true
	}
	return now, err
}

// audit assesses the current point, and returns errSetback unless it is better
// than the anchor by enough for the progress made.
func (m *Model) audit(progress float64) (core.Assessment, error) {
	g := &m.guard
	before, first := g.anchored, !g.assessed
	g.trusted = 0
	now, err := m.offer(m.sum.Point())
	if first && err == nil {
		if now.Optimality < math.Sqrt(m.monitor.Tolerance()) {
			return now, nil // so near the end, the start is not worth a pass
		}
		before, err = m.offer(m.monitor.Start())
	}
	switch {
	case err != nil:
		return now, err
	case math.IsInf(now.Objective, 1):
		return now, core.ErrDomain
	case !m.plan.Unguarded && !earned(before, now, progress):
		return now, errSetback
	}
	m.damping.radius *= 4
	return now, nil
}

// earned reports whether the objective fell by a fair share of what was
// expected or, where that would be lost in rounding, the optimality halved.
func earned(before, now core.Assessment, expected float64) bool {
	fall := before.Objective - now.Objective
	return fall > max(expected/100, rounding(before)) || fall >= -rounding(before) && now.Optimality <= before.Optimality/2
}

// rounding bounds the rounding error of an objective.
func rounding(a core.Assessment) float64 { return 1e-13 * math.Abs(a.Objective) }
