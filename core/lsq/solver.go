// Package lsq solves damped linear least-squares problems of any shape, rank and scaling.
//
// A [Solver] takes the first of these routes that fits the problem and passes its own checks:
//
//   - Square and undamped: LU with refinement, scaled by a weighted matching. A sparse matrix is
//     factorized in fronts, in a minimum degree order; if that would fill too much, BiCGSTAB runs on an
//     incomplete factor.
//   - The normal equations of the shorter side, by Cholesky's method with refinement, where an estimate
//     of their condition shows that refinement converges.
//   - Dense: a complete orthogonal decomposition. Sparse: multifrontal QR, which leaves out a few long
//     rows or columns and then preconditions LSMR.
//   - LSMR, where factors would be too large or only products are known.
//
// The residual comes first. Among equally good solutions, ‖Dx‖ may be only near its least if the columns
// of AD⁻¹ differ in size by more than 1e4. It need not be least where an iteration is preconditioned,
// which includes scaling columns that are far from one size.
package lsq

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq/internal/order"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// ErrInexact reports that an iterative solve ran out of iterations, or that the solution overflows.
// It comes with the best x.
var ErrInexact = errors.New("lsq: the solution is inexact")

// errUnfit passes a problem on to the next route.
var errUnfit = errors.New("lsq: the route does not fit the problem")

const (
	epsilon = 0x1p-52

	// A sparse factorization is tried first if it takes at most this many operations, plus so many an
	// entry. One of up to patientFlops is tried once iteration has failed.
	freeFlops, flopsPerEntry, patientFlops = 2e10, 5e4, 1e12
)

// A Solver solves problems with one matrix at a time. Its zero value is ready to use. It reuses its
// storage, must not be copied after use, and is not safe for concurrent use.
type Solver struct {
	// Memory is the number of bytes that factors may take; 0 means no limit. A factorization that would
	// exceed it, or take unreasonably long, gives way to iteration.
	Memory int64
	// Interrupt may be nil. It is called every few milliseconds of long work and in every iteration.
	// Its error ends Solve, and is returned as it is.
	Interrupt func() error

	problem    problem
	square     squareRoute
	gram       gramRoute
	orthogonal orthogonalRoute
	sparse     sparseRoute
	iterative  iterativeRoute
	b          []float64
}

// A problem is what the routes share.
type problem struct {
	matrix
	scale []float64 // D
	root  float64   // of the damping
	// settingAge changes with the values, the scale and the damping.
	settingAge age

	memory int64
	// A sparse factorization has been refused, or is now allowed, for being slow.
	refused, patient bool
	meter            work.Meter
	matching         order.Matching
	units            units
	scratch          []float64
}

// An age counts changes. What is derived from something is stamped with its age, and 0 is never current.
type age uint64

// A cache remembers how the preparation for one age ended.
type cache struct {
	age age
	fit bool
}

// prepare runs do unless it has run for this age. An interrupted run is not remembered.
func (c *cache) prepare(now age, do func() error) error {
	if c.age != now {
		c.age = 0
		err := do()
		if err != nil && !errors.Is(err, errUnfit) {
			return err
		}
		c.age, c.fit = now, err == nil
	}
	if !c.fit {
		return errUnfit
	}
	return nil
}

// Reset gives the solver a matrix: a [*linalg.Dense], a [*linalg.Sparse], or any other operator, of which
// only products are known. Its values may be overwritten in place, but Reset must then be called again.
// The symbolic analysis is kept while the pattern is the same, and the factors while the values are.
func (s *Solver) Reset(a linalg.Operator) {
	p := &s.problem
	pattern, values := p.patternAge, p.valueAge
	p.load(a, s.Memory)
	if p.patternAge != pattern {
		p.refused, p.patient = false, false
	}
	if p.valueAge != values {
		p.settingAge++
	}
}

// Solve writes the x that minimizes ‖Ax − b‖² + damping·‖Dx‖², where D is diag(scale), or I for nil.
// If there are several, it takes the one of least ‖Dx‖. A second call with the same scale and damping
// reuses the factors. x never holds NaN. Input that is not finite is an error.
func (s *Solver) Solve(x, b, scale []float64, damping float64) error {
	p := &s.problem
	if err := p.check(x, b, scale, damping); err != nil {
		return err
	}
	p.meter.Interrupt = s.Interrupt
	p.set(scale, damping, s.Memory)
	size := largest(b)
	if size == 0 || p.cols == 0 {
		clear(x)
		return nil
	}
	unit := powerNear(size)
	s.b = work.Resize(s.b, len(b))
	for i, v := range b {
		s.b[i] = v / unit
	}
	err := s.route(x, s.b)
	if errors.Is(err, ErrInexact) && p.refused && !p.patient {
		p.patient = true
		p.expire()
		err = s.route(x, s.b)
	}
	for j := range x {
		if x[j] *= unit; err == nil && !isFinite(x[j]) {
			err = ErrInexact
		}
		if math.IsNaN(x[j]) {
			x[j] = 0
		}
	}
	return err
}

func (s *Solver) route(x, b []float64) error {
	p := &s.problem
	err := s.square.solve(p, x, b)
	if errors.Is(err, errUnfit) {
		err = s.gram.solve(p, x, b)
	}
	if errors.Is(err, errUnfit) {
		err = s.orthogonal.solve(p, x, b)
	}
	if errors.Is(err, errUnfit) {
		err = s.sparse.solve(p, x, b)
	}
	if errors.Is(err, errUnfit) {
		err = s.iterative.solve(p, x, b)
	}
	return err
}

func (p *problem) check(x, b, scale []float64, damping float64) error {
	switch {
	case p.operator == nil:
		return errors.New("lsq: there is no matrix; call Reset first")
	case len(x) != p.cols || len(b) != p.rows:
		return fmt.Errorf("lsq: a %d×%d matrix needs x of size %[2]d and b of size %[1]d, not %[3]d and %[4]d",
			p.rows, p.cols, len(x), len(b))
	case scale != nil && len(scale) != p.cols:
		return fmt.Errorf("lsq: scale has size %d, want %d", len(scale), p.cols)
	case damping < 0 || !isFinite(damping):
		return fmt.Errorf("lsq: damping is %g, but must be finite and at least 0", damping)
	}
	if j := slices.IndexFunc(scale, func(d float64) bool { return d <= 0 || !isFinite(d) }); j >= 0 {
		return fmt.Errorf("lsq: scale[%d] is %g, but must be finite and positive", j, scale[j])
	}
	if i := firstNonFinite(b); i >= 0 {
		return fmt.Errorf("lsq: b[%d] is %g, but must be finite", i, b[i])
	}
	return p.invalid
}

func (p *problem) set(scale []float64, damping float64, memory int64) {
	same := slices.Equal(p.scale, scale)
	if scale == nil {
		same = len(p.scale) == p.cols && !slices.ContainsFunc(p.scale, func(d float64) bool { return d != 1 })
	}
	if !same {
		p.scale = work.Filled(p.scale, p.cols, 1)
		copy(p.scale, scale)
	}
	if root := math.Sqrt(damping); root != p.root || !same {
		p.root = root
		p.settingAge++
	}
	if memory != p.memory {
		p.memory = memory
		p.expire()
	}
}

// expire makes every route prepare again, after a change of budget.
func (p *problem) expire() {
	p.patternAge++
	p.valueAge++
	p.settingAge++
}

// fits reports whether so many numbers are within the limit on memory.
func fits(entries float64, memory int64) bool { return memory <= 0 || 8*entries <= float64(memory) }

// budget returns what a sparse factorization may cost.
func (p *problem) budget() work.Budget {
	budget := work.Budget{Entries: math.Inf(1), Flops: freeFlops + flopsPerEntry*float64(len(p.csr.Values))}
	if p.memory > 0 {
		budget.Entries = float64(p.memory) / 8
	}
	if p.patient {
		budget.Flops += patientFlops
	}
	return budget
}

// refusal turns a sparse factorization's excess into errUnfit, and notes it.
func (p *problem) refusal(err error) error {
	if errors.Is(err, work.ErrTooLarge) {
		p.refused = true
		return errUnfit
	}
	return err
}
