package newtoncg

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

// flat is the share of the largest curvature below which one is only rounding.
const flat = 1e-12

// A run is one call of Solve. All state is here, so calls may be concurrent.
type run struct {
	Method
	monitor *core.Monitor
	problem core.Objective
}

// iterate ends when the monitor says so, with an error that Finish reads.
func (r run) iterate() error {
	x := r.monitor.Start()
	here, err := r.monitor.Check(x)
	for err == nil {
		var step []float64
		if step, err = r.direction(x); err != nil {
			return err
		}
		if x, here, err = r.search(x, step, here); err != nil {
			return err
		}
		err = r.monitor.Step(x, here.Objective)
	}
	return err
}

// search halves the step until it leads to a better point. A point outside
// the domain is assessed as infinitely bad, so it needs no case of its own.
func (r run) search(x, step []float64, here core.Assessment) ([]float64, core.Assessment, error) {
	next := make([]float64, len(x))
	for range r.Halvings + 1 {
		there, err := r.monitor.Check(floats.AddTo(next, x, step))
		if err != nil || there.Improves(here) {
			return next, there, err
		}
		floats.Scale(0.5, step)
	}
	return nil, here, r.monitor.Stall("found no better point along its direction")
}

// direction solves H·step = −gradient roughly, by conjugate gradients.
func (r run) direction(x []float64) ([]float64, error) {
	residual, err := r.downhill(x)
	if err != nil {
		return nil, err
	}
	step, along, product := make([]float64, len(x)), slices.Clone(residual), make([]float64, len(x))
	left := floats.Dot(residual, residual)
	enough, steepest := r.Forcing*r.Forcing*left, 0.0
	for i := 0; left > enough && i < 4*len(x); i++ { // rounding can take it past len(x) rounds
		if err := r.multiply(x, along, product); err != nil {
			return nil, err
		}
		curvature, square := floats.Dot(along, product), floats.Dot(along, along)
		steepest = max(steepest, curvature/square)
		if curvature/square <= flat*steepest { // the model has no minimum this way, but the way is still downhill
			return floats.AddTo(step, step, along), nil
		}
		floats.AddScaled(step, left/curvature, along)
		floats.AddScaled(residual, -left/curvature, product)
		before := left
		left = floats.Dot(residual, residual)
		floats.AddScaledTo(along, residual, left/before, along)
	}
	return step, nil
}

// downhill returns the negative gradient.
func (r run) downhill(x []float64) ([]float64, error) {
	if err := r.monitor.Pass(); err != nil {
		return nil, err
	}
	gradient := make([]float64, len(x))
	if _, err := r.problem.Evaluate(x, gradient); err != nil {
		return nil, err
	}
	r.addRidge(gradient, x)
	floats.Scale(-1, gradient)
	return gradient, nil
}

// multiply writes the Hessian at x times v into product.
func (r run) multiply(x, v, product []float64) error {
	if err := r.monitor.Pass(); err != nil {
		return err
	}
	if err := r.problem.HessianProducts(x, v, product); err != nil {
		return err
	}
	r.addRidge(product, v)
	return nil
}

// addRidge adds the l2 penalty's share, which the problem's own calls leave out.
func (r run) addRidge(sum, v []float64) {
	for j, weight := range core.PenaltyOf(r.problem).L2 {
		sum[j] += weight * v[j]
	}
}
