// Package newtoncg is an example of a method from outside the project: it uses
// only public packages, and builds as a library and as a plugin.
//
// It is Newton's method for smooth objectives, with conjugate gradients for the
// direction and halving for the step's length. It stores a few vectors and no
// matrix. See Nocedal and Wright, Numerical Optimization, section 7.1.
package newtoncg

import (
	"context"

	"github.com/raphson-solvers/raphson/core"
)

// Method is Newton-CG with its options. The zero value has the defaults.
type Method struct {
	Forcing  float64 `option:"forcing" default:"0.001" range:"(0, 1)" help:"share of the gradient that a direction may leave"`
	Halvings int     `option:"halvings" default:"60" range:"[1, 1000]" help:"times that a step is halved before the run stalls"`
}

// Info implements [core.Method].
func (Method) Info() core.Info {
	return core.Info{
		Name:    "newton-cg",
		Version: "v1.0.0",
		Summary: "Newton's method with conjugate gradients",
		Takes:   []core.Kind{core.KindObjective},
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
	if err := monitor.Reserve("six vectors", 6*8*float64(p.Dim())); err != nil {
		return core.Result{}, err
	}
	return monitor.Finish(run{m, monitor, p.(core.Objective)}.iterate())
}
