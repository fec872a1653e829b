// Package taylor is what incremental Newton methods share: a quadratic model of
// a finite sum, in which each term is expanded about a centre of its own, and a
// safeguard that makes steps on that model converge from any start.
//
// The safeguard watches the steps. When they stop shrinking from pass to pass
// it evaluates the objective. If that has not fallen enough, it returns to the
// best point, takes trust-region steps with every centre there until the model
// is good, and has the method go on with larger batches. On a loss with
// straight rows, such as Huber's, it ends the run itself with the help of package secant.
package taylor

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor/internal/expansion"
	"github.com/raphson-solvers/raphson/core/taylor/internal/inner"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// A Model is the sum of the expansions of the terms that have a centre, and a
// current point. It charges its work to the run's monitor. The slices and the
// matrix that it returns are its own, and change with it.
type Model struct {
	monitor   *core.Monitor
	plan      Plan
	iteration Iteration
	terms     int
	penalty   core.Penalty

	sum     *expansion.Model
	centred int   // terms that have a centre
	all     []int // every term
	solver  *inner.Solver
	damping *damping
	guard   guard
	lender  *secant.Lender // nil unless the loss has straight rows
	step    tally          // of the current step
}

// An Iteration is a method's own part of a run.
type Iteration interface {
	// Step recentres a batch and moves the point, in either order. Until the
	// model is Full, it must recentre only terms that have no centre.
	Step() error

	// Restart says that the safeguard is about to move every centre. After a
	// setback, the batches should double.
	Restart(setback bool)
}

// New returns a model at the monitor's start, in which no term has a centre yet.
func New(monitor *core.Monitor, p core.FiniteSum, plan Plan) (*Model, error) {
	what := fmt.Sprintf("a method with a %d×%[1]d matrix", p.Dim())
	if err := monitor.Reserve(what, plan.Cost(core.ShapeOf(p), 1).Bytes); err != nil {
		return nil, err
	}
	m := &Model{
		monitor: monitor, plan: plan, terms: p.Terms(), penalty: core.PenaltyOf(p),
		sum: expansion.New(p, monitor.Start(), monitor.Interrupted), damping: newDamping(p), guard: newGuard(),
	}
	if !plan.Unguarded {
		var err error
		if m.lender, err = secant.NewLender(monitor, p); err != nil {
			return nil, err
		}
	}
	m.sum.BorrowFrom(m.lender)
	m.solver = inner.NewSolver(m.sum, m.penalty, monitor.Interrupted)
	return m, nil
}

// Run repeats the iteration's step until the monitor ends the run, and returns
// the error for [core.Monitor.Finish].
func (m *Model) Run(iteration Iteration) error {
	m.iteration = iteration
	for {
		m.step = tally{}
		m.sum.Lend(!m.Full()) // the first rows may all be straight
		err := iteration.Step()
		if err == nil {
			err = m.review(m.step.rows, m.step.progress)
		}
		if errors.Is(err, core.ErrDomain) || errors.Is(err, errSetback) {
			err = m.retreat()
		}
		if err != nil {
			return err
		}
	}
}

// Full reports whether every term has a centre.
func (m *Model) Full() bool { return m.centred == m.terms }

// Point returns the current point.
func (m *Model) Point() []float64 { return m.sum.Point() }

// Gradient returns the model's at the current point, without the penalty's.
// In the papers' terms it is g − u + Hx.
func (m *Model) Gradient() []float64 { return m.sum.Gradient() }

// Hessian returns H, without the penalty's.
func (m *Model) Hessian() *mat.SymDense { return m.sum.Hessian() }

// Curvature returns the second derivative of a row's share of the objective at
// its centre. The problem must be a GLM of Width 1, and the model full.
func (m *Model) Curvature(row int) float64 { return m.sum.Curvature(row) }

// Recentre moves the centres of the listed terms, which must be distinct, to the current point.
func (m *Model) Recentre(terms []int) error { return m.Relax(terms, nil, 0) }

// RecentreAll is [Model.Recentre] for every term.
func (m *Model) RecentreAll() error {
	m.all = slices.Grow(m.all, m.terms-len(m.all))
	for i := len(m.all); i < m.terms; i++ {
		m.all = append(m.all, i)
	}
	return m.Recentre(m.all)
}

// Relax moves each listed term's centre v to x − lag·(from − v), where x is the current point.
func (m *Model) Relax(terms []int, from []float64, lag float64) error {
	if err := m.monitor.Visit(len(terms)); err != nil {
		return err
	}
	m.centred = min(m.centred+len(terms), m.terms)
	m.step.rows += len(terms)
	return m.sum.Recentre(terms, expansion.Lag{From: from, Share: lag})
}

// Minimum returns the minimum of the model plus the penalty, damped where the
// model is not convex or the safeguard has lost trust in it.
func (m *Model) Minimum() ([]float64, error) { return m.minimum(m.plan.Exact) }

func (m *Model) minimum(exact bool) ([]float64, error) {
	m.damping.update(m.sum, m.penalty)
	for {
		target, err := m.solver.Minimize(m.damping.diagonal, exact)
		if !errors.Is(err, inner.ErrNotConvex) {
			return target, err
		}
		if !m.damping.raise() {
			return nil, core.ErrDomain
		}
	}
}

// Move takes the point a share of the way to target, which it overwrites. By
// shares an unknown would never arrive at a bound or at zero, so it goes all
// the way once the rest is below the tolerance.
func (m *Model) Move(target []float64, share float64) error {
	if share != 1 {
		negligible := m.monitor.Tolerance() * math.Sqrt(math.Abs(m.estimate()))
		for j, x := range m.Point() {
			if rest := target[j] - x; !(math.Abs(rest)*math.Sqrt(m.Hessian().At(j, j)) <= negligible) {
				target[j] = min(max(x+share*rest, min(x, target[j])), max(x, target[j]))
			}
		}
	}
	progress, err := m.moveTo(target)
	m.step.progress += progress
	return err
}

// moveTo returns the step's squared length in the norm of the model's curvature.
func (m *Model) moveTo(x []float64) (progress float64, err error) {
	// The floor's share is no progress: between dependent columns it is all rounding error.
	progress, floor := m.damping.shares(m.Point(), x, m.penalty)
	progress += math.Abs(m.sum.MoveTo(x))
	m.guard.floored = floor > max(progress, 1e-15*math.Abs(m.estimate()))
	if math.IsNaN(progress) || math.IsInf(progress, 0) {
		return 0, core.ErrDomain
	}
	return progress, m.monitor.Step(x, m.estimate())
}

// estimate returns the objective at the current point, as the model has it.
func (m *Model) estimate() float64 {
	return m.sum.Value()*float64(m.terms)/float64(m.centred) + m.penalty.Value(m.Point())
}
