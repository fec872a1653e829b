// Package inner minimizes a Taylor model: a quadratic plus a separable penalty.
package inner

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// ErrNotConvex says that the model needs more damping to have a minimum.
var ErrNotConvex = errors.New("the model is not convex")

// A Quadratic is given by its derivatives at a point.
type Quadratic interface {
	Point() []float64
	Gradient() []float64
	Hessian() *mat.SymDense
}

// A Solver minimizes one model again and again as it changes. It works with
// the step p from the model's point x, and with
//
//	q(p) = gᵀp + ½pᵀ(H + diag(shift))p
//
// where g and the shift include the l2 penalty, and the shift the damping.
type Solver struct {
	model     Quadratic
	penalty   core.Penalty
	smooth    bool
	interrupt func() error

	gradient, shift []float64
	target          []float64 // x + p
	largestSlope    float64   // so far: the unit in which a slope counts as small

	factor    linalg.Cholesky
	factored  bool // the factor is of this model or a recent one
	iteration int  // of conjugate gradients, since the factorization
	face      face
	work      [4][]float64
}

// NewSolver returns a solver that calls interrupt during long work, and gives
// up with its error.
func NewSolver(model Quadratic, penalty core.Penalty, interrupt func() error) *Solver {
	d := len(model.Point())
	s := &Solver{
		model: model, penalty: penalty, smooth: penalty.Smooth(), interrupt: interrupt,
		gradient: make([]float64, d), shift: make([]float64, d), target: make([]float64, d),
	}
	s.factor.Interrupt = interrupt
	for i := range s.work {
		s.work[i] = make([]float64, d)
	}
	return s
}

// Minimize returns the minimum of the model plus the penalty plus
// ½pᵀdiag(damping)p, in a slice that the next call reuses. Unless exact, it
// stops once it has cut the model's slope r to min(½, √r)·r, with r in units of
// the largest that it has met.
func (s *Solver) Minimize(damping []float64, exact bool) ([]float64, error) {
	x := s.model.Point()
	for j, derivative := range s.model.Gradient() {
		_, l2 := s.penalty.Weights(j)
		s.gradient[j], s.shift[j] = derivative+l2*x[j], l2+damping[j]
	}
	copy(s.target, x)
	switch {
	case !s.smooth:
		return s.target, s.activeSet(exact)
	case exact || !s.factored:
		return s.target, s.cholesky()
	}
	return s.target, s.conjugateGradients()
}

// Decrease returns how far the undamped model, with the penalty, falls from its
// point to the last minimum.
func (s *Solver) Decrease() float64 {
	x, p, product := s.model.Point(), s.work[0], s.work[1]
	floats.SubTo(p, s.target, x)
	linalg.SymMulVec(product, s.model.Hessian(), p)
	rise := 0.0
	for j, pj := range p {
		l1, l2 := s.penalty.Weights(j)
		rise += pj*(s.gradient[j]+(product[j]+l2*pj)/2) + l1*(math.Abs(s.target[j])-math.Abs(x[j]))
	}
	return -rise
}

// goal returns the slope that an inexact solve must reach from the given one.
func (s *Solver) goal(slope float64) float64 {
	s.largestSlope = max(s.largestSlope, slope)
	if slope == 0 {
		return 0
	}
	return slope * min(0.5, math.Sqrt(slope/s.largestSlope))
}

// factorize fails if the matrix is not positive definite, or if it is interrupted.
func (s *Solver) factorize(hessian *mat.SymDense, shift []float64) error {
	if s.factored = s.factor.Factorize(hessian, shift); s.factored {
		return nil
	}
	return cmp.Or(s.interrupt(), ErrNotConvex)
}

// multiply writes (H + diag(shift))v into dst.
func (s *Solver) multiply(dst, v []float64) {
	linalg.SymMulVec(dst, s.model.Hessian(), v)
	for j, shift := range s.shift {
		dst[j] += shift * v[j]
	}
}
