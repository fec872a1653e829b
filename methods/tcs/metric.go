package tcs

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A norm is the metric blockdiag(D⁻¹, M) as it stands.
type norm struct {
	dual []float64    // D
	gram mat.SymDense // AᵀDA, if the plan has matrices

	// M is the diagonal, unless it is full.
	diagonal []float64
	full     bool
	matrix   mat.SymDense
	factor   factor
}

// solve writes M⁻¹v, which may overwrite v.
func (m *norm) solve(dst, v []float64) {
	if m.full {
		m.factor.Solve(dst, v)
		return
	}
	floats.DivTo(dst, v, m.diagonal)
}

// copyTo sets a to M.
func (m *norm) copyTo(a *mat.SymDense) {
	zeroed(a, len(m.diagonal))
	if m.full {
		a.CopySym(&m.matrix)
		return
	}
	addDiagonal(a, m.diagonal)
}

func addDiagonal(a *mat.SymDense, diagonal []float64) {
	for j, v := range diagonal {
		a.SetSym(j, j, a.At(j, j)+v)
	}
}

// refresh takes the metric from the latest survey, whose pass it shares.
func (r *run) refresh() error {
	r.settle()
	m := &r.norm
	if r.metric == Euclidean && m.diagonal != nil {
		return nil
	}
	r.setDiagonals()
	if !r.matrices {
		return nil
	}
	err := r.all.design.Sweep(&linalg.Sweep{Gram: zeroed(&m.gram, r.d), Visit: func(b *linalg.Block) error {
		copy(b.Weights, part(m.dual, b))
		return r.monitor.Interrupted()
	}})
	if err != nil {
		return err
	}
	if m.full = r.metric == Curvature; m.full {
		m.matrix.ScaleSym(r.inertia, &m.gram)
		addDiagonal(&m.matrix, r.l2)
		if err := m.factor.factorize(&m.matrix); err != nil {
			return err
		}
	}
	return r.formLinearSystem()
}

func (r *run) setDiagonals() {
	m, s, n := &r.norm, &r.survey, float64(r.n)
	resize(r.d, &m.diagonal)
	r.linear.solved = false
	if r.metric == Euclidean {
		for _, diagonal := range [][]float64{m.dual, m.diagonal} {
			clear(diagonal)
			floats.AddConst(1/n, diagonal)
		}
		return
	}
	floor := r.floor * floats.Norm(s.curvatures, 1) / n
	clear(m.dual)
	for i, curvature := range s.curvatures {
		if r.live[i] {
			m.dual[i] = max(math.Abs(r.damped(i, curvature)), floor)
		}
	}
	inertia := r.inertia * floats.Sum(m.dual)
	for j, l2 := range r.l2 {
		m.diagonal[j] = cmp.Or(inertia+l2, 1)
	}
}
