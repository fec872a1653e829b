package nim

import (
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor"
)

// A run is the state of one Solve.
type run struct {
	options Method
	model   *taylor.Model
	batches *schedule
}

func (m Method) run(monitor *core.Monitor, p core.FiniteSum) error {
	shape := core.ShapeOf(p)
	plan := m.plan(shape)
	model, err := taylor.New(monitor, p, plan)
	if err != nil {
		return err
	}
	return model.Run(&run{options: m, model: model, batches: newSchedule(shape, plan.Batch, m.Order, monitor.Rand())})
}

func (m Method) plan(shape core.Shape) taylor.Plan {
	plan := taylor.NewPlan(shape, m.Batch)
	plan.Exact = m.Inner == Exact || m.Inner != Inexact && plan.Exact
	plan.Scattered, plan.Unguarded = m.Order == Random, m.Unguarded
	return plan
}

// Step is one iteration of the algorithm.
func (r *run) Step() error {
	if err := r.recentre(); err != nil {
		return err
	}
	target, err := r.model.Minimum()
	if err != nil {
		return err
	}
	return r.model.Move(target, r.options.Step)
}

func (r *run) recentre() error {
	if r.options.FullStart && !r.model.Full() {
		return r.model.RecentreAll()
	}
	return r.model.Recentre(r.batches.next())
}

// Restart implements [taylor.Iteration].
func (r *run) Restart(setback bool) {
	if setback {
		r.batches.coarsen()
	}
}
