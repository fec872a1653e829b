package core

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// largestFormedHessian is the most unknowns for which Assess forms the Hessian.
const largestFormedHessian = 512

// curvatureAt returns the square roots of the curvature along each unknown,
// with the l2 penalty's, and whether some direction is known to curve down.
func curvatureAt(p Objective, x []float64) (roots []float64, saddle bool, err error) {
	d, penalty := len(x), PenaltyOf(p)
	if d > largestFormedHessian {
		roots, err = probeCurvature(p, x)
		return roots, false, err
	}
	hessian := mat.NewSymDense(d, nil)
	if err := formHessian(p, x, hessian); err != nil {
		return nil, false, err
	}
	roots = make([]float64, d)
	var free []int
	for j := range d {
		l1, l2 := penalty.Weights(j)
		hessian.SetSym(j, j, hessian.At(j, j)+l2)
		roots[j] = math.Sqrt(math.Abs(hessian.At(j, j)))
		if lower, upper := penalty.Bounds(j); lower < x[j] && x[j] < upper && (l1 == 0 || x[j] != 0) {
			free = append(free, j)
		}
	}
	return roots, curvesDown(hessian, roots, free), nil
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

// curvesDown reports whether the Hessian of the free unknowns, scaled to a unit
// diagonal, has an eigenvalue further below zero than finite differences err.
func curvesDown(hessian *mat.SymDense, roots []float64, free []int) bool {
	const slack = 1e-4
	if len(free) == 0 {
		return false
	}
	scaled := mat.NewSymDense(len(free), nil)
	for a, i := range free {
		for b, j := range free[:a+1] {
			scaled.SetSym(a, b, hessian.At(i, j)/cmp.Or(roots[i], 1)/cmp.Or(roots[j], 1))
		}
		scaled.SetSym(a, a, scaled.At(a, a)+slack)
	}
	return !new(linalg.Cholesky).Factorize(scaled, nil)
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
