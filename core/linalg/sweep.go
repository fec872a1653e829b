package linalg

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// A Sweep is one fused, threaded pass over rows of a design D. For each cache-sized block of rows it
// computes the scores D·X, calls Visit, and adds up what Visit left while the rows are still in cache.
type Sweep struct {
	// Rows lists row numbers in any order, with repeats if wanted. Nil means all rows.
	Rows []int
	// Width is K, the number of scores in a row. 0 means 1.
	Width int
	// X is cols×K, row-major. Nil skips the scores.
	X []float64
	// Visit is called from several goroutines at once, on disjoint blocks.
	Visit func(b *Block) error
	// Totals gains each block's Totals.
	Totals []float64
	// Product is cols×K, row-major, and gains Dᵀ·Residuals. Nil skips it.
	Product []float64
	// Gram has order cols·K. Its entry (j*K+k, l*K+m) gains Σᵢ Dᵢⱼ Dᵢₗ Wᵢ[k,m]. Nil skips it.
	Gram *mat.SymDense
}

// A Block is a part of a sweep, valid until Visit returns.
type Block struct {
	// First is the position of the block's first row in the sweep.
	First int
	// Rows holds the block's row numbers. Visit must not change them.
	Rows []int
	// Scores is len(Rows)×K, row-major, and nil without X. Visit may overwrite it.
	Scores []float64
	// Residuals is len(Rows)×K, and nil without Product. Visit must set every element.
	Residuals []float64
	// Weights holds each row's symmetric Wᵢ as its upper triangle, packed by rows: len(Rows)×K(K+1)/2.
	// It is nil without Gram. Visit must set every element; they may be negative or 0.
	Weights []float64
	// Totals is as long as the sweep's, and zero on entry.
	Totals []float64

	scratch     [][]float64
	scratchUsed int
}

// Scratch returns n uninitialised elements, distinct on each call and valid until Visit returns.
func (b *Block) Scratch(n int) []float64 {
	if b.scratchUsed == len(b.scratch) {
		b.scratch = append(b.scratch, nil)
	}
	buffer := resize(b.scratch[b.scratchUsed], n)
	b.scratch[b.scratchUsed] = buffer
	b.scratchUsed++
	return buffer[:n:n]
}

// Sweep runs s, and returns the first error of Visit or of reading, in row order.
// After an error, Totals, Product
// and Gram may hold part of their sums. A panic in Visit reaches the caller's goroutine.
// Sweep is safe for concurrent use, and Visit may itself call it.
func (d *Design) Sweep(s *Sweep) error {
	d.check(s)
	sweeper := d.takeSweeper()
	err := sweeper.run(s)
	d.mutex.Lock()
	d.idle = append(d.idle, sweeper)
	d.mutex.Unlock()
	return err
}

func (d *Design) check(s *Sweep) {
	if s.Width < 0 {
		panic(fmt.Sprintf("linalg: Sweep.Width is %d", s.Width))
	}
	if s.Visit == nil {
		panic("linalg: Sweep.Visit is nil")
	}
	_, cols := d.Dims()
	size := cols * max(s.Width, 1)
	if s.X != nil {
		checkLength("Sweep.X", len(s.X), size)
	}
	if s.Product != nil {
		checkLength("Sweep.Product", len(s.Product), size)
	}
	if s.Gram != nil {
		checkLength("Gram", s.Gram.SymmetricDim(), size)
	}
	for _, row := range s.Rows {
		checkIndex("row", row, d.rows)
	}
}

func (d *Design) takeSweeper() *sweeper {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	last := len(d.idle) - 1
	if last < 0 {
		return newSweeper(d)
	}
	s := d.idle[last]
	d.idle = d.idle[:last]
	return s
}
