package tcs

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

// A guard judges a run between its rounds. It decides when a check is worth its
// pass and, unless the run is unguarded, undoes rounds that lost ground.
type guard struct {
	*run
	safe   []float64 // the last point that was accepted
	lowest float64   // its objective

	rounds     int     // since the last setback
	halved     float64 // the residual when it last halved
	waited     int     // rounds since then
	threshold  float64 // of the relative residual, for a check
	optimality float64 // the least that a check has found

	// whole says that the blocks can grow no more. Each round is then a damped
	// Newton step, and failures counts those in a row that gained nothing.
	whole    bool
	failures int
}

const (
	growth       = 4 // of the blocks, at a setback
	mostFailures = 12
	mostHalvings = 12  // of a step, before damping takes over
	overshoot    = 0.1 // of the fall that a slope promises

	rounding = 1e-13 // of an objective, relative
)

func (g *guard) iterate() (err error) {
	if g.lowest, err = g.objective(); err != nil {
		return err
	}
	if math.IsInf(g.lowest, 1) {
		return g.monitor.Stall("started outside the loss's domain")
	}
	g.safe, g.halved, g.optimality = slices.Clone(g.w), math.Inf(1), math.Inf(1)
	g.threshold = 30 * g.monitor.Tolerance() // a round's residuals lag behind its last point
	if g.options.Unguarded {
		err = g.refresh()
	} else {
		err = g.restart()
	}
	for {
		switch diverged := errors.Is(err, core.ErrDomain); {
		case diverged && g.options.Unguarded:
			return g.monitor.Stall("diverged")
		case diverged:
			err = g.undo()
		case err != nil:
			return err
		default:
			if err = g.round(); err == nil {
				err = g.review()
			}
		}
	}
}

// review surveys the run after rounds 1, 2, 4, 8, …, and whenever it lags.
func (g *guard) review() error {
	g.rounds++
	if g.whole {
		return g.reviewWhole()
	}
	lagging := g.lagging()
	if lagging || g.nearlyDone() {
		if _, err := g.check(); err != nil {
			return err
		}
	}
	if !lagging && g.rounds&(g.rounds-1) != 0 {
		return nil
	}
	objective, err := g.objective()
	switch {
	case err != nil:
		return err
	case math.IsInf(objective, 1):
		return core.ErrDomain
	case g.options.Unguarded:
		return g.refresh()
	case objective > g.lowest+rounding*math.Abs(g.lowest):
		return g.undo()
	}
	g.accept(objective)
	if !lagging {
		return g.refresh()
	}
	return g.enlarge()
}

func (g *guard) reviewWhole() error {
	if s := &g.survey; g.direct { // the step's change in α stands for the residuals
		g.residual = math.Sqrt(math.Abs(g.promised())) * math.Sqrt(floats.Sum(g.norm.dual))
		g.slopes = floats.Norm(s.slopes, 1)
	}
	objective, err := g.objective()
	if err != nil {
		return err
	}
	noise := rounding * math.Abs(g.lowest)
	if g.lender != nil {
		return g.searchBack(objective, noise)
	}
	for range mostHalvings {
		if !g.direct || g.damping > 0 || g.lowest-objective >= overshoot*g.promised()-noise {
			break
		}
		if objective, err = g.halve(); err != nil {
			return err
		}
	}
	gained := objective < g.lowest-noise
	if !gained && finite(objective) || g.nearlyDone() {
		closer, err := g.check()
		if err != nil {
			return err
		}
		gained = gained || closer && objective <= g.lowest+noise
	}
	if !gained {
		return g.undo()
	}
	g.failures = 0
	// A quadratic's minimum gains half of what its slope promises. Far less is an overshoot.
	switch gain, promised := g.lowest-objective, g.promised(); {
	case gain <= noise || gain > 0.3*promised:
		g.damping /= 4
	case gain < overshoot*promised:
		g.damp()
	}
	g.accept(objective)
	return g.restart()
}

// halve goes half of the way back to the safe point, and returns the objective there.
func (g *guard) halve() (float64, error) {
	floats.Add(g.w, g.safe)
	floats.Scale(0.5, g.w)
	return g.objective()
}

// promised is the fall from the safe point to w, were the objective linear.
func (g *guard) promised() (fall float64) {
	for j, slope := range g.gradient {
		fall += slope * (g.safe[j] - g.w[j])
	}
	return fall
}

// lagging reports that the residuals have not halved for some rounds. Options
// that are slower by their nature get more.
func (g *guard) lagging() bool {
	patience := 2
	if g.options != (Method{Step: 1, Metric: auto}) {
		patience = 20
	}
	if g.waited++; g.residual < g.halved/2 {
		g.halved, g.waited = g.residual, 0
	}
	if g.waited < patience {
		return false
	}
	g.waited = 0
	return true
}

func (g *guard) nearlyDone() bool { return g.residual <= g.threshold*g.slopes }

// check ends a run that has converged, and otherwise learns what residual would.
func (g *guard) check() (closer bool, err error) {
	assessment, err := g.monitor.Check(g.w)
	if err != nil {
		return false, err
	}
	if g.nearlyDone() && g.residual > 0 {
		g.threshold = g.residual / g.slopes * min(10*g.monitor.Tolerance()/assessment.Optimality, 1)
	}
	if closer = assessment.Optimality < g.optimality; closer {
		g.optimality = assessment.Optimality
	}
	return closer, nil
}

func (g *guard) accept(objective float64) {
	if objective < g.lowest-rounding*math.Abs(g.lowest) {
		g.optimality = math.Inf(1) // only ties are settled by it
	}
	copy(g.safe, g.w)
	g.lowest = objective
}

// undo goes on from the safe point, more cautiously.
func (g *guard) undo() error {
	copy(g.w, g.safe)
	if _, err := g.objective(); err != nil {
		return err
	}
	if !g.whole {
		return g.enlarge()
	}
	if !g.direct {
		g.direct = true
		return g.restart()
	}
	if g.failures++; g.failures > mostFailures {
		return g.monitor.Stall("found no step that lowers the objective")
	}
	g.damp()
	return g.restart()
}

// damp raises the damping, the more the longer steps have failed. Where the loss
// is flat, its slopes tell what curvature keeps a step to the size of the scores.
func (g *guard) damp() {
	s := &g.survey
	typical := max(floats.Norm(s.curvatures, 1), floats.Norm(s.slopes, 1)/(1+s.meanScore)) / float64(g.n)
	if g.damping == 0 {
		g.damping = typical / 40
	}
	g.damping = math.Ldexp(max(g.damping, 1e-8*typical), 1+g.failures)
}

// enlarge restarts with larger blocks, and a metric closer to the one in which a
// step on all the linear rows and one on all the data rows are Newton's step.
func (g *guard) enlarge() error {
	g.rounds, g.halved, g.waited, g.next = 0, math.Inf(1), 0, 0
	g.byRows = g.byRows && g.batch == g.n
	g.batch, g.linearRows = min(growth*g.batch, g.n), min(growth*g.linearRows, g.d)
	g.metric, g.floor = g.adaptiveMetric(), g.floor/16
	slices.Sort(g.columns)
	if g.whole = g.batch == g.n && g.linearRows == g.d; g.whole {
		g.floor, g.inertia, g.options.Step = 0, min(g.inertia, leastInertia), min(g.options.Step, 1)
		slices.Sort(g.rows)
		if err := g.seekLender(); err != nil {
			return err
		}
	}
	return g.restart()
}
