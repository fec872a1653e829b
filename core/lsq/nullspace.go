package lsq

import (
	"errors"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/multifrontal"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const nullIterations = 2000

// A nullSpace is the operator diag(weights)·N·diag(weights of the dependent columns)⁻¹, where N has a null
// vector of S for each dependent column: R⁻¹ times its unit vector. The weights undo the equilibration.
type nullSpace struct {
	triangle                *multifrontal.Triangle
	weights                 []float64
	full, weighted, reduced []float64
	lsmr                    lsmr
}

func (n *nullSpace) reset(p *problem, s *stacked, triangle *multifrontal.Triangle) {
	n.triangle, n.weights = triangle, append(n.weights[:0], s.outer...)
	if !s.wide {
		kernel.Multiply(n.weights, n.weights, p.scale)
		// Weights further apart would magnify the noise in N, or favour columns that nearly cancel.
		_, most := extremes(n.weights)
		for j, weight := range n.weights {
			n.weights[j] = max(clamp(weight)/clamp(most), 1/bearableSpread)
		}
	}
	for _, j := range triangle.Dependent {
		if n.weights[j] == 0 { // an empty column, whose null vector touches nothing else
			n.weights[j] = 1
		}
	}
	n.full, n.weighted = work.Resize(n.full, len(n.weights)), work.Resize(n.weighted, len(n.weights))
	n.reduced = work.Resize(n.reduced, len(triangle.Dependent))
}

func (n *nullSpace) Dims() (rows, cols int) { return len(n.weights), len(n.reduced) }

func (n *nullSpace) MulVec(dst, z []float64) {
	n.combine(dst, z)
	kernel.Multiply(dst, dst, n.weights)
}

func (n *nullSpace) MulTransVec(dst, v []float64) {
	kernel.Multiply(n.full, v, n.weights)
	n.project(dst, n.full)
}

// combine is MulVec without the weights.
func (n *nullSpace) combine(dst, z []float64) {
	clear(dst)
	for k, j := range n.triangle.Dependent {
		dst[j] = z[k] / n.weights[j]
	}
	n.triangle.Solve(dst)
}

// project is MulTransVec without the weights. It overwrites v.
func (n *nullSpace) project(dst, v []float64) {
	n.triangle.SolveTrans(v)
	for k, j := range n.triangle.Dependent {
		dst[k] = v[j] / n.weights[j]
	}
}

// solveShortest solves the tall form, and moves the solution along the null space to the least ‖Dx‖.
func (n *nullSpace) solveShortest(s *stacked, m normalInverse, meter *work.Meter) error {
	if err := s.refine(m, meter); err != nil {
		return err
	}
	// The second pass removes what the first leaves of a long start.
	for range 2 {
		kernel.Multiply(n.weighted, s.solution, n.weights)
		// However far this gets, the residual stays least.
		if err := n.lsmr.solve(n, n.reduced, n.weighted, nullIterations, meter); err != nil && !errors.Is(err, ErrInexact) {
			return err
		}
		n.combine(n.full, n.reduced)
		kernel.AddScaled(s.solution, -1, n.full)
		s.updateResidual()
		if err := s.refine(m, meter); err != nil {
			return err
		}
	}
	return nil
}

// solveReachable solves the wide form, for b less the part that no x can reach.
func (n *nullSpace) solveReachable(s *stacked, m normalInverse, meter *work.Meter) error {
	copy(n.full, s.target)
	n.project(n.reduced, n.full)
	if err := n.lsmr.solve(transposed{n}, n.weighted, n.reduced, nullIterations, meter); errors.Is(err, ErrInexact) {
		return errUnfit
	} else if err != nil {
		return err
	}
	for i, weight := range n.weights {
		s.target[i] -= weight * n.weighted[i]
	}
	copy(s.residual, s.target)
	return s.refine(m, meter)
}
