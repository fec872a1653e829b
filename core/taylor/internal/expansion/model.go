// Package expansion keeps the quadratic model that incremental Newton methods
// minimize: the sum of every term's second-order Taylor expansion, each about a
// centre vᵢ of its own.
//
// The papers hold that model as H = (1/n)Σ∇²fᵢ(vᵢ), u = (1/n)Σ∇²fᵢ(vᵢ)vᵢ and
// g = (1/n)Σ∇fᵢ(vᵢ). Here it is held as H with the model's value and gradient,
// g − u + Hx, at a current point x. That is the same model, but its rounding
// errors shrink with the steps, where those of g − u + Hx would not.
package expansion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// A Model is the sum of the expansions of the terms that have a centre. It
// leaves out the problem's penalty. The slices and the matrix that it returns
// are its own: they change with it, and the caller must not modify them.
type Model struct {
	quadratic
	centres       centres
	step, product []float64
}

// A quadratic is given by its value and derivatives at a point.
type quadratic struct {
	point    []float64
	value    float64
	gradient []float64
	hessian  *mat.SymDense
}

// centres remembers where each term was expanded.
type centres interface {
	// move expands the terms about q's point, less any lag, and replaces their share of q.
	move(terms []int, q *quadratic, lag Lag) error
	forget()
}

// New returns a model of p at the point x in which no term has a centre yet.
// During long work it calls interrupt, from any goroutine, and gives up with its error.
func New(p core.FiniteSum, x []float64, interrupt func() error) *Model {
	d := p.Dim()
	m := &Model{
		quadratic: quadratic{point: slices.Clone(x), gradient: make([]float64, d), hessian: mat.NewSymDense(d, linalg.NewVector(d*d))},
		step:      make([]float64, d), product: make([]float64, d),
	}
	if glm, ok := p.(core.GLM); ok {
		m.centres = newScoreCentres(glm, interrupt)
	} else {
		m.centres = newPointCentres(p)
	}
	return m
}

// BorrowFrom gives a GLM's model a lender, or nil, before any term has a centre.
func (m *Model) BorrowFrom(lender *secant.Lender) {
	if rows, ok := m.centres.(*scoreCentres); ok {
		rows.lender = lender
	}
}

// Lend says whether rows that are recentred from now on borrow from the lender, if there is one.
func (m *Model) Lend(lending bool) {
	if rows, ok := m.centres.(*scoreCentres); ok {
		rows.lending = lending
	}
}

// Reset forgets every centre, and with them all rounding errors, and moves to x.
func (m *Model) Reset(x []float64) {
	copy(m.point, x)
	m.value = 0
	clear(m.gradient)
	m.hessian.Zero()
	m.centres.forget()
}

// Point returns the current point.
func (m *Model) Point() []float64 { return m.point }

// Value returns the model's value at the current point.
func (m *Model) Value() float64 { return m.value }

// Gradient returns the model's gradient at the current point.
func (m *Model) Gradient() []float64 { return m.gradient }

// Hessian returns H.
func (m *Model) Hessian() *mat.SymDense { return m.hessian }

// MoveTo makes x the current point, and returns pᵀHp for the step p to it.
func (m *Model) MoveTo(x []float64) float64 {
	floats.SubTo(m.step, x, m.point)
	linalg.SymMulVec(m.product, m.hessian, m.step)
	curvature := linalg.Dot(m.step, m.product)
	m.value += linalg.Dot(m.gradient, m.step) + curvature/2
	floats.Add(m.gradient, m.product)
	copy(m.point, x)
	return curvature
}

// A Lag keeps a centre v behind the current point by Share·(From − v). The zero value is none.
type Lag struct {
	From  []float64
	Share float64
}

// Curvature returns that of a row at its centre, in a GLM of one score a row.
func (m *Model) Curvature(row int) float64 { return m.centres.(*scoreCentres).curvature(row) }

// Recentre moves the centres of the listed terms, which must be distinct, to the
// current point, less the lag of those that had one.
// After an error, such as [core.ErrDomain], the model needs a Reset.
func (m *Model) Recentre(terms []int, lag Lag) error {
	if len(terms) == 0 {
		return nil
	}
	if err := m.centres.move(terms, &m.quadratic, lag); err != nil {
		return err
	}
	if all := m.value + floats.Sum(m.gradient) + m.hessian.Trace(); math.IsNaN(all) || math.IsInf(all, 0) {
		return core.ErrDomain
	}
	return nil
}
