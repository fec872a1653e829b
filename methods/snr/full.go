package snr

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/lsq"
)

// Effort is counted in system.stepSeconds.
const (
	cheapEffort = 0.2    // under which a least-squares point gets a second opinion
	mostEffort  = 10     // over which only the first few attempts are made
	mostSteps   = 10_000 // likewise
	restarts    = 40
)

// A fullRun is a run with S = I: one attempt after another until one succeeds.
type fullRun struct {
	*system
	options Method
	solver  lsq.Solver

	largest []float64 // size of each unknown in this attempt
	curved  bool      // the equations have shown that they are not linear
	steps   int       // in all attempts

	best       point
	settled    bool // best is a least-squares point
	degenerate bool // at which the Jacobian is singular
}

func (r *fullRun) effort() float64 { return float64(r.steps) * r.stepSeconds() }

// A plan is one attempt to make.
type plan struct {
	from            []float64
	guard           safeguard
	patience, steps int
}

func (m Method) full(s *system, x []float64) error {
	if err := s.reserve(); err != nil {
		return err
	}
	r := &fullRun{system: s, options: m, solver: lsq.Solver{Memory: int64(max(s.monitor.Spare(), 1)), Interrupt: s.interrupt}}
	var err error
	if r.best, err = s.evaluate(x); errors.Is(err, core.ErrDomain) {
		return s.monitor.Stall("could not begin")
	} else if err != nil {
		return err
	}
	if _, err := s.monitor.Check(x); err != nil {
		return err
	}
	made := 0
	for plan := range r.plans(x) {
		if err := r.attempt(plan); err != nil {
			return err
		}
		if made++; made >= 3 && (r.effort() > mostEffort || r.steps > mostSteps) {
			break
		}
	}
	if r.settled && r.degenerate {
		s.monitor.Warn("the equations do not determine every unknown at this point: either the model is redundant, " +
			"or a term has dropped out of it and a closer start would find a better fit")
	}
	if _, err := s.monitor.Check(r.best.x); err != nil {
		return err
	}
	switch {
	case r.best.norm == 0:
		return s.monitor.Stall("found no root, only points where the equations underflow or round to zero")
	case s.equations > s.unknowns:
		return s.monitor.Stall("found no least-squares point")
	}
	return s.monitor.Stall("found no root")
}

// plans yields the attempts in the order in which they solve most.
func (r *fullRun) plans(start []float64) iter.Seq[plan] {
	first := paperSearch()
	if r.options.Step != 0 {
		first = fixedSteps(r.options.Step)
	}
	damped := func(from []float64, weigh func(*attempt, []float64), accelerate bool) plan {
		return plan{from, &marquardt{weigh: weigh, accelerate: accelerate}, 25, 2000}
	}
	if r.options.Unguarded {
		return slices.Values([]plan{{start, first, math.MaxInt, math.MaxInt}})
	}
	opening := plan{start, first, 15, 2000}
	if r.equations > r.unknowns && r.options.Step == 0 {
		opening.steps = 1 // it tells whether the equations are linear
	}
	plans := []plan{
		opening,
		damped(start, unweighted, true),
		damped(start, byUnknowns, true),
		damped(start, byColumns, true),
		{start, tolerantSearch(), 40, 1000},
		{start, fixedSteps(1), 100, 1000},
	}
	return func(yield func(plan) bool) {
		for _, plan := range plans {
			if !yield(plan) {
				return
			}
		}
		for k := 0; k < restarts && !r.settled; k++ {
			from := r.restart(start, k)
			if !yield(plan{from, paperSearch(), 15, 200}) || !yield(damped(from, unweighted, false)) {
				return
			}
		}
		yield(plan{r.best.x, &marquardt{weigh: byColumns}, 200, 2000})
	}
}

// restart returns the kth other start: by turns near the given one, near the
// best point, and nearer the origin, and ever further off.
func (r *fullRun) restart(start []float64, k int) []float64 {
	size := min(0.1*math.Pow(2, float64(k/3)), 1.5)
	switch k % 3 {
	case 0:
		return r.nudged(start, size)
	case 1:
		return r.nudged(r.best.x, size)
	}
	return scaled(math.Pow(0.1, float64(1+k/3%3)), r.nudged(start, size))
}

// attempt returns nil if the run should go on to the next.
func (r *fullRun) attempt(p plan) error {
	start, err := r.evaluate(p.from)
	if errors.Is(err, core.ErrDomain) {
		return nil
	} else if err != nil {
		return err
	}
	r.largest = make([]float64, r.unknowns)
	for j, xj := range start.x {
		r.largest[j] = math.Abs(xj)
	}
	a := &attempt{fullRun: r, point: start, lowest: start, patience: p.patience}
	err = a.run(p.guard, p.steps)
	if errors.Is(err, errStuck) && !r.curved && p.steps == 1 {
		err = a.run(p.guard, p.patience)
	}
	if errors.Is(err, errStuck) && (p.steps > 1 || !r.curved) && a.lengths != nil {
		err = cmp.Or(a.check(a.lowest), errStuck)
	}
	if errors.Is(err, errStuck) && r.options.Step == 0 {
		if linear, err := a.isLinear(); linear || err != nil {
			return cmp.Or(err, r.monitor.Stall("found the equations linear, and inconsistent or too nearly dependent"))
		}
	}
	switch {
	case errors.Is(err, errSettled):
		return r.settle(a)
	case !errors.Is(err, errStuck) && !errors.Is(err, core.ErrDomain):
		return err
	case a.lowest.norm < r.best.norm*(1-sameResidual):
		r.best, r.settled = a.lowest, false
	}
	return nil
}

// sameResidual is the share by which the residuals of one minimum may differ.
const sameResidual = 1e-7

// settle ends the run at a least-squares point that is regular, and that is
// confirmed by another attempt or would be costly to confirm.
func (r *fullRun) settle(a *attempt) error {
	confirmed := false
	switch norm := a.lowest.norm; {
	case norm > r.best.norm*(1+sameResidual):
		return nil
	case norm >= r.best.norm*(1-sameResidual) && r.settled:
		confirmed = true
	default:
		r.best, r.settled = a.lowest, true
	}
	regular, err := a.regular()
	if r.degenerate = !regular; !regular || err != nil || !confirmed && r.effort() < cheapEffort {
		return err
	}
	_, err = r.monitor.Check(r.best.x)
	return err
}
