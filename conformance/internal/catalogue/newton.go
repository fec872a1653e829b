package catalogue

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// minimize is the textbook proximal Newton's method with step halving. The
// tests verify each point that it returns.
func (r *reference) minimize() []float64 {
	const (
		mostSteps = 100
		rounding  = 1e-14
		settled   = 1e-26 // a squared step in the Hessian's norm
	)
	d := len(r.penalty)
	w := r.penalty.clamp(make([]float64, d))
	for range mostSteps {
		gradient, hessian := make([]float64, d), make([]float64, d*d)
		value := r.smooth(w, gradient, hessian) + r.penalty.value(w)
		for j, term := range r.penalty {
			gradient[j] += term.l2 * w[j]
			hessian[j*d+j] += term.l2
		}
		var next []float64
		if r.penalty.smooth() {
			next = newtonPoint(w, gradient, hessian)
		} else {
			next = proximalPoint(w, gradient, hessian, r.penalty)
		}
		for !(r.objective(next) <= value*(1+rounding)) {
			floats.Add(next, w)
			floats.Scale(0.5, next)
		}
		step := mat.NewVecDense(d, floats.SubTo(make([]float64, d), next, w))
		w = next
		if mat.Inner(step, mat.NewSymDense(d, hessian), step) <= settled*value {
			break
		}
	}
	return w
}

func newtonPoint(w, gradient, hessian []float64) []float64 {
	// On a unit diagonal, a little more makes a singular Hessian definite
	// whatever the columns' units, and moves no fixed point.
	const ridge = 1e-10
	d := len(w)
	roots := make([]float64, d)
	for j := range roots {
		roots[j] = math.Sqrt(hessian[j*d+j])
	}
	scaled := mat.NewDense(d, d, nil)
	for i := range d {
		for j := range d {
			scaled.Set(i, j, hessian[i*d+j]/roots[i]/roots[j])
		}
		scaled.Set(i, i, 1+ridge)
	}
	step := floats.DivTo(make([]float64, d), gradient, roots)
	if solution := mat.NewVecDense(d, step); solution.SolveVec(scaled, solution) != nil {
		panic("catalogue: a reference Hessian is singular despite its ridge")
	}
	floats.Div(step, roots)
	return floats.SubTo(step, w, step)
}

// proximalPoint minimizes the quadratic model, with l1 and bounds, by coordinate descent.
func proximalPoint(w, gradient, hessian []float64, p penalty) []float64 {
	const sweeps = 200
	d := len(w)
	next, slopes := slices.Clone(w), slices.Clone(gradient)
	for range sweeps {
		for j, term := range p {
			curvature := hessian[j*d+j]
			free := next[j] - slopes[j]/curvature
			moved := term.clamp(math.Copysign(max(math.Abs(free)-term.l1/curvature, 0), free))
			floats.AddScaled(slopes, moved-next[j], hessian[j*d:][:d])
			next[j] = moved
		}
	}
	return next
}
