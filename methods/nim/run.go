package nim

import (
	"errors"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor"
	"github.com/raphson-solvers/raphson/methods/nim/internal/inner"
)

// A run is the state of one Solve.
type run struct {
	options Method
	monitor *core.Monitor
	terms   int
	penalty core.Penalty

	model   *taylor.Model
	centred int // terms that have a centre
	batches *schedule
	solver  *inner.Solver
	exact   bool // are the inner solves
	damping *damping
	guard   guard
}

func newRun(options Method, p core.FiniteSum, monitor *core.Monitor) (*run, error) {
	plan := newPlan(options, p)
	bytes := taylor.Bytes(p, plan.centres) + inner.Bytes(p.Dim(), core.PenaltyOf(p)) + 16*float64(p.Terms())
	if err := monitor.Reserve(fmt.Sprintf("nim, with its %d×%[1]d matrix,", p.Dim()), bytes); err != nil {
		return nil, err
	}
	r := &run{
		options: options, monitor: monitor, terms: p.Terms(), penalty: core.PenaltyOf(p),
		model:   taylor.New(p, monitor.Start(), monitor.Interrupted),
		batches: newSchedule(p.Terms(), plan.batch, options.Order, monitor.Rand()),
		damping: newDamping(p),
		exact:   plan.exact,
		guard:   newGuard(),
	}
	r.solver = inner.NewSolver(r.model, r.penalty, monitor.Interrupted)
	return r, nil
}

// iterate runs until the monitor ends it.
func (r *run) iterate() error {
	for {
		batch := r.nextBatch()
		progress, err := r.step(batch)
		if err == nil {
			err = r.review(len(batch), progress)
		}
		if errors.Is(err, core.ErrDomain) || errors.Is(err, errSetback) {
			err = r.retreat()
		}
		if err != nil {
			return err
		}
	}
}

func (r *run) nextBatch() []int {
	if r.options.FullStart && r.centred == 0 {
		return r.batches.all()
	}
	return r.batches.next()
}

// step is one iteration of the algorithm. It returns the step's squared length
// in the norm of the model's curvature.
func (r *run) step(batch []int) (progress float64, err error) {
	if err := r.recentre(batch); err != nil {
		return 0, err
	}
	target, err := r.minimizeModel(r.exact)
	if err != nil {
		return 0, err
	}
	if alpha := r.options.Step; alpha != 1 {
		for j, x := range r.model.Point() {
			target[j] = r.shorten(j, x, target[j], alpha)
		}
	}
	return r.moveTo(target)
}

func (r *run) recentre(batch []int) error {
	if err := r.monitor.Visit(len(batch)); err != nil {
		return err
	}
	r.centred = min(r.centred+len(batch), r.terms)
	return r.model.Recentre(batch)
}

// minimizeModel returns x̄, in a slice that the next call reuses.
func (r *run) minimizeModel(exact bool) ([]float64, error) {
	r.damping.update(r.model, r.penalty)
	for {
		target, err := r.solver.Minimize(r.damping.diagonal, exact)
		if !errors.Is(err, inner.ErrNotConvex) {
			return target, err
		}
		if !r.damping.raise() {
			return nil, core.ErrDomain
		}
	}
}

// shorten goes a share alpha of the way to target. It would never arrive at a
// bound or at zero, so it goes all the way once the rest is below the tolerance.
func (r *run) shorten(j int, x, target, alpha float64) float64 {
	if math.Abs(target-x)*math.Sqrt(r.damping.peak[j]) <= r.monitor.Tolerance()*math.Sqrt(math.Abs(r.estimate())) {
		return target
	}
	return min(max(x+alpha*(target-x), min(x, target)), max(x, target))
}

func (r *run) moveTo(x []float64) (progress float64, err error) {
	// The floor's share is no progress: between dependent columns it is all rounding error.
	progress, floor := r.damping.shares(r.model.Point(), x, r.penalty)
	progress += math.Abs(r.model.MoveTo(x))
	r.guard.floored = floor > max(progress, 1e-15*math.Abs(r.estimate()))
	if math.IsNaN(progress) || math.IsInf(progress, 0) {
		return 0, core.ErrDomain
	}
	return progress, r.monitor.Step(x, r.estimate())
}

// estimate returns the objective at the current point, as the model has it.
func (r *run) estimate() float64 {
	return r.model.Value()*float64(r.terms)/float64(r.centred) + r.penalty.Value(r.model.Point())
}
