package core

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/difference"
	"github.com/raphson-solvers/raphson/core/internal/newton"
)

// largestFormedHessian is the most unknowns for which Assess forms the Hessian.
const largestFormedHessian = 512

func assessObjective(p Objective, x []float64, tolerance float64) (Assessment, error) {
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
	for j, root := range c.Roots {
		largest = max(largest, root*math.Abs(x[j]))
	}
	floor := 0.1*math.Sqrt(math.Abs(value)) + 1e-3*largest + 1e-20

	// Along a narrow valley no unknown can gain alone, but a Newton step can.
	optimality := min(share(c.Size, largest+floor), share(c.Decrement, math.Abs(value)))
	for j, root := range c.Roots {
		optimality = max(optimality, share(math.Abs(slopes[j]), root*(root*math.Abs(x[j])+floor)))
		if root == 0 && optimality < 1 && len(x) <= largestFormedHessian {
			if falls, err := fallsAway(p, x, j, value); falls || err != nil {
				return Assessment{Objective: value, Optimality: 1}, err
			}
		}
	}
	if optimality <= tolerance {
		overlooked, err := candidate{p, x, slopes, c.Roots, value}.overlooked(tolerance)
		return Assessment{Objective: value, Optimality: max(optimality, overlooked)}, err
	}
	return Assessment{Objective: value, Optimality: optimality}, nil
}

// curvatureAt returns the Newton step or, for a Hessian too large to form, its roots alone.
func curvatureAt(p Objective, x, slopes []float64) (step newton.Step, err error) {
	if len(x) > largestFormedHessian {
		step.Roots, err = probeCurvature(p, x)
		return step, err
	}
	hessian := mat.NewSymDense(len(x), nil)
	if err := formHessian(p, x, hessian); err != nil {
		return step, err
	}
	return newton.Measure(hessian, PenaltyOf(p), x, slopes, newton.Differenced), nil
}

// fallsAway reports whether the objective is lower some way along an unknown in
// which it has neither slope nor curvature, as on a plateau or at x³'s zero.
func fallsAway(p Objective, x []float64, j int, value float64) (bool, error) {
	moved := slices.Clone(x)
	for distance := 0x1p-10; distance <= 0x1p10; distance *= 2 {
		for _, sign := range []float64{1, -1} {
			moved[j] = x[j] + sign*distance*difference.Unit(x[j])
			other, err := p.Evaluate(moved, nil)
			if err != nil && !errors.Is(err, ErrDomain) {
				return false, err
			}
			if err == nil && other+PenaltyOf(p).Value(moved) < value-1e-13*math.Abs(value) {
				return true, nil
			}
		}
	}
	return false, nil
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
