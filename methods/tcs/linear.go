package tcs

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A linearStep is the storage of steps on the rows Aᵀα − Λw = 0.
type linearStep struct {
	system, sketched mat.SymDense // AᵀDA + ΛM⁻¹Λ, and the part that was drawn
	factor           factor       // of the one that steps use
	solved           bool         // all the rows hold

	residual, v, work []float64
}

func (r *run) formLinearSystem() error {
	l := &r.linear
	resize(r.d, &l.work)
	zeroed(&l.system, r.d).CopySym(&r.norm.gram)
	raw := l.system.RawSymmetric()
	for j, l2 := range r.l2 {
		if l2 == 0 || r.direct {
			raw.Data[j*raw.Stride+j] += l2
			continue
		}
		if err := r.monitor.Interrupted(); err != nil {
			return err
		}
		clear(l.work)
		l.work[j] = l2
		r.norm.solve(l.work, l.work)
		floats.Mul(l.work, r.l2)
		floats.Add(raw.Data[j*raw.Stride:][j:r.d], l.work[j:])
	}
	if r.linearRows < r.d {
		return nil
	}
	return l.factor.factorize(&l.system)
}

// stepOnLinearRows projects onto a draw of the linear rows. It reads no data if
// the plan has matrices, but counts as one row so that a budget ends any run.
func (r *run) stepOnLinearRows() error {
	l := &r.linear
	if err := r.monitor.Visit(1); err != nil || l.solved {
		return err
	}
	drawn := draw(r.monitor.Rand(), r.columns, r.linearRows)
	resize(r.d, &l.residual, &l.v, &l.work)
	clear(l.residual)
	for _, j := range drawn {
		l.residual[j] = r.s[j] - r.l2[j]*r.w[j]
	}
	solve := r.solveLinearByProducts
	if r.matrices {
		solve = r.solveLinearByFactor
	}
	if err := solve(drawn); err != nil {
		return err
	}
	floats.Add(r.owed, l.v)
	floats.Sub(r.s, l.work)
	r.moveFor(l.work, l.v)
	floats.Add(r.w, l.work)
	l.solved = len(drawn) == r.d
	return nil
}

// moveFor writes M⁻¹Λv, the change in w.
func (r *run) moveFor(dst, v []float64) {
	if r.direct {
		copy(dst, v)
		return
	}
	r.norm.solve(dst, floats.MulTo(dst, r.l2, v))
}

// solveLinearByFactor sets v, and work to AᵀDAv.
func (r *run) solveLinearByFactor(drawn []int) error {
	l := &r.linear
	if len(drawn) == r.d {
		l.factor.Solve(l.v, l.residual)
	} else {
		l.sketched.Reset()
		l.sketched.SubsetSym(&l.system, drawn)
		if err := l.factor.factorize(&l.sketched); err != nil {
			return err
		}
		small := l.work[:len(drawn)]
		for k, j := range drawn {
			small[k] = l.residual[j]
		}
		l.factor.Solve(small, small)
		clear(l.v)
		for k, j := range drawn {
			l.v[j] = small[k]
		}
	}
	linalg.SymMulVec(l.work, &r.norm.gram, l.v)
	return nil
}

// solveLinearByProducts does the same with no matrix.
func (r *run) solveLinearByProducts(drawn []int) error {
	l := &r.linear
	err := r.conjugateGradients(l.v, l.residual, r.n, func(dst, v []float64) {
		r.moveFor(l.work, v)
		floats.Mul(l.work, r.l2)
		r.all.addGramProduct(l.work, r.norm.dual, v)
		clear(dst)
		for _, j := range drawn {
			dst[j] = l.work[j]
		}
	})
	if err != nil {
		return err
	}
	if err := r.monitor.Pass(); err != nil {
		return err
	}
	clear(l.work)
	r.all.addGramProduct(l.work, r.norm.dual, l.v)
	return nil
}
