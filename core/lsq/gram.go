package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	// Up to this many multiplications, an orthogonal factorization costs less than refinement.
	tinyWork = 1 << 15
	// Normal equations of unit diagonal are used up to this norm of their inverse, where each step of
	// refinement still gains about four digits.
	trustedInverseNorm = 1e11
	// A Gram matrix is summed in pieces of about so many multiplications, between interrupts.
	gramPieceWork, leastGramPiece = 1 << 30, 512
	// A sum of squares outside this range may have overflowed, or lost digits to underflow.
	leastSquare, mostSquare = 1e-280, 1e280
)

// A gramRoute solves a dense problem through its normal equations, if they are well conditioned.
type gramRoute struct {
	factored, summed cache
	form             stacked
	gram             mat.SymDense
	weights, shift   []float64
	cholesky         linalg.Cholesky
}

func (r *gramRoute) solve(p *problem, x, b []float64) error {
	_, short := p.sides()
	if p.dense == nil || p.denseWork() <= tinyWork || !fits(2*float64(short)*float64(short), p.memory) {
		return errUnfit
	}
	if err := r.factored.prepare(p.settingAge, func() error { return r.factorize(p) }); err != nil {
		return err
	}
	r.form.a = p.operator
	r.form.begin(b)
	err := r.form.refine(r, &p.meter)
	r.form.finish(x)
	return err
}

func (r *gramRoute) factorize(p *problem) error {
	s := &r.form
	if s.start(p, p.rows < p.cols); s.wide {
		r.shift = work.Resize(r.shift, p.cols)
		kernel.Multiply(r.shift, s.inner, s.inner)
		if floats.Min(r.shift) < leastSquare {
			return errUnfit
		}
		if !slices.Equal(r.shift, r.weights) {
			r.weights, r.summed.age = append(r.weights[:0], r.shift...), 0
		}
	}
	if err := r.summed.prepare(p.valueAge, func() error { return r.sum(p) }); err != nil {
		return err
	}
	_, short := p.sides()
	r.shift, s.outer = work.Resize(r.shift, short), work.Resize(s.outer, short)
	for j := range short {
		ridge := s.unscaledRidge(p, j)
		r.shift[j] = ridge * ridge
		diagonal := r.gram.At(j, j) + r.shift[j]
		if !(diagonal >= leastSquare && diagonal <= mostSquare) {
			return errUnfit
		}
		s.outer[j] = 1 / math.Sqrt(diagonal)
	}
	s.setRidge(p)
	if !r.cholesky.Factorize(&r.gram, r.shift) || !(s.inverseNorm(r) <= trustedInverseNorm) {
		return errUnfit
	}
	return nil
}

func (r *gramRoute) sum(p *problem) error {
	long, short := p.sides()
	r.gram.Reset()
	r.gram.ReuseAsSym(short)
	length := max(gramPieceWork/(short*short), leastGramPiece)
	add := func(first, end int) error {
		p.dense.Slice(0, short, first, end).AddRowGram(&r.gram, r.weights[first:end])
		return nil
	}
	switch {
	case length >= long && r.form.wide:
		p.dense.AddRowGram(&r.gram, r.weights)
		return p.meter.Poll()
	case length >= long:
		p.dense.AddGram(&r.gram, nil)
		return p.meter.Poll()
	case !r.form.wide:
		// One design for all pieces, since it owns the buffers of a sweep.
		design, err := linalg.NewDesign(p.dense, linalg.Transform{})
		if err != nil {
			return err
		}
		sweep := linalg.Sweep{Gram: &r.gram, Visit: weighEqually}
		add = func(first, end int) error {
			sweep.Rows = work.Resize(sweep.Rows, end-first)
			for k := range sweep.Rows {
				sweep.Rows[k] = first + k
			}
			return design.Sweep(&sweep)
		}
	}
	for first := 0; first < long; first += length {
		if err := add(first, min(first+length, long)); err != nil {
			return err
		}
		if err := p.meter.Poll(); err != nil {
			return err
		}
	}
	return nil
}

func weighEqually(b *linalg.Block) error {
	work.Filled(b.Weights, len(b.Weights), 1)
	return nil
}

func (r *gramRoute) invert(v []float64) {
	floats.Div(v, r.form.outer)
	r.cholesky.Solve(v, v)
	floats.Div(v, r.form.outer)
}
