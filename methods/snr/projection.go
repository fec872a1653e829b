package snr

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A projection is the small system of one step: for B = SᵀJ, the matrix
// G = BW⁻¹Bᵀ, and the step −W⁻¹Bᵀ(G + μI)⁻¹SᵀF.
type projection struct {
	// W⁻¹ is given by a function, or else by its diagonal, or is I.
	inverseMetric func(x, v, product []float64)
	diagonal      []float64

	b            linalg.Matrix
	gram         mat.SymDense
	factor       linalg.Cholesky
	shift, probe []float64
	product      []float64

	// The step moves the listed unknowns, or all if the list is nil. With sparse
	// rows that keeps a step's cost independent of the number of unknowns.
	moved []int32
	step  []float64
}

func (p *projection) reset(b linalg.Matrix, x []float64) {
	size, unknowns := b.Dims()
	p.b, p.product = b, resize(p.product, unknowns)
	p.gram.Reset()
	p.gram.ReuseAsSym(size)
	if p.inverseMetric == nil {
		b.AddRowGram(&p.gram, p.diagonal)
		return
	}
	row, column := make([]float64, unknowns), make([]float64, size)
	for i := range size {
		p.inverseMetric(x, mat.Row(row, i, b), p.product)
		b.MulVec(column, p.product)
		for k := i; k < size; k++ {
			p.gram.SetSym(i, k, column[k])
		}
	}
}

// factorize adds the damping. If the rows are dependent it adds a small share of
// the diagonal too, which stands in for the pseudo-inverse.
func (p *projection) factorize(damping float64) bool {
	p.shift = resize(p.shift, p.gram.SymmetricDim())
	for _, floor := range [...]float64{0, 1e-6} {
		for i := range p.shift {
			if p.shift[i] = damping + floor*p.gram.At(i, i); p.gram.At(i, i) == 0 {
				p.shift[i] = 1 // the row asks for no step, whatever this is
			}
		}
		if p.factor.Factorize(&p.gram, p.shift) && (floor > 0 || p.independent()) {
			return true
		}
	}
	return false
}

// independent reports whether the factor, with the rows scaled to unit length,
// leaves an arbitrary vector far shorter than rounding errors alone would.
func (p *projection) independent() bool {
	p.probe = resize(p.probe, len(p.shift))
	for i := range p.probe {
		p.probe[i] = math.Sqrt(p.gram.At(i, i)) * (float64(i*i%7) - 2.5)
	}
	p.factor.Solve(p.probe, p.probe)
	for i, v := range p.probe {
		if !(math.Abs(v)*math.Sqrt(p.gram.At(i, i)) < 1e12) {
			return false
		}
	}
	return true
}

// solve writes v = (G + μI)⁻¹r, and Gv.
func (p *projection) solve(v, product, r []float64) {
	p.factor.Solve(v, r)
	linalg.SymMulVec(product, &p.gram, v)
}

// setStep makes the step −W⁻¹Bᵀv.
func (p *projection) setStep(v, x []float64) {
	sparse, ok := p.b.(*linalg.Sparse)
	if ok && p.inverseMetric == nil {
		p.setSparseStep(sparse, v)
		return
	}
	p.moved, p.step = nil, resize(p.step, len(x))
	p.b.MulTransVec(p.step, v)
	if p.inverseMetric != nil {
		p.inverseMetric(x, p.step, p.product)
		copy(p.step, p.product)
	} else if p.diagonal != nil {
		floats.Mul(p.step, p.diagonal)
	}
	floats.Scale(-1, p.step)
}

func (p *projection) setSparseStep(b *linalg.Sparse, v []float64) {
	p.moved = slices.Grow(p.moved[:0], 1)
	for i := range v {
		columns, _ := b.Row(i)
		p.moved = append(p.moved, columns...)
	}
	slices.Sort(p.moved)
	p.moved = slices.Compact(p.moved)
	for _, j := range p.moved {
		p.product[j] = 0
	}
	for i, weight := range v {
		columns, values := b.Row(i)
		for k, j := range columns {
			p.product[j] -= weight * values[k]
		}
	}
	p.step = resize(p.step, len(p.moved))
	for k, j := range p.moved {
		if p.step[k] = p.product[j]; p.diagonal != nil {
			p.step[k] *= p.diagonal[j]
		}
	}
}

// gather returns the unknowns that the step moves.
func (p *projection) gather(dst, x []float64) []float64 {
	if p.moved == nil {
		return append(dst[:0], x...)
	}
	dst = dst[:0]
	for _, j := range p.moved {
		dst = append(dst, x[j])
	}
	return dst
}

// move sets those unknowns to from + γ·step.
func (p *projection) move(x, from []float64, gamma float64) {
	if p.moved == nil {
		floats.AddScaledTo(x, from, gamma, p.step)
		return
	}
	for k, j := range p.moved {
		x[j] = from[k] + gamma*p.step[k]
	}
}
