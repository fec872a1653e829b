package rsn

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A sampledHessian is a metric made from rows drawn in proportion to their curvature.
type sampledHessian struct {
	*system
	fit  *fit
	size int // rows in a sample

	formedAt []float64 // the curvatures that it was made from, of the watched rows
	spent    int       // extra products with the Hessian since then
	streak   int       // those of them at this point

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

func (h *sampledHessian) solve(dst, v []float64) error {
	h.factor.Solve(dst, v)
	return nil
}

func (h *sampledHessian) forcing(guess float64) float64 { return min(0.05, 10*guess) }

// price is what a Hessian costs, in iterations.
func (h *sampledHessian) price() float64 {
	return hessianSeconds(h.fit.shape, h.size) / iterationSeconds(h.fit.shape)
}

func (h *sampledHessian) spend() bool {
	h.spent++
	h.streak++
	return h.exhausted()
}

func (h *sampledHessian) exhausted() bool { return float64(h.streak) > 6+3*h.price() }

// renew forms the Hessian again once the curvatures have moved far, for what it
// costs. It enlarges a sample that has served badly.
func (h *sampledHessian) renew() (exact bool, err error) {
	f, exhausted := h.fit, h.exhausted()
	h.streak = 0
	if exhausted {
		h.size = min(3*h.size, len(f.rows))
	} else if len(h.formedAt) > 0 && h.moved()*float64(2+h.spent) < 0.15*h.price()*f.curvature {
		return false, nil
	}
	h.spent = 0
	return h.size == len(f.rows), h.form()
}

// watched returns the curvatures of the kth of the evenly spread rows that stand for all.
func (h *sampledHessian) watched(k int) []float64 {
	shape := h.fit.shape
	return h.fit.curvatures[k*shape.Rows/watchedRows(shape)*shape.Width:][:shape.Width]
}

// moved estimates how far the curvatures have moved in all since the Hessian was formed.
func (h *sampledHessian) moved() (distance float64) {
	shape := h.fit.shape
	for k := range watchedRows(shape) {
		for m, c := range h.watched(k) {
			distance += math.Abs(c - h.formedAt[k*shape.Width+m])
		}
	}
	return distance * float64(shape.Rows) / float64(watchedRows(shape))
}

func (h *sampledHessian) form() error {
	f, width := h.fit, h.fit.shape.Width
	h.formedAt = sized(h.formedAt, watchedRows(f.shape)*width)
	for k := range watchedRows(f.shape) {
		copy(h.formedAt[k*width:], h.watched(k))
	}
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
	h.chances = sized(h.chances, len(f.rows))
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
