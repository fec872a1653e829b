package core

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Linearizer gives a system's Jacobian in the best form that the system
// offers. What it returns is valid until its next call. It is not safe for
// concurrent use.
type Linearizer struct {
	system   System
	jacobian JacobianSystem // nil if there are only products

	entries []float64
	whole   linalg.Matrix
	at      *products
	failure error

	rowStarts  []int
	rowColumns []int32
	rowEntries []float64
}

// NewLinearizer returns a linearizer of p. It allocates nothing large yet.
func NewLinearizer(p System) *Linearizer {
	l := &Linearizer{system: p}
	switch p := p.(type) {
	case JacobianSystem:
		l.jacobian = p
	case ProductSystem:
		l.at = &products{system: p, failure: &l.failure}
	default:
		l.jacobian = &jacobianSystem{residualFuncs: residualFuncs{SystemFuncs{
			Dim: p.Dim(), Equations: p.Equations(), Residuals: l.residualsOrNaN,
		}}}
	}
	return l
}

func (l *Linearizer) residualsOrNaN(x, residuals []float64) {
	err := l.system.Residuals(x, residuals)
	if err == nil {
		return
	}
	if !errors.Is(err, ErrDomain) {
		l.failure = err
	}
	for i := range residuals {
		residuals[i] = math.NaN()
	}
}

// Entries returns the number of entries that [Linearizer.At] stores.
func (l *Linearizer) Entries() float64 {
	if l.jacobian == nil {
		return 0
	}
	if starts, columns := l.jacobian.Pattern(); starts != nil {
		return float64(len(columns))
	}
	return float64(l.system.Equations()) * float64(l.system.Dim())
}

// At returns the Jacobian at x, which is a [linalg.Matrix] unless the system
// gives only products. A product that fails is zero, and [Linearizer.Err] tells.
func (l *Linearizer) At(x []float64) (linalg.Operator, error) {
	l.failure = nil
	if l.jacobian == nil {
		l.at.x = append(l.at.x[:0], x...)
		return l.at, nil
	}
	if l.whole == nil {
		if need := 8 * l.Entries(); need > float64(MachineMemory()) {
			what := fmt.Sprintf("a Jacobian of %.0f entries", l.Entries())
			return nil, &MemoryError{What: what, Need: int64(min(need, 1<<62)), Budget: MachineMemory()}
		}
		l.entries = slices.Grow(l.entries[:0], int(l.Entries()))[:int(l.Entries())]
		starts, columns := l.jacobian.Pattern()
		whole, err := l.matrix(l.system.Equations(), starts, columns, l.entries)
		if err != nil {
			return nil, err
		}
		l.whole = whole
	}
	err := l.jacobian.Jacobian(x, l.entries)
	if l.failure != nil {
		err = l.failure
	}
	return l.whole, err
}

// Err returns the first error of a product with the last Jacobian.
func (l *Linearizer) Err() error { return l.failure }

// Rows returns the listed rows of the Jacobian at x, for a system that gives
// more than products. Unless it is a [RowSystem] that costs the whole Jacobian.
func (l *Linearizer) Rows(rows []int, x []float64) (linalg.Matrix, error) {
	if l.jacobian == nil {
		return nil, inputErrorf("system", "it gives products with its Jacobian, and no rows")
	}
	starts, columns := l.jacobian.Pattern()
	size := len(rows) * len(x)
	if starts != nil {
		l.rowStarts, l.rowColumns = append(l.rowStarts[:0], 0), l.rowColumns[:0]
		for _, i := range rows {
			l.rowColumns = append(l.rowColumns, columns[starts[i]:starts[i+1]]...)
			l.rowStarts = append(l.rowStarts, len(l.rowColumns))
		}
		size = len(l.rowColumns)
	}
	l.rowEntries = slices.Grow(l.rowEntries[:0], size)[:size]
	if err := l.fillRows(rows, x); err != nil {
		return nil, err
	}
	return l.matrix(len(rows), l.rowStarts, l.rowColumns, l.rowEntries)
}

func (l *Linearizer) fillRows(rows []int, x []float64) error {
	if system, ok := l.system.(RowSystem); ok {
		return system.JacobianRows(rows, x, l.rowEntries)
	}
	if _, err := l.At(x); err != nil {
		return err
	}
	rest := l.rowEntries
	for _, i := range rows {
		_, values := rowOf(l.whole, i)
		rest = rest[copy(rest, values):]
	}
	return nil
}

func (l *Linearizer) matrix(rows int, starts []int, columns []int32, entries []float64) (linalg.Matrix, error) {
	dim := l.system.Dim()
	if starts == nil {
		return linalg.NewDense(rows, dim, dim, entries)
	}
	sparse, err := linalg.NewSparse(rows, dim, starts, columns, entries)
	if err != nil {
		return nil, inputErrorf("Jacobian's pattern", "%v", err)
	}
	return sparse, nil
}

// products is a ProductSystem's Jacobian at one point.
type products struct {
	system  ProductSystem
	x       []float64
	failure *error
}

func (p *products) Dims() (rows, cols int) { return p.system.Equations(), p.system.Dim() }

func (p *products) MulVec(dst, v []float64) { p.multiply(p.system.JacobianProduct, dst, v) }

func (p *products) MulTransVec(dst, u []float64) {
	p.multiply(p.system.JacobianTransposeProduct, dst, u)
}

func (p *products) multiply(product func(x, v, dst []float64) error, dst, v []float64) {
	if *p.failure == nil {
		*p.failure = product(p.x, v, dst)
	}
	if *p.failure != nil {
		clear(dst)
	}
}
