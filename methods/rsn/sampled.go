package rsn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A sampledHessian is a metric made from rows drawn in proportion to their curvature.
type sampledHessian struct {
	*system
	fit  *fit
	size int // rows in a sample

	formedAt []float64 // the curvatures that it was made from
	age      int       // steps that it has served
	guess    float64   // at the optimality, when it was made

	chances      []float64 // of each row
	picked, rows []int     // positions in the fit, and the rows there
}

func newSampledHessian(f *fit) (*sampledHessian, error) {
	if err := f.monitor.Reserve("rsn's sampled Hessian", hessianBytes(f.shape)); err != nil {
		return nil, err
	}
	return &sampledHessian{system: newSystem(f.monitor), fit: f, size: sampleSize(f.shape)}, nil
}

// sharpen makes the next Hessian exact.
func (h *sampledHessian) sharpen() {
	h.size, h.floor, h.formedAt = len(h.fit.rows), sharpFloor, h.formedAt[:0]
}

// solve writes the gradient under the metric, which it renews if that pays.
func (h *sampledHessian) solve(direction []float64, guess float64) error {
	if h.stale(guess) {
		if err := h.form(); err != nil {
			return err
		}
		h.age, h.guess = 0, guess
	}
	h.age++
	h.factor.Solve(direction, h.fit.gradient)
	return nil
}

// stale weighs how far the curvatures have moved against what a Hessian costs.
// It enlarges a sample that gives slow progress although they stand still.
func (h *sampledHessian) stale(guess float64) bool {
	f := h.fit
	if len(h.formedAt) == 0 {
		return true
	}
	price := hessianSeconds(f.shape, h.size) / iterationSeconds(f.shape) // in iterations
	moved := []float64{0}
	f.overRows(moved, func(from, to int, sums []float64) {
		sums[0] = floats.Distance(f.curvatures[from:to], h.formedAt[from:to], 1)
	})
	if moved[0]*float64(h.age) > 0.1*price*f.curvature {
		return true
	}
	if float64(h.age) < 2+price || guess < h.guess*math.Pow(0.4, float64(h.age)) {
		return false
	}
	h.size = min(3*h.size, len(f.rows))
	return true
}

func (h *sampledHessian) form() error {
	f, width := h.fit, h.fit.shape.Width
	h.formedAt = append(h.formedAt[:0], f.curvatures...)
	sweep := linalg.Sweep{Rows: f.subset, Width: width}
	whole := h.size == len(f.rows)
	if !whole {
		h.draw()
		sweep.Rows = h.rows
	}
	if err := f.monitor.Visit(cmp.Or(len(sweep.Rows), len(f.rows))); err != nil {
		return err
	}
	h.reset(len(f.x))
	sweep.Gram, sweep.Visit = h.matrix, func(b *linalg.Block) error {
		weights := b.Weights
		for k := range b.Rows {
			i, scale := b.First+k, 1.0
			if !whole {
				i = h.picked[i]
				scale = 1 / h.chances[i]
			}
			if width == 1 {
				weights[k] = scale * math.Abs(f.curvatures[i])
				continue
			}
			weights = packHessian(weights, scale, f.curvatures[i*width:][:width])
		}
		return f.monitor.Interrupted()
	}
	if err := f.problem.Design().Sweep(&sweep); err != nil {
		return err
	}
	if !whole {
		// A column that the sample has missed counts as if one row had it.
		least := f.curvature / float64(width*h.size)
		for j := range f.x {
			h.matrix.SetSym(j, j, max(h.matrix.At(j, j), least))
		}
	}
	h.addDiagonal(f.l2)
	return h.factorize()
}

// packHessian writes the upper triangle of scale·(diag(c) − ccᵀ/Σc), and returns the rest of dst.
func packHessian(dst []float64, scale float64, c []float64) []float64 {
	total := floats.Sum(c)
	scale /= cmp.Or(total, 1)
	for k, ck := range c {
		row, factor := dst[:len(c)-k], -scale*ck
		for m, other := range c[k:] {
			row[m] = factor * other
		}
		others := total - ck
		if others < ck { // the difference has cancelled
			others = floats.Sum(c[:k]) + floats.Sum(c[k+1:])
		}
		row[0], dst = -factor*others, dst[len(row):]
	}
	return dst
}

// draw picks rows at even steps of their summed chances, from a random start.
func (h *sampledHessian) draw() {
	f, width := h.fit, h.fit.shape.Width
	h.chances = slices.Grow(h.chances[:0], len(f.rows))[:len(f.rows)]
	total := []float64{0}
	f.overRows(total, func(from, to int, sums []float64) {
		chances := h.chances[from/width : to/width]
		for i := range chances {
			row := f.curvatures[from+i*width:][:width]
			chances[i] = math.Abs(row[0])
			if width > 1 { // the trace of the row's Hessian
				sum := floats.Sum(row)
				chances[i] = max(sum-linalg.Dot(row, row)/cmp.Or(sum, 1), 0)
			}
		}
		sums[0] = floats.Sum(chances)
	})
	h.picked, h.rows = h.picked[:0], make([]int, 0, h.size+1)
	scale, position := float64(h.size)/cmp.Or(total[0], 1), f.monitor.Rand().Float64()
	for i, chance := range h.chances {
		if chance *= scale; chance > 1 {
			chance = 1
		}
		if position += chance; position >= 1 {
			position--
			h.chances[i], h.picked, h.rows = chance, append(h.picked, i), append(h.rows, f.rows[i])
		}
	}
}
