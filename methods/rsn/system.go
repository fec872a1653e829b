package rsn

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// The shares of its diagonal that a Hessian gains, for dependent columns: at
// first, and once that is seen to hold a run back.
const (
	bluntFloor = 1e-12
	sharpFloor = 1e-15
)

// A system is a Hessian, whole or sketched, and its factorization.
type system struct {
	monitor *core.Monitor
	matrix  *mat.SymDense
	factor  linalg.Cholesky
	storage []float64 // the matrix's
	shift   []float64
	floor   float64
}

func newSystem(monitor *core.Monitor) *system {
	s := &system{monitor: monitor, floor: bluntFloor}
	s.factor.Interrupt = monitor.Interrupted
	return s
}

// reset makes the matrix zero, and of the given order.
func (s *system) reset(order int) {
	s.storage, s.shift = sized(s.storage, order*order), sized(s.shift, order)
	clear(s.storage)
	s.matrix = mat.NewSymDense(order, s.storage)
}

func (s *system) addDiagonal(diagonal []float64) {
	for j, v := range diagonal {
		s.matrix.SetSym(j, j, s.matrix.At(j, j)+v)
	}
}

// factorize adds as much of the diagonal as makes the matrix positive definite.
func (s *system) factorize() error {
	largest := 0.0
	for j := range s.shift {
		largest = max(largest, math.Abs(s.matrix.At(j, j)))
	}
	for level := s.floor; level < 1e30; level = max(4*level, min(1000*level, 1e-3)) {
		for j := range s.shift {
			size := cmp.Or(math.Abs(s.matrix.At(j, j)), largest, 1)
			s.shift[j] = max(level*size, 1e-290)
		}
		if s.factor.Factorize(s.matrix, s.shift) {
			return nil
		}
		if err := s.monitor.Interrupted(); err != nil {
			return err
		}
	}
	return s.monitor.Stall("met a curvature that overflows")
}

// newtonStep turns slopes into the step −H⁻¹·slopes, and returns the slope along it.
func (s *system) newtonStep(slopes []float64) (slope float64, err error) {
	if err := s.factorize(); err != nil {
		return 0, err
	}
	step := s.shift // which has served
	s.factor.Solve(step, slopes)
	slope = -linalg.Dot(step, slopes)
	for j, v := range step {
		slopes[j] = -v
	}
	return slope, nil
}
