package nim

import (
	"context"

	"github.com/raphson-solvers/raphson/core"
)

const version = "v0.1.0"

// Method is NIM with its options. The zero value needs no tuning.
type Method struct {
	// Batch is the number of terms whose centres move at each step. Zero picks
	// it from the problem.
	Batch int `option:"batch" range:"[0, inf)" help:"terms in a batch; 0 picks it from the problem"`

	// Order is [Cyclic] by default.
	Order Order `option:"order" default:"cyclic" choices:"cyclic,random,sequential" help:"how batches are chosen"`

	// Inner is by default [Exact] where that is cheap beside a batch, and otherwise [Inexact].
	Inner Inner `option:"inner" default:"auto" choices:"auto,exact,inexact" help:"how well each step minimizes the model"`

	// Step is α, 1 by default.
	Step float64 `option:"step" default:"1" range:"(0, 1]" help:"share of the way to the model's minimum that a step goes"`

	// FullStart puts every centre at the start before the first step.
	FullStart bool `option:"full-start" help:"put every centre at the start before the first step"`

	// Unguarded turns off the safeguard.
	Unguarded bool `option:"unguarded" help:"turn off the safeguard, so that a far start may diverge"`
}

// An Order is a way of choosing batches.
type Order string

// The orders.
const (
	Cyclic     Order = "cyclic"     // the terms are dealt into batches once, which take turns
	Random     Order = "random"     // after the first pass, each batch is drawn afresh
	Sequential Order = "sequential" // cyclic, with batches of consecutive terms
)

// Inner says how well each step minimizes the model.
type Inner string

// The inner solves.
const (
	Exact   Inner = "exact"   // Cholesky; with l1 or bounds, on an active set
	Inexact Inner = "inexact" // conjugate gradients; with l1 or bounds, coordinate descent first
)

// Info implements [core.Method].
func (Method) Info() core.Info {
	return core.Info{
		Name:    "nim",
		Version: version,
		Summary: "Newton-type incremental method: many rows, up to a few thousand unknowns",
		Takes:   []core.Kind{core.KindGLM, core.KindFiniteSum},
		Handles: []core.Trait{core.TraitL1, core.TraitBounds, core.TraitSoftmax},
		Options: core.DescribeOptions[Method](),
	}
}

// Solve implements [core.Method].
func (m Method) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, m.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	if m, err = core.ResolveOptions(m, s.Options); err != nil {
		return core.Result{}, err
	}
	return monitor.Finish(m.run(monitor, p.(core.FiniteSum)))
}

// Cost implements [core.Costed].
func (m Method) Cost(shape core.Shape) core.Cost {
	plan, passes := m.plan(shape), 6.0
	if plan.Batch > shape.Rows/4 { // it is much like Newton's method then
		passes = 10
	}
	cost := plan.Cost(shape, passes)
	cost.Approach = "Newton steps on a running model, a batch of rows at a time"
	return cost
}
