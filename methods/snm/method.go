package snm

import (
	"context"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor"
)

const version = "v0.1.0"

// Method is SNM with its options. The zero value needs no tuning.
type Method struct {
	// Batch is the number of terms whose centres move at each step. Zero picks
	// it from the problem.
	Batch int `option:"batch" range:"[0, inf)" help:"terms in a batch; 0 picks it from the problem"`

	// Step is the relaxation γ, 1 by default.
	Step float64 `option:"step" default:"1" range:"(0, 1]" help:"the relaxation: the share of the way that the point and the centres go"`

	// FullStart puts every centre at the start before the first step.
	FullStart bool `option:"full-start" help:"put every centre at the start before the first step"`

	// Unguarded turns off the safeguard.
	Unguarded bool `option:"unguarded" help:"turn off the safeguard, so that a far start may diverge"`
}

// Info implements [core.Method].
func (Method) Info() core.Info {
	return core.Info{
		Name:    "snm",
		Version: version,
		Summary: "Stochastic Newton method: a running model whose terms are refreshed at random",
		Takes:   []core.Kind{core.KindGLM, core.KindFiniteSum},
		Handles: []core.Trait{core.TraitSoftmax},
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

// Cost implements [core.Costed]. Every term must be drawn a few times,
// and drawing each once takes ln n passes.
func (m Method) Cost(shape core.Shape) core.Cost {
	cost := m.plan(shape).Cost(shape, 8+2*math.Log(float64(shape.Rows)))
	cost.Approach = "Newton steps on a running model, with random batches of rows"
	return cost
}

func (m Method) plan(shape core.Shape) taylor.Plan {
	plan := taylor.NewPlan(shape, m.Batch)
	plan.Scattered, plan.Unguarded = true, m.Unguarded
	plan.Exact = plan.Exact || m.Unguarded
	return plan
}
