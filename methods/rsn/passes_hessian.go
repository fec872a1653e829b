package rsn

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// A passHessian is a metric whose rows are drawn, in proportion to their curvature, while a pass
// has them at hand for the gradient.
type passHessian struct {
	*system // without the penalty
	fit     *fit
	forming *system
	size    int // rows in a sample

	key     uint64
	whole   bool    // the pass takes every row
	density float64 // a row's chance, over its curvature

	curvature float64 // the sum over the rows where it was formed
	drift     float64 // of the scores since then, as a root mean square
	age       int     // steps since then
	constant  bool    // steps do not change the curvature
	share     float64 // of a secant's curvature, for the straight rows of a loss that has some
	damping   float64 // that the factor has; NaN if there is no factor
}

func newPassHessian(f *fit) *passHessian {
	h := &passHessian{system: newSystem(f.monitor), forming: newSystem(f.monitor), fit: f, size: passSampleSize(f.shape)}
	if secant.Straight(f.problem) {
		h.share = 1
	}
	return h
}

func (h *passHessian) sharpen() {
	h.size, h.floor, h.forming.floor, h.drift, h.constant = h.fit.shape.Rows, sharpFloor, sharpFloor, math.Inf(1), false
}

// due reports whether the pass at the end of a step that promises this fall should form the Hessian.
// It enlarges a sample that has served badly.
func (h *passHessian) due(fall float64) bool {
	shape := h.fit.shape
	price := hessianSeconds(shape, h.size) / iterationSeconds(shape)
	if float64(h.age) > 6+3*price {
		h.size = min(3*h.size, shape.Rows)
		return true
	}
	drift, noise := h.drift+h.reach(fall), 0.0
	if h.fit.subset == nil && !h.whole {
		noise = math.Sqrt(float64(shape.Unknowns) / float64(h.size))
	}
	return !h.constant && drift > noise && drift*float64(2+h.age) > 0.02*price
}

// reach is how far a step moves the scores.
func (h *passHessian) reach(fall float64) float64 {
	return math.Sqrt(math.Abs(fall) / max(h.fit.curvature, 1e-300))
}

func (h *passHessian) stepped(length, fall float64, sameCurvature bool) {
	h.age++
	h.drift, h.constant = h.drift+length*h.reach(fall), sameCurvature && length > 0
	if h.share == 0 {
		return
	}
	if h.drift = math.Inf(1); length == 1 {
		h.share = max(h.share/4, bluntFloor)
	} else {
		h.share = min(max(10*h.share, 1e-3), 1)
	}
}

// lend gives straight rows a share of the curvature that would take their slopes to zero with their loss.
func (h *passHessian) lend(values, slopes, curvatures []float64) {
	if h.share == 0 {
		return
	}
	for i, value := range values {
		if curvatures[i] == 0 && value > 0 {
			curvatures[i] = h.share * slopes[i] * (slopes[i] / value)
		}
	}
}

// open returns the sum for a pass over so many rows.
func (h *passHessian) open(rows int) *mat.SymDense {
	h.forming.reset(h.fit.shape.Unknowns)
	size := float64(h.size)
	if rows < h.fit.shape.Rows {
		size = max(size*float64(rows)/float64(h.fit.shape.Rows)/2, 10*float64(h.fit.shape.Unknowns))
	}
	h.key, h.whole, h.density = h.monitor.Rand().Uint64(), size >= float64(rows), size/float64(rows)
	return h.forming.matrix
}

// weigh picks a block's rows at even steps of their summed chances, from a random start.
func (h *passHessian) weigh(b *linalg.Block, curvatures []float64, scale float64) {
	const golden = 0x9e3779b97f4a7c15
	width, packed := h.fit.shape.Width, len(b.Weights)/len(b.Rows)
	traces, position := b.Scratch(len(b.Rows)), float64((h.key+uint64(b.First))*golden>>11)/(1<<53)
	for i := range traces {
		row := curvatures[i*width:][:width]
		if traces[i] = math.Abs(row[0]); width > 1 {
			sum := floats.Sum(row)
			traces[i] = max(sum-linalg.Dot(row, row)/cmp.Or(sum, 1), 0)
		}
	}
	clear(b.Weights)
	perTrace := h.density * float64(len(traces)) / cmp.Or(floats.Sum(traces), 1)
	for i, trace := range traces {
		chance := 1.0
		if !h.whole {
			chance = min(trace*perTrace, 1)
		}
		if position += chance; !(position >= 1) {
			continue
		}
		if position--; width == 1 {
			b.Weights[i] = scale / chance * trace
		} else {
			packHessian(b.Weights[i*packed:], scale/chance, curvatures[i*width:][:width])
		}
	}
}

// adopt takes the Hessian that the last pass has formed.
func (h *passHessian) adopt(curvature float64) {
	h.storage, h.forming.storage, h.matrix = h.forming.storage, h.storage, h.forming.matrix
	h.curvature, h.drift, h.age, h.damping = curvature, 0, 0, math.NaN()
	if h.shift = sized(h.shift, h.fit.shape.Unknowns); h.whole && h.fit.subset == nil {
		return
	}
	// A column that the sample has missed counts as if one row had it.
	least := curvature / (float64(h.fit.shape.Width*cmp.Or(len(h.fit.subset), h.fit.shape.Rows)) * min(h.density, 1))
	for j := range h.shift {
		h.matrix.SetSym(j, j, max(h.matrix.At(j, j), least))
	}
}

// least returns what a damping adds to the diagonal.
func (h *passHessian) least(damping float64) float64 {
	if damping <= bluntFloor {
		return 0
	}
	return damping * h.curvature / float64(h.fit.shape.Width)
}

// damp sees that there is a factor, with the penalty and the damping.
func (h *passHessian) damp(damping float64) error {
	if damping == h.damping {
		return nil
	}
	h.damping = damping
	own := make([]float64, len(h.shift))
	for j, l2 := range h.fit.l2 {
		own[j] = h.matrix.At(j, j)
		h.matrix.SetSym(j, j, own[j]+l2+h.least(damping))
	}
	err := h.factorize()
	for j, v := range own {
		h.matrix.SetSym(j, j, v)
	}
	return err
}

func (h *passHessian) solve(dst, v []float64) error {
	h.factor.Solve(dst, v)
	return nil
}
