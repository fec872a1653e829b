package conformance

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// newton is an honest method: Newton's, with Levenberg's damping.
type newton struct {
	Relax float64 `option:"relax" default:"10" range:"(1, inf)" help:"factor by which a good step lowers the damping"`
}

func (newton) Info() core.Info {
	return core.Info{
		Name: "newton", Version: "v1.0.0", Summary: "damped Newton's method",
		Takes: []core.Kind{core.KindObjective}, Handles: []core.Trait{core.TraitSoftmax},
		Options: core.DescribeOptions[newton](),
	}
}

func (n newton) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, n.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	if n, err = core.ResolveOptions(n, s.Options); err != nil {
		return core.Result{}, err
	}
	if err := monitor.Reserve("the Hessian", 3*8*float64(p.Dim()*p.Dim())); err != nil {
		return core.Result{}, err
	}
	return monitor.Finish(n.iterate(monitor, p.(core.Objective)))
}

func (n newton) iterate(monitor *core.Monitor, p core.Objective) error {
	x, damping := monitor.Start(), 1e-2
	here, err := monitor.Check(x)
	for err == nil {
		var next []float64
		if next, err = dampedStep(monitor, p, x, damping); errors.Is(err, errIndefinite) {
			damping, err = 4*damping, nil
			continue
		} else if err != nil {
			break
		}
		var there core.Assessment
		if there, err = monitor.Check(next); err != nil {
			break
		}
		if !there.Improves(here) {
			damping *= 4
			continue
		}
		x, here, damping = next, there, max(damping/n.Relax, 1e-12)
		err = monitor.Step(x, here.Objective)
	}
	return err
}

var errIndefinite = errors.New("the damped Hessian is not positive definite")

func dampedStep(monitor *core.Monitor, p core.Objective, x []float64, damping float64) ([]float64, error) {
	rows, d := 1, len(x)
	if sum, ok := p.(core.FiniteSum); ok {
		rows = sum.Terms()
	}
	if err := monitor.Visit(rows); err != nil {
		return nil, err
	}
	gradient, hessian := make([]float64, d), mat.NewSymDense(d, nil)
	if err := differentiate(p, x, gradient, hessian); err != nil {
		return nil, err
	}
	for j := range d {
		_, l2 := core.PenaltyOf(p).Weights(j)
		gradient[j] += l2 * x[j]
		hessian.SetSym(j, j, hessian.At(j, j)+l2+damping)
	}
	var factor mat.Cholesky
	step := mat.NewVecDense(d, nil)
	if !factor.Factorize(hessian) || factor.SolveVecTo(step, mat.NewVecDense(d, gradient)) != nil || math.IsNaN(step.Norm(2)) {
		return nil, errIndefinite
	}
	return floats.SubTo(slices.Clone(x), x, step.RawVector().Data), nil
}

func differentiate(p core.Objective, x, gradient []float64, hessian *mat.SymDense) error {
	if sum, ok := p.(core.FiniteSum); ok {
		all := make([]int, sum.Terms())
		for i := range all {
			all[i] = i
		}
		_, err := sum.EvaluateTerms(all, x, gradient, hessian)
		return err
	}
	identity := make([]float64, len(x)*len(x))
	for j := range x {
		identity[j*len(x)+j] = 1
	}
	_, err := p.Evaluate(x, gradient)
	return errors.Join(err, p.HessianProducts(x, identity, hessian.RawSymmetric().Data))
}
