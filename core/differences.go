package core

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/internal/difference"
)

// partials differences the value along each unknown.
func (o *objective) partials(x []float64, value float64) []difference.Estimate {
	moved := slices.Clone(x)
	estimates := make([]difference.Estimate, len(x))
	for j, xj := range x {
		estimates[j] = difference.Derivative(func(t float64) float64 {
			moved[j] = xj + t
			return o.funcs.Value(moved)
		}, value, math.Abs(xj))
		moved[j] = xj
	}
	return estimates
}

// differencedProduct returns a HessianProduct for the point x, which
// differences the gradient over the step that suits the value along v.
func (o *objective) differencedProduct(x []float64) func(x, v, product []float64) {
	value := o.funcs.Value(x)
	gradient := o.funcs.Gradient
	if gradient == nil {
		gradient = o.coarseGradient(o.partials(x, value))
	}
	moved, behind := make([]float64, len(x)), make([]float64, len(x))
	gradientAt := func(t float64, v, dst []float64) {
		clear(dst)
		gradient(floats.AddScaledTo(moved, x, t, v), dst)
	}
	return func(x, v, product []float64) {
		longest := 0
		for j := range v {
			if math.Abs(v[j]) > math.Abs(v[longest]) {
				longest = j
			}
		}
		if v[longest] == 0 {
			return
		}
		along := func(t float64) float64 { return o.funcs.Value(floats.AddScaledTo(moved, x, t, v)) }
		h := difference.Derivative(along, value, math.Abs(x[longest]/v[longest])).Step / 4
		back, ahead := difference.Inside(along, h)
		gradientAt(ahead, v, product)
		gradientAt(back, v, behind)
		floats.Sub(product, behind)
		floats.Scale(1/(ahead-back), product)
	}
}

// coarseGradient differences once, over steps found nearby: enough for curvature.
func (o *objective) coarseGradient(nearby []difference.Estimate) func(x, gradient []float64) {
	return func(x, gradient []float64) {
		for j, xj := range x {
			gradient[j] = difference.Secant(func(t float64) float64 {
				x[j] = xj + t
				return o.funcs.Value(x)
			}, nearby[j].Step/4)
			x[j] = xj
		}
	}
}
