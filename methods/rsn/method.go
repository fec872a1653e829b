package rsn

import (
	"cmp"
	"context"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/sketches"
)

const version = "v0.1.0"

// Method is RSN with its options. The zero value needs no tuning.
type Method struct {
	// Sketch is "memory", "sampled", "row-space" or a name that [sketches.Named]
	// knows. By default it is picked from the problem. [core.Settings.Sketch]
	// overrides it with any sketch.
	Sketch string `option:"sketch" default:"auto" choices:"auto,memory,sampled,row-space,identity,uniform,importance,partition,gaussian,sparse-sign,hadamard" help:"the distribution of S"`

	// Size is the number of columns in S. Zero picks it from the problem.
	Size int `option:"size" range:"[0, inf)" help:"columns of S; 0 picks it from the problem"`

	// Step is a fixed γ. Zero has a line search find it.
	Step float64 `option:"step" range:"[0, 2)" help:"a fixed step length; 0 searches for one"`

	// Bound fixes γ at the paper's 1/L̂, which only a GLM has.
	Bound bool `option:"bound" help:"fix the step length at the paper's bound for a GLM"`

	// Unguarded takes a fixed step even if the objective rises.
	Unguarded bool `option:"unguarded" help:"take a fixed step even if the objective rises"`
}

// The sketches that package sketches does not have.
const (
	auto     = "auto"
	memory   = "memory"
	sampled  = "sampled"
	rowSpace = "row-space"
)

// Info implements [core.Method].
func (m Method) Info() core.Info {
	handles := []core.Trait{core.TraitSoftmax}
	if m.allowsWorkingSet() {
		handles = []core.Trait{core.TraitL1, core.TraitBounds, core.TraitSoftmax}
	}
	return core.Info{
		Name:     "rsn",
		Version:  version,
		Summary:  "Randomized Subspace Newton: objectives with any number of unknowns",
		Takes:    []core.Kind{core.KindGLM, core.KindObjective},
		Handles:  handles,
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
	return monitor.Finish(m.solve(monitor, p.(core.Objective), s.Sketch))
}

func (m Method) solve(monitor *core.Monitor, p core.Objective, sketch core.Sketch) (err error) {
	shape := core.ShapeOf(p)
	if shape.PagedBytes > 0 && sketch == nil && m.leavesPassesOpen() && (smooth(shape) || m.Sketch == auto) {
		return m.solvePaged(monitor, p.(core.GLM))
	}
	if !core.PenaltyOf(p).Smooth() {
		return m.solveProximal(monitor, p, sketch)
	}
	switch {
	case sketch != nil:
	case m.Sketch == auto:
		m.Sketch = cheapest(shape, monitor.Spare())
	case m.Sketch == rowSpace && !hasRowSpace(shape):
		return &core.InputError{Place: `option "sketch"`, Cause: "row-space needs a GLM with an l2 penalty, and no softmax; use memory"}
	case m.Sketch != memory && m.Sketch != sampled && m.Sketch != rowSpace:
		if sketch, err = sketches.Named(m.Sketch, cmp.Or(m.Size, max(min(p.Dim()/4, 16), 1))); err != nil {
			return err
		}
	}
	glm, isGLM := p.(core.GLM)
	switch {
	case m.Bound && (!isGLM || m.Step != 0):
		return &core.InputError{Place: `option "bound"`, Cause: `it needs a GLM, and no "step"; drop it, and give 1/L̂ as the step`}
	case m.Bound:
		if m.Step, err = boundedStep(monitor, glm); err != nil {
			return err
		}
	}
	rule := stepRule{fixed: m.Step, unguarded: m.Unguarded}
	if core.IsFull(sketch) || !isGLM && sketch == nil && m.Sketch == sampled {
		return minimizeFully(monitor, p, rule)
	}
	columns := min(cmp.Or(m.Size, memoryColumns), p.Dim())
	switch {
	case !isGLM && sketch == nil:
		return minimizeWithMemory(monitor, p, rule, columns)
	case !isGLM:
		return minimizeSketched(monitor, p, rule, sketch)
	}
	f, err := newFit(monitor, glm, rule, nil)
	switch {
	case err != nil:
		return err
	case sketch != nil:
		return f.solveSketched(sketch)
	case m.Sketch == rowSpace:
		if err := f.solveInRowSpace(); err != nil {
			return err
		}
	}
	return f.solveWithMemory(columns, m.Sketch == sampled)
}

func (m Method) allowsWorkingSet() bool {
	return cmp.Or(m.Sketch, auto) == auto && m.Size == 0 && !m.Bound && m.Step <= 1
}

// solveProximal is for an l1 penalty or bounds, which only a sketch of whole unknowns leaves separable.
func (m Method) solveProximal(monitor *core.Monitor, p core.Objective, sketch core.Sketch) error {
	const cause = "with an l1 penalty or bounds, rsn draws its own working set of unknowns and steps at most 1; "
	switch {
	case sketch != nil:
		return &core.InputError{Place: "the sketch", Cause: cause + "give none"}
	case !m.allowsWorkingSet():
		return &core.InputError{Place: "options", Cause: cause + `leave out "sketch", "size" and "bound", and a "step" above 1`}
	}
	rule := stepRule{fixed: cmp.Or(m.Step, 1), unguarded: m.Unguarded && m.Step != 0}
	glm, isGLM := p.(core.GLM)
	if !isGLM {
		return minimizeOnWorkingSets(monitor, p, rule)
	}
	if m.leavesPassesOpen() && proximalPassesPay(core.ShapeOf(p), monitor.Spare()) {
		r, err := newPassRun(monitor, glm, true)
		if err != nil {
			return err
		}
		return r.solve()
	}
	f, err := newFit(monitor, glm, rule, nil)
	if err != nil {
		return err
	}
	return f.solveOnWorkingSets()
}
