package lsq

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// A stacked is the problem as one matrix S, with diag(inner)·T·diag(outer) above diag(ridge).
//
// In the tall form T is A, and x is outer times the y that minimizes ‖Sy − [inner·b; 0]‖.
// In the wide form T is Aᵀ, and x is inner times the top of the shortest z with Sᵀz = outer·b.
// Either way, outer may be chosen freely and SᵀS is the matrix of the normal equations.
type stacked struct {
	a                   linalg.Operator
	wide                bool
	inner, outer, ridge []float64 // without damping, ridge is empty

	byInner, byOuter             []float64
	target, solution             []float64
	residual, direction, changes []float64
}

// start chooses the form. It sets inner to I for the tall one and D⁻¹ for the wide one.
func (s *stacked) start(p *problem, wide bool) {
	s.a, s.wide = p.operator, wide
	if wide {
		s.inner = p.inverseScale(s.inner)
	} else {
		s.inner = work.Filled(s.inner, p.rows, 1)
	}
}

// unscaledRidge returns the entry that damping adds to column j of T.
func (s *stacked) unscaledRidge(p *problem, j int) float64 {
	if s.wide {
		return p.root
	}
	return min(p.root*p.scale[j], mostScale)
}

// setRidge derives the ridge from outer. An empty column, whose outer is 0, gets a ridge of 1.
func (s *stacked) setRidge(p *problem) {
	s.ridge = s.ridge[:0]
	if p.root > 0 {
		for j, factor := range s.outer {
			if s.ridge = append(s.ridge, 1); factor != 0 {
				s.ridge[j] = s.unscaledRidge(p, j) * factor
			}
		}
	}
}

// equilibrate chooses outer so that the largest entry in each column of S is 1.
func (s *stacked) equilibrate(p *problem) {
	if s.wide {
		s.outer = p.rowSizes(s.outer, s.inner)
	} else {
		s.outer = p.columnSizes(s.outer, s.inner)
	}
	for j, size := range s.outer {
		if size > 0 {
			s.outer[j] = max(size, s.unscaledRidge(p, j))
		}
	}
	invert(s.outer)
	s.setRidge(p)
}

func (s *stacked) Dims() (rows, cols int) { return len(s.inner) + len(s.ridge), len(s.outer) }

func (s *stacked) MulVec(dst, y []float64) {
	top := dst[:len(s.inner)]
	s.byOuter = work.Resize(s.byOuter, len(y))
	if kernel.Multiply(s.byOuter, y, s.outer); s.wide {
		s.a.MulTransVec(top, s.byOuter)
	} else {
		s.a.MulVec(top, s.byOuter)
	}
	kernel.Multiply(top, top, s.inner)
	kernel.Multiply(dst[len(top):], s.ridge, y)
}

func (s *stacked) MulTransVec(dst, z []float64) {
	s.byInner = work.Resize(s.byInner, len(s.inner))
	if kernel.Multiply(s.byInner, z, s.inner); s.wide {
		s.a.MulVec(dst, s.byInner)
	} else {
		s.a.MulTransVec(dst, s.byInner)
	}
	kernel.Multiply(dst, dst, s.outer)
	for j, ridge := range s.ridge {
		dst[j] += ridge * z[len(s.inner)+j]
	}
}

// transposed is the transpose of an operator.
type transposed struct{ of linalg.Operator }

func (t transposed) Dims() (rows, cols int) {
	cols, rows = t.of.Dims()
	return rows, cols
}

func (t transposed) MulVec(dst, x []float64)      { t.of.MulTransVec(dst, x) }
func (t transposed) MulTransVec(dst, y []float64) { t.of.MulVec(dst, y) }

// begin sets the target from b, the solution to 0, and the residual to match.
func (s *stacked) begin(b []float64) {
	targets, unknowns := s.Dims()
	factors := s.inner
	if s.wide {
		targets, unknowns, factors = unknowns, targets, s.outer
	}
	s.target, s.solution = work.Zeroed(s.target, targets), work.Zeroed(s.solution, unknowns)
	kernel.Multiply(s.target[:len(b)], b, factors)
	s.residual, s.changes = append(s.residual[:0], s.target...), work.Resize(s.changes, unknowns)
}

func (s *stacked) updateResidual() {
	if s.wide {
		s.MulTransVec(s.residual, s.solution)
	} else {
		s.MulVec(s.residual, s.solution)
	}
	floats.SubTo(s.residual, s.target, s.residual)
}

// finish writes the x that the solution stands for.
func (s *stacked) finish(x []float64) {
	if s.wide {
		kernel.Multiply(x, s.solution, s.inner)
	} else {
		kernel.Multiply(x, s.solution, s.outer)
	}
}

// A normalInverse multiplies by an approximation of (SᵀS)⁻¹, in place.
type normalInverse interface{ invert(v []float64) }

// inverseNorm estimates the norm of (SᵀS)⁻¹ from below. It is close wherever the norm is large.
func (s *stacked) inverseNorm(m normalInverse) float64 {
	s.byOuter, s.direction = work.Resize(s.byOuter, len(s.outer)), work.Resize(s.direction, len(s.outer))
	probe, image := s.byOuter, s.direction
	fillProbe(probe, 0)
	copy(image, probe)
	m.invert(image)
	if square := kernel.Dot(image, image); square != 0 {
		return square / math.Abs(kernel.Dot(image, probe))
	}
	return 0
}

// refine solves the normal equations for the true residual until the changes no longer matter or shrink.
func (s *stacked) refine(m normalInverse, meter *work.Meter) error {
	wanted := len(s.solution)
	if s.wide {
		wanted = len(s.inner)
	}
	for step, last := 0, 0.0; step < 2*maxRefinements; step++ {
		if s.wide {
			m.invert(s.residual)
			s.MulVec(s.changes, s.residual)
		} else {
			s.MulTransVec(s.changes, s.residual)
			m.invert(s.changes)
		}
		kernel.AddScaled(s.solution, 1, s.changes)
		size := norm(s.changes[:wanted])
		// The first solve can be wrong by more than its own size, so the second is not held to it.
		if size == 0 || step > 0 && size/last*size <= epsilon*norm(s.solution[:wanted])/16 || step > 1 && !(size < last/2) {
			break
		}
		if err := meter.Spend(64 * len(s.inner)); err != nil {
			return err
		}
		s.updateResidual()
		last = size
	}
	return nil
}
