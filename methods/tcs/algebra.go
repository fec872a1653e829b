package tcs

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A rowSet is the listed rows of the design, or all if the list is nil.
type rowSet struct {
	design  *linalg.Design
	rows    []int
	monitor *core.Monitor
}

func (a rowSet) sweep(s linalg.Sweep, visit func(*linalg.Block)) {
	s.Rows, s.Visit = a.rows, func(b *linalg.Block) error {
		visit(b)
		return a.monitor.Interrupted()
	}
	_ = a.design.Sweep(&s) // the monitor's next call reports an interruption, and an error of reading too
}

// addGramProduct sets dst += Aᵀ·diag(weights)·Ax.
func (a rowSet) addGramProduct(dst, weights, x []float64) {
	a.sweep(linalg.Sweep{X: x, Product: dst}, func(b *linalg.Block) {
		floats.MulTo(b.Residuals, b.Scores, part(weights, b))
	})
}

// part returns a block's entries of a vector that has one for each row of the sweep.
func part(v []float64, b *linalg.Block) []float64 { return v[b.First:][:len(b.Rows)] }

// A factor stands in for the pseudo-inverse of a positive semidefinite matrix.
type factor struct {
	linalg.Cholesky
	shift []float64
}

// factorize adds the least share of the diagonal that makes a definite.
func (f *factor) factorize(a *mat.SymDense) error {
	resize(a.SymmetricDim(), &f.shift)
	for share := 1e-14; share < 1; share *= 100 {
		for j := range f.shift {
			f.shift[j] = cmp.Or(share*a.At(j, j), 1)
		}
		if f.Factorize(a, f.shift) {
			return nil
		}
	}
	return cmp.Or(f.Interrupt(), core.ErrDomain)
}

// zeroed makes a the zero matrix of that order.
func zeroed(a *mat.SymDense, order int) *mat.SymDense {
	a.Reset()
	a.ReuseAsSym(order)
	return a
}

// conjugateGradients solves Kx = b, where apply writes a product with K and
// visits so many rows. M, which is diagonal here, is the preconditioner. A
// guarded run can afford a rough x, since later steps make up for it.
func (r *run) conjugateGradients(x, b []float64, rows int, apply func(dst, v []float64)) error {
	const rough, exact, mostSteps = 0.15, 1e-13, 100
	accuracy := rough
	if r.options.Unguarded {
		accuracy = exact
	}
	work := make([]float64, 3*r.d)
	residual, direction, product := work[:r.d], work[r.d:2*r.d], work[2*r.d:]
	clear(x)
	copy(residual, b)
	r.norm.solve(direction, residual)
	size := linalg.Dot(residual, direction)
	goal := accuracy * accuracy * size
	for step := 0; step < mostSteps && size > goal; step++ {
		if err := r.monitor.Visit(rows); err != nil {
			return err
		}
		apply(product, direction)
		curvature := linalg.Dot(direction, product)
		if !(curvature > 0) {
			break
		}
		linalg.AddScaled(x, size/curvature, direction)
		linalg.AddScaled(residual, -size/curvature, product)
		r.norm.solve(product, residual)
		previous := size
		size = linalg.Dot(residual, product)
		floats.AddScaledTo(direction, product, size/previous, direction)
	}
	return nil
}
