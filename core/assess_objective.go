package core

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// largestFormedHessian is the most unknowns for which Assess forms the Hessian.
const largestFormedHessian = 512

func assessObjective(p Objective, x []float64) (Assessment, error) {
	slopes := make([]float64, len(x))
	value, err := p.Evaluate(x, slopes)
	if err != nil {
		return Assessment{}, err
	}
	penalty := PenaltyOf(p)
	value += penalty.Value(x)
	for j := range slopes {
		slopes[j] = penalty.Slope(j, x[j], slopes[j])
	}
	c, err := curvatureAt(p, x, slopes)
	if err != nil {
		return Assessment{}, err
	}

	// An unknown whose best value is zero has no relative error. It is held to
	// what the objective can resolve and to the rounding of the other unknowns.
	// Where these vanish too, the last term ends the descent toward zero.
	largest := 0.0
	for j, root := range c.roots {
		largest = max(largest, root*math.Abs(x[j]))
	}
	floor := 0.1*math.Sqrt(math.Abs(value)) + 1e-3*largest + 1e-20

	// Along a narrow valley no unknown can gain alone, but a Newton step can.
	optimality := min(share(c.step, largest+floor), share(c.decrement, math.Abs(value)))
	for j, root := range c.roots {
		optimality = max(optimality, share(math.Abs(slopes[j]), root*(root*math.Abs(x[j])+floor)))
	}
	return Assessment{Objective: value, Optimality: optimality}, nil
}

// curvature is what the Hessian, with the l2 penalty's, says about a point.
type curvature struct {
	roots []float64 // of its diagonal

	// The Newton step in the unknowns that are at no bound or kink, if the
	// Hessian was formed: its largest entry times that entry's root, and twice
	// the fall that it promises. Both are infinite at a saddle or a maximum.
	step, decrement float64
}

func curvatureAt(p Objective, x, slopes []float64) (c curvature, err error) {
	d, penalty := len(x), PenaltyOf(p)
	if d > largestFormedHessian {
		c.roots, err = probeCurvature(p, x)
		return c, err
	}
	hessian := mat.NewSymDense(d, nil)
	if err := formHessian(p, x, hessian); err != nil {
		return c, err
	}
	c.roots = make([]float64, d)
	var free []int
	for j := range d {
		l1, l2 := penalty.Weights(j)
		hessian.SetSym(j, j, hessian.At(j, j)+l2)
		c.roots[j] = math.Sqrt(math.Abs(hessian.At(j, j)))
		if lower, upper := penalty.Bounds(j); lower < x[j] && x[j] < upper && (l1 == 0 || x[j] != 0) {
			free = append(free, j)
		}
	}
	if len(free) > 0 {
		c.step, c.decrement = newtonStep(hessian, slopes, c.roots, free)
	}
	return c, nil
}

// formHessian multiplies the Hessian by every unit vector.
func formHessian(p Objective, x []float64, hessian *mat.SymDense) error {
	d := len(x)
	identity, columns := make([]float64, d*d), make([]float64, d*d)
	for j := range d {
		identity[j*d+j] = 1
	}
	if err := p.HessianProducts(x, identity, columns); err != nil {
		return err
	}
	for i := range d {
		for j := i; j < d; j++ {
			hessian.SetSym(i, j, (columns[i*d+j]+columns[j*d+i])/2)
		}
	}
	return nil
}

// newtonStep works on the Hessian scaled to a unit diagonal. It adds as little
// as lets that be factorized, and at most what finite differences may err by.
func newtonStep(hessian *mat.SymDense, slopes, roots []float64, free []int) (size, decrement float64) {
	scaled := mat.NewSymDense(len(free), nil)
	gradient, step := make([]float64, len(free)), make([]float64, len(free))
	for a, i := range free {
		gradient[a] = slopes[i] / cmp.Or(roots[i], 1)
		for b, j := range free[:a+1] {
			scaled.SetSym(a, b, hessian.At(i, j)/cmp.Or(roots[i], 1)/cmp.Or(roots[j], 1))
		}
	}
	var factor linalg.Cholesky
	for _, shift := range []float64{1e-12, 1e-8, 1e-4} {
		if factor.Factorize(scaled, slices.Repeat([]float64{shift}, len(free))) {
			factor.Solve(step, gradient)
			return floats.Norm(step, math.Inf(1)), linalg.Dot(step, gradient)
		}
	}
	return math.Inf(1), math.Inf(1)
}

// probeCurvature finds the scaling that gives the Hessian rows of unit length,
// from products with fixed random signs. For a diagonal Hessian it is exact.
func probeCurvature(p Objective, x []float64) ([]float64, error) {
	const rounds, probes = 6, 4
	d, penalty := len(x), PenaltyOf(p)
	rng := rand.New(rand.NewPCG(1, 1))
	vectors, products := make([]float64, probes*d), make([]float64, probes*d)
	roots := make([]float64, d)
	for range rounds {
		for i := range vectors {
			vectors[i] = float64(2*rng.IntN(2)-1) / cmp.Or(roots[i%d], 1)
		}
		if err := p.HessianProducts(x, vectors, products); err != nil {
			return nil, err
		}
		for j := range roots {
			_, l2 := penalty.Weights(j)
			length := 0.0
			for i := j; i < len(products); i += d {
				length = math.Hypot(length, products[i]+l2*vectors[i])
			}
			roots[j] = math.Sqrt(cmp.Or(roots[j], 1) * length / math.Sqrt(probes))
		}
	}
	return roots, nil
}
