package snr

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A system evaluates the equations, and charges that to the monitor.
type system struct {
	monitor             *core.Monitor
	problem             core.System
	rows                core.RowSystem // nil if only all equations can be evaluated
	linearizer          *core.Linearizer
	equations, unknowns int
	hasMatrix, reserved bool
	all                 []float64
}

func newSystem(monitor *core.Monitor, p core.Problem) *system {
	s := &system{monitor: monitor, unknowns: p.Dim()}
	if objective, ok := p.(core.Objective); ok {
		s.problem = stationarity{objective, core.PenaltyOf(p)}
	} else {
		s.problem = p.(core.System)
	}
	s.rows, _ = s.problem.(core.RowSystem)
	s.equations, s.linearizer = s.problem.Equations(), core.NewLinearizer(s.problem)
	_, products := s.problem.(core.ProductSystem)
	_, entries := s.problem.(core.JacobianSystem)
	s.hasMatrix = entries || !products
	return s
}

// A point is x with its residuals and their length.
type point struct {
	x, f []float64
	norm float64
}

func (s *system) evaluate(x []float64) (point, error) {
	if err := s.monitor.Pass(); err != nil {
		return point{}, err
	}
	if !finite(floats.Norm(x, 1)) {
		return point{}, core.ErrDomain
	}
	p := point{x: x, f: make([]float64, s.equations)}
	if err := s.problem.Residuals(x, p.f); err != nil {
		return point{}, err
	}
	if p.norm = floats.Norm(p.f, 2); !finite(p.norm) {
		return point{}, core.ErrDomain
	}
	return p, nil
}

// residuals writes the listed residuals, or all if rows is nil.
func (s *system) residuals(rows []int, x, f []float64) error {
	if rows != nil && s.rows != nil {
		if err := s.monitor.Visit(len(rows)); err != nil {
			return err
		}
		return s.rows.ResidualRows(rows, x, f)
	}
	if err := s.monitor.Pass(); err != nil {
		return err
	}
	if rows == nil {
		return s.problem.Residuals(x, f)
	}
	s.all = resize(s.all, s.equations)
	err := s.problem.Residuals(x, s.all)
	for k, i := range rows {
		f[k] = s.all[i]
	}
	return err
}

// reserve counts the whole Jacobian against the memory budget, once.
func (s *system) reserve() error {
	if s.reserved {
		return nil
	}
	s.reserved = true
	entries := s.linearizer.Entries()
	what := fmt.Sprintf("snr, with a %d×%d Jacobian of %.0f entries,", s.equations, s.unknowns, entries)
	return s.monitor.Reserve(what, 8*(2*entries+16*float64(s.equations+s.unknowns))) // the check holds one too
}

func (s *system) jacobian(x []float64) (linalg.Operator, error) {
	if err := cmp.Or(s.reserve(), s.monitor.Pass()); err != nil {
		return nil, err
	}
	return s.linearizer.At(x)
}

// interrupt is called in every iteration of an iterative solver, which visits
// the equations again if it works by their products.
func (s *system) interrupt() error {
	if s.hasMatrix {
		return s.monitor.Interrupted()
	}
	return cmp.Or(s.linearizer.Err(), s.monitor.Pass())
}

// stepSeconds is a rough formula for the time of one step with the full sketch.
func (s *system) stepSeconds() float64 {
	m, p, entries := float64(s.equations), float64(s.unknowns), s.linearizer.Entries()
	switch entries {
	case 0:
		return (m + p) * 1e-5
	case m * p:
		return entries * (2e-8 + min(m, p)*2e-11)
	}
	return entries * 1e-6
}

// rewardsRowSketch reports whether blocks of rows, which need a few dozen rows
// for each unknown whatever their number, may well beat the full sketch.
func (s *system) rewardsRowSketch() bool {
	return s.rows != nil && s.equations >= 32*s.unknowns && s.unknowns >= 64
}

// stationarity is the system ∇f = 0 of an objective with its l2 penalty.
type stationarity struct {
	objective core.Objective
	penalty   core.Penalty
}

func (s stationarity) Dim() int       { return s.objective.Dim() }
func (s stationarity) Equations() int { return s.objective.Dim() }

func (s stationarity) Residuals(x, residuals []float64) error {
	_, err := s.objective.Evaluate(x, residuals)
	s.addPenalty(residuals, x)
	return err
}

func (s stationarity) JacobianProduct(x, v, product []float64) error {
	err := s.objective.HessianProducts(x, v, product)
	s.addPenalty(product, v)
	return err
}

func (s stationarity) JacobianTransposeProduct(x, u, product []float64) error {
	return s.JacobianProduct(x, u, product)
}

func (s stationarity) addPenalty(dst, v []float64) {
	for j, l2 := range s.penalty.L2 {
		dst[j] += l2 * v[j]
	}
}
