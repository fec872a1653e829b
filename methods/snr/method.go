package snr

import (
	"cmp"
	"context"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/sketches"
)

const version = "v0.1.0"

// Method is SNR with its options. The zero value needs no tuning.
type Method struct {
	// Sketch is a name that [sketches.Named] knows. By default it is picked from
	// the problem. [core.Settings.Sketch] overrides it with any sketch.
	Sketch string `option:"sketch" default:"auto" choices:"auto,identity,uniform,importance,partition,gaussian,sparse-sign,hadamard" help:"the distribution of S"`

	// Size is τ, the number of columns in S. Zero picks it from the problem.
	Size int `option:"size" range:"[0, inf)" help:"columns of S; 0 picks it from the problem"`

	// Step is a fixed γ. Zero has a line search find it.
	Step float64 `option:"step" range:"[0, 2)" help:"a fixed step length; 0 searches for one"`

	// Metric is [Euclidean] by default.
	Metric Metric `option:"metric" default:"euclidean" choices:"euclidean,columns" help:"the norm in which a step is shortest"`

	// InverseMetric, if not nil, replaces Metric. It writes W⁻¹v, for a positive
	// definite W that may depend on x. Even the full sketch then forms its small
	// system, which has a row and a column for each equation.
	InverseMetric func(x, v, product []float64)

	// Unguarded turns off the damping and the fall-backs.
	Unguarded bool `option:"unguarded" help:"turn off the safeguards, so that a far start may diverge"`
}

// A Metric is a choice of W.
type Metric string

// The metrics.
const (
	Euclidean Metric = "euclidean" // W = I
	Columns   Metric = "columns"   // W = diag(JᵀJ), which the units of the unknowns do not affect
)

const auto = "auto"

// Info implements [core.Method].
func (Method) Info() core.Info {
	return core.Info{
		Name:     "snr",
		Version:  version,
		Summary:  "Sketched Newton-Raphson: systems of equations, least squares and smooth objectives",
		Takes:    []core.Kind{core.KindSystem, core.KindObjective},
		Handles:  []core.Trait{core.TraitSoftmax},
		Options:  core.DescribeOptions[Method](),
		Sketched: true,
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
	if model, ok := p.(*glm.Problem); ok {
		p = model.WithContext(ctx)
	}
	return monitor.Finish(m.solve(monitor, p, s.Sketch))
}

// Cost implements [core.Costed]. It knows the cost of an objective only:
// a system's depends on a pattern that its shape does not tell.
func (Method) Cost(shape core.Shape) core.Cost {
	const steps, products = 8, 600
	n, d, width := float64(shape.Rows), float64(shape.Unknowns), float64(shape.Width)
	pass := cmp.Or(shape.Entries*width*1e-9, n*d*1e-9) + n*1e-8 + shape.ReadSeconds()
	switch {
	case slices.Contains(shape.Kinds, core.KindSystem):
		return core.Cost{Seconds: steps * pass, Bytes: 128 * (n + d), Approach: "sketched or full Newton steps"}
	case d > largestFormed(slices.Contains(shape.Kinds, core.KindFiniteSum)):
		return core.Cost{Seconds: products * 2 * pass, Bytes: 96 * d, Approach: "Newton's method with conjugate gradients"}
	}
	hessian := n * cmp.Or(shape.RowGram*width*(width+1)/2, d*d*1e-9)
	return core.Cost{Seconds: steps * (hessian + 2*pass + d*d*d/3/60e9 + 4e-9*d*d + 2e-4), Bytes: 96*d + rowListBytes(shape), Approach: "Newton's method"}
}

func (m Method) solve(monitor *core.Monitor, p core.Problem, sketch core.Sketch) (err error) {
	system := newSystem(monitor, p)
	if sketch == nil && m.Sketch != auto {
		if sketch, err = sketches.Named(m.Sketch, m.size(system)); err != nil {
			return err
		}
	}
	full := core.IsFull(sketch)
	switch {
	case sketch == nil && m.InverseMetric != nil:
		return m.sketched(system, sketches.Identity{}, monitor.Start(), nil)
	case sketch != nil && !full || m.InverseMetric != nil:
		return m.sketched(system, sketch, monitor.Start(), nil)
	}
	if objective, ok := p.(core.Objective); ok {
		return m.minimize(monitor, objective)
	}
	start := monitor.Start()
	if sketch == nil && system.rewardsRowSketch() {
		if err := m.tryRows(system, start); err != nil {
			return err
		}
	}
	return m.full(system, start)
}

// size returns τ. By default a block is small enough that its factorization
// costs little beside its rows, and that it leaves the unknowns some freedom.
func (m Method) size(s *system) int {
	if m.Size > 0 {
		return m.Size
	}
	return max(min(s.unknowns/4, 16), 1)
}
