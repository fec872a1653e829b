// Package newton measures the Newton step from a point, to judge the point.
package newton

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// The least curvature, relative to the diagonal, that a Hessian can vouch for.
const (
	Exact       = 1e-14
	Differenced = 1e-12
)

// A Penalty is core's, which cannot be imported from here.
type Penalty interface {
	Weights(j int) (l1, l2 float64)
	Bounds(j int) (lower, upper float64)
}

// A Step is the Newton step in the unknowns that are at no bound or kink.
type Step struct {
	Roots []float64 // of the Hessian's diagonal

	// Size is the step's largest entry times that entry's root, and Decrement
	// twice the fall that it promises. Both are infinite at a saddle or a maximum.
	Size, Decrement float64
}

// Measure adds the l2 penalty to the Hessian, and scales it to a unit diagonal.
// To that it adds as little, from the given resolution up, as lets it be
// factorized, and at most what finite differences may err by.
func Measure(hessian *mat.SymDense, penalty Penalty, x, slopes []float64, resolution float64) Step {
	step := Step{Roots: make([]float64, len(x))}
	var free []int
	for j, xj := range x {
		l1, l2 := penalty.Weights(j)
		hessian.SetSym(j, j, hessian.At(j, j)+l2)
		step.Roots[j] = math.Sqrt(math.Abs(hessian.At(j, j)))
		if lower, upper := penalty.Bounds(j); lower < xj && xj < upper && (l1 == 0 || xj != 0) {
			free = append(free, j)
		}
	}
	if len(free) == 0 {
		return step
	}
	scaled := mat.NewSymDense(len(free), nil)
	gradient, solution := make([]float64, len(free)), make([]float64, len(free))
	for a, i := range free {
		gradient[a] = slopes[i] / cmp.Or(step.Roots[i], 1)
		for b, j := range free[a:] {
			scaled.SetSym(a, a+b, hessian.At(i, j)/cmp.Or(step.Roots[i], 1)/cmp.Or(step.Roots[j], 1))
		}
	}
	var factor linalg.Cholesky
	for shift := resolution; shift < 2e-4; shift *= 100 {
		if factor.Factorize(scaled, slices.Repeat([]float64{shift}, len(free))) {
			factor.Solve(solution, gradient)
			step.Size, step.Decrement = floats.Norm(solution, math.Inf(1)), math.Abs(linalg.Dot(solution, gradient))
			return step
		}
	}
	step.Size, step.Decrement = math.Inf(1), math.Inf(1)
	return step
}
