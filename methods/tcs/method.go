package tcs

import (
	"context"

	"github.com/raphson-solvers/raphson/core"
)

const version = "v0.1.0"

// Method is TCS with its options. The zero value needs no tuning. Unless the
// run is Unguarded, the blocks and the metric are only where it begins.
type Method struct {
	// Batch is τₙ, the number of data rows in a sketch. Zero picks it from the problem.
	Batch int `option:"batch" range:"[0, inf)" help:"data rows in a sketch; 0 picks it from the problem"`

	// LinearRows is τ_d, the number of linear rows in a sketch. Zero is all of them.
	LinearRows int `option:"linear-rows" range:"[0, inf)" help:"linear rows in a sketch; 0 is all, one for each unknown"`

	// Coin is b, the chance that a sketch takes data rows. Zero picks it from the problem.
	Coin float64 `option:"coin" range:"[0, 1)" help:"the chance that a sketch takes data rows; 0 picks it from the problem"`

	// Step is γ for the data rows, 1 by default. The linear rows always take 1.
	Step float64 `option:"step" default:"1" range:"(0, 2)" help:"the step length on data rows"`

	// LineSearch shortens each step on data rows, from Step, by the stochastic line search.
	LineSearch bool `option:"line-search" help:"shorten each step until its own rows' residuals fall"`

	// Metric is by default [Curvature] where its matrices are affordable, and otherwise [Diagonal].
	Metric Metric `option:"metric" default:"auto" choices:"auto,curvature,diagonal,euclidean" help:"the norm in which a step is shortest"`

	// Order is [Shuffled] by default.
	Order Order `option:"order" default:"shuffled" choices:"shuffled,random" help:"how blocks of data rows are chosen"`

	// Unguarded turns off the safeguard, and starts from α = 0.
	Unguarded bool `option:"unguarded" help:"turn off the safeguard, so that a far start may diverge"`
}

// An Order is a way of choosing blocks.
type Order string

// The orders.
const (
	Shuffled Order = "shuffled" // every row once a pass
	Random   Order = "random"   // each block is drawn afresh, so that a pass misses some rows
)

// A Metric is a choice of W = blockdiag(D⁻¹, M).
type Metric string

// The metrics, in which κ = min(d/n, 0.1). With no Batch and no room for d×d
// matrices, κ is 1e-4 and the floor of D a tenth as high.
const (
	Euclidean Metric = "euclidean" // the paper's: D = I and M = I
	Curvature Metric = "curvature" // D = max(φ″, 0.1·mean φ″) and M = κAᵀDA + nΛ
	Diagonal  Metric = "diagonal"  // that D, and M = κ·trace(D)·I + nΛ

	auto Metric = "auto"
)

// Info implements [core.Method].
func (Method) Info() core.Info {
	return core.Info{
		Name:    "tcs",
		Version: version,
		Summary: "Tossing-coin sketch: sketched Newton-Raphson on a GLM's primal-dual equations",
		Takes:   []core.Kind{core.KindGLM},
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
	return monitor.Finish(m.solve(monitor, p.(core.GLM)))
}

func (m Method) solve(monitor *core.Monitor, p core.GLM) error {
	plan := m.plan(core.ShapeOf(p), monitor.Spare())
	if err := monitor.Reserve("tcs, in the "+string(plan.metric)+" metric,", plan.bytes()); err != nil {
		return err
	}
	g := guard{run: newRun(monitor, p, plan)}
	return g.iterate()
}
