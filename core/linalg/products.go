package linalg

import (
	"sync"

	"gonum.org/v1/gonum/mat"
)

// products gives a matrix its products, as sweeps over a design that changes nothing.
type products struct {
	once   sync.Once
	design *Design
}

func (p *products) of(a Matrix, plain func() source) *Design {
	p.once.Do(func() {
		rows, cols := a.Dims()
		p.design = &Design{rows: rows, features: cols, source: plain()}
		p.design.paged, _ = a.(*Paged)
	})
	return p.design
}

func (d *Design) mulVec(dst, x []float64) {
	checkLength("MulVec: dst", len(dst), d.rows)
	checkLength("MulVec: x", len(x), d.features)
	if len(x) == 0 {
		clear(dst)
		return
	}
	d.sweepWith(Sweep{X: x}, dst, func(b *Block, dst []float64) { copy(dst[b.First:], b.Scores) })
}

func (d *Design) mulTransVec(dst, y []float64) {
	checkLength("MulTransVec: dst", len(dst), d.features)
	checkLength("MulTransVec: y", len(y), d.rows)
	clear(dst)
	d.sweepWith(Sweep{Product: dst}, y, func(b *Block, y []float64) { copy(b.Residuals, y[b.First:]) })
}

func (d *Design) addGram(dst *mat.SymDense, weights []float64) {
	if weights == nil {
		d.sweepWith(Sweep{Gram: dst}, nil, func(b *Block, _ []float64) { fill(b.Weights, 1) })
		return
	}
	checkLength("AddGram: weights", len(weights), d.rows)
	d.sweepWith(Sweep{Gram: dst}, weights, func(b *Block, weights []float64) { copy(b.Weights, weights[b.First:]) })
}

// A vectorVisit is a Visit bound to a vector. It is pooled because a closure would be garbage.
type vectorVisit struct {
	vector []float64
	do     func(b *Block, vector []float64)
	visit  func(b *Block) error
}

var vectorVisits = sync.Pool{New: func() any {
	v := new(vectorVisit)
	v.visit = func(b *Block) error {
		v.do(b, v.vector)
		return nil
	}
	return v
}}

func (d *Design) sweepWith(s Sweep, vector []float64, do func(b *Block, vector []float64)) {
	v := vectorVisits.Get().(*vectorVisit)
	v.vector, v.do, s.Visit = vector, do, v.visit
	_ = d.Sweep(&s) // only reading can fail, and the matrix keeps that error
	v.vector = nil
	vectorVisits.Put(v)
}
