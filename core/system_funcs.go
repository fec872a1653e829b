package core

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/raphson-solvers/raphson/core/internal/difference"
)

// SystemFuncs describe equations F(x) = 0. Only Dim and one of Residuals and
// RowResidual are needed: a missing Jacobian comes from finite differences. The
// rules of [ObjectiveFuncs] hold for these closures too.
type SystemFuncs struct {
	Dim       int
	Equations int // Dim if zero

	// Residuals writes F(x), and Jacobian its Jacobian's entries, row after row.
	Residuals func(x, residuals []float64)
	Jacobian  func(x, entries []float64)

	// RowResidual and RowGradient give one equation i, and its row of the Jacobian.
	// With them, a row sketch evaluates only its own rows.
	RowResidual func(i int, x []float64) float64
	RowGradient func(i int, x, entries []float64)

	// Pattern lists, in rising order, the unknowns that each equation depends
	// on. The Jacobian has entries for those alone, and differences take far
	// fewer calls. Nil means that every equation has every unknown.
	Pattern [][]int

	// Product writes J(x)v and TransposeProduct J(x)ᵀv. The pair stands in for
	// a Jacobian that is too large to form.
	Product, TransposeProduct func(x, v, product []float64)
}

// NewSystem returns the problem of solving the equations or, if there are more
// than unknowns and they have no root, of minimizing the residuals' length.
func NewSystem(funcs SystemFuncs) (System, error) {
	funcs.Equations = cmp.Or(funcs.Equations, funcs.Dim)
	switch {
	case funcs.Dim < 1 || funcs.Equations < 1 || funcs.Residuals == nil && funcs.RowResidual == nil:
		return nil, inputErrorf("system", "it needs a positive Dim, and a Residuals or a RowResidual function")
	case (funcs.Product == nil) != (funcs.TransposeProduct == nil):
		return nil, inputErrorf("system", "it has one of Product and TransposeProduct; give both or neither")
	case funcs.Product != nil && funcs.Jacobian == nil && funcs.RowGradient == nil:
		return productSystem{&residualFuncs{funcs}}, nil
	}
	system := &jacobianSystem{residualFuncs: residualFuncs{funcs}}
	if err := system.setPattern(); err != nil {
		return nil, err
	}
	if funcs.RowResidual != nil && (funcs.RowGradient != nil || funcs.Jacobian == nil) {
		return rowSystem{system}, nil
	}
	return system, nil
}

type residualFuncs struct{ funcs SystemFuncs }

func (s *residualFuncs) Dim() int       { return s.funcs.Dim }
func (s *residualFuncs) Equations() int { return s.funcs.Equations }

func (s *residualFuncs) Residuals(x, residuals []float64) error {
	if s.funcs.Residuals != nil {
		clear(residuals)
		s.funcs.Residuals(x, residuals)
	} else {
		for i := range residuals {
			residuals[i] = s.funcs.RowResidual(i, x)
		}
	}
	return residualDomain(nil, residuals)
}

// residualDomain names the first residual that is not finite.
func residualDomain(rows []int, residuals []float64) error {
	at := slices.IndexFunc(residuals, func(v float64) bool { return !isFinite(v) })
	if at < 0 {
		return nil
	}
	equation := at
	if rows != nil {
		equation = rows[at]
	}
	return fmt.Errorf("equation %d is %g: %w", equation, residuals[at], ErrDomain)
}

type productSystem struct{ *residualFuncs }

func (s productSystem) JacobianProduct(x, v, product []float64) error {
	clear(product)
	s.funcs.Product(x, v, product)
	return domainOf(product)
}

func (s productSystem) JacobianTransposeProduct(x, u, product []float64) error {
	clear(product)
	s.funcs.TransposeProduct(x, u, product)
	return domainOf(product)
}

type jacobianSystem struct {
	residualFuncs
	starts   []int
	columns  []int32
	coloured func() *difference.Pattern
}

func (s *jacobianSystem) setPattern() error {
	pattern, dim := s.funcs.Pattern, s.funcs.Dim
	if pattern == nil {
		return nil
	}
	if len(pattern) != s.funcs.Equations {
		return inputErrorf("pattern", "it has %d rows for %d equations", len(pattern), s.funcs.Equations)
	}
	s.starts, s.columns = make([]int, 1, len(pattern)+1), []int32{}
	for i, unknowns := range pattern {
		for k, j := range unknowns {
			if j < 0 || j >= min(dim, math.MaxInt32) || k > 0 && j <= unknowns[k-1] {
				return inputErrorf(fmt.Sprintf("pattern of equation %d", i),
					"unknown %d is out of place; list each once, in rising order, from 0 to %d", j, dim-1)
			}
			s.columns = append(s.columns, int32(j))
		}
		s.starts = append(s.starts, len(s.columns))
	}
	s.coloured = sync.OnceValue(func() *difference.Pattern { return difference.NewPattern(dim, s.starts, s.columns) })
	return nil
}

func (s *jacobianSystem) Pattern() (starts []int, columns []int32) { return s.starts, s.columns }

func (s *jacobianSystem) Jacobian(x, entries []float64) error {
	if s.funcs.Jacobian == nil {
		return s.jacobianRows(sequence(s.funcs.Equations), x, entries)
	}
	clear(entries)
	s.funcs.Jacobian(x, entries)
	return domainOf(entries)
}

func (s *jacobianSystem) jacobianRows(rows []int, x, entries []float64) error {
	switch {
	case s.funcs.RowGradient != nil:
		rest := entries
		for _, i := range rows {
			length := len(x)
			if s.starts != nil {
				length = s.starts[i+1] - s.starts[i]
			}
			clear(rest[:length])
			s.funcs.RowGradient(i, x, rest[:length:length])
			rest = rest[length:]
		}
	case s.starts != nil:
		s.coloured().Jacobian(s.rowFunction(), rows, x, entries)
	default:
		difference.DenseJacobian(s.rowFunction(), rows, x, entries)
	}
	return domainOf(entries)
}

func (s *jacobianSystem) rowFunction() difference.Rows {
	if s.funcs.RowResidual != nil {
		return func(rows []int, x, residuals []float64) {
			for k, i := range rows {
				residuals[k] = s.funcs.RowResidual(i, x)
			}
		}
	}
	all := make([]float64, s.funcs.Equations)
	return func(rows []int, x, residuals []float64) {
		clear(all)
		s.funcs.Residuals(x, all)
		for k, i := range rows {
			residuals[k] = all[i]
		}
	}
}

type rowSystem struct{ *jacobianSystem }

func (s rowSystem) ResidualRows(rows []int, x, residuals []float64) error {
	s.rowFunction()(rows, x, residuals)
	return residualDomain(rows, residuals)
}

func (s rowSystem) JacobianRows(rows []int, x, entries []float64) error {
	return s.jacobianRows(rows, x, entries)
}

func sequence(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
