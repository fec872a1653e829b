package baselines

import (
	"context"

	"github.com/raphson-solvers/raphson/core"
)

const version = "v0.1.0"

// Methods returns every baseline.
func Methods() []core.Method {
	proximal := []core.Trait{core.TraitSoftmax, core.TraitL1, core.TraitBounds}
	smooth := []core.Trait{core.TraitSoftmax}
	return []core.Method{
		fullGradient{"gd", "Gradient descent", proximal, gradientDescent},
		fullGradient{"agd", "Accelerated gradient descent, with restarts", proximal, acceleratedGradient},
		fullGradient{"lbfgs", "Limited-memory BFGS, from gonum", smooth, lbfgs},
		stochastic{"sgd", "Stochastic gradient descent", proximal, sgd(false)},
		stochastic{"sgd-averaged", "Stochastic gradient descent, averaged", proximal, sgd(true)},
		stochastic{"adagrad", "Adagrad", proximal, adagrad(false)},
		stochastic{"adagrad-averaged", "Adagrad, averaged", proximal, adagrad(true)},
		stochastic{"sag", "Stochastic average gradient", proximal, sag},
		stochastic{"svrg", "Stochastic variance-reduced gradient", proximal, svrg},
		stochastic{"dfsdca", "Dual-free stochastic dual coordinate ascent", smooth, dualFreeSDCA},
	}
}

// A fullGradient method reads all the data at every step.
type fullGradient struct {
	name, summary string
	handles       []core.Trait
	iterate       func(*run, core.Objective) error
}

func (m fullGradient) Info() core.Info {
	return core.Info{
		Name: m.name, Version: version, Summary: m.summary, Handles: m.handles,
		Takes: []core.Kind{core.KindGLM, core.KindFiniteSum, core.KindObjective},
	}
}

func (m fullGradient) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, m.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	return monitor.Finish(m.iterate(newRun(monitor, p), p.(core.Objective)))
}

// A stochastic method reads a batch of a GLM's rows at every step.
type stochastic struct {
	name, summary string
	handles       []core.Trait
	iterate       func(*stochasticRun) error
}

type stochasticOptions struct {
	Batch   int     `option:"batch" range:"[0, inf)" help:"rows in a batch; 0 picks it from the problem"`
	Step    float64 `option:"step" default:"1" range:"(0, inf)" help:"a multiple of the method's own step length"`
	Uniform bool    `option:"uniform" help:"draw every row as often, whatever its length"`
}

func (m stochastic) Info() core.Info {
	return core.Info{
		Name: m.name, Version: version, Summary: m.summary, Handles: m.handles,
		Takes: []core.Kind{core.KindGLM}, Options: core.DescribeOptions[stochasticOptions](),
	}
}

func (m stochastic) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, m.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	options, err := core.ResolveOptions(stochasticOptions{}, s.Options)
	if err != nil {
		return core.Result{}, err
	}
	r, err := newStochasticRun(monitor, p.(core.GLM), options)
	if err == nil {
		err = r.untilStable(m.iterate)
	}
	return monitor.Finish(err)
}
