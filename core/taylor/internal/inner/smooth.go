package inner

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

func (s *Solver) cholesky() error {
	if err := s.factorize(s.model.Hessian(), s.shift); err != nil {
		return err
	}
	s.iteration = 0
	ascent := s.work[0]
	s.factor.Solve(ascent, s.gradient)
	s.largestSlope = max(s.largestSlope, math.Sqrt(math.Abs(linalg.Dot(ascent, s.gradient))))
	floats.SubTo(s.target, s.model.Point(), ascent)
	return nil
}

// conjugateGradients is preconditioned by the factor of an earlier model, in
// whose inverse it measures slopes. It factorizes anew once the iterations
// that a stale factor has caused cost as much as that would.
func (s *Solver) conjugateGradients() error {
	slope, direction, preconditioned, product := s.work[0], s.work[1], s.work[2], s.work[3]
	patience := 2 + len(slope)/32

	copy(slope, s.gradient)
	s.factor.Solve(direction, slope)
	squared := linalg.Dot(slope, direction)
	goal := s.goal(math.Sqrt(squared))
	for !(math.Sqrt(squared) <= goal) {
		s.multiply(product, direction)
		curvature := linalg.Dot(direction, product)
		if !(curvature > 0) || s.iteration > patience {
			return s.cholesky()
		}
		linalg.AddScaled(s.target, -squared/curvature, direction)
		linalg.AddScaled(slope, -squared/curvature, product)
		s.factor.Solve(preconditioned, slope)
		previous := squared
		squared = math.Abs(linalg.Dot(slope, preconditioned))
		floats.AddScaledTo(direction, preconditioned, squared/previous, direction)
		s.iteration++
	}
	s.iteration = max(s.iteration-2, 0) // a fresh factor would need these too
	return nil
}
