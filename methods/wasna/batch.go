package wasna

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A batch is the rows of one step. Its losses are weighted sums, not shares of a mean.
type batch struct {
	problem core.GLM
	width   int
	rows    []int
	weights []float64 // of rows
	weight  float64   // their sum
	total   float64   // the weight of all the problem's rows

	before, after losses    // about the step
	exact         []float64 // the curvatures before it, untruncated
	change        []float64 // in the scores, for a whole step

	window float64   // if not 0, curvatures are means over so far to either side
	ends   [2]losses // of that window
}

// losses holds what [core.GLM.Losses] takes and gives.
type losses struct {
	scores, values, slopes, curvatures []float64
	sum                                float64 // of the values
}

// resize makes room for four at least. Three may lie off a multiple of 16 bytes,
// where floats.Sum adds in another order than in a buffer that is used again.
func resize(values []float64, n int) []float64 { return slices.Grow(values[:0], max(n, 4))[:n] }

func (b *batch) take(p core.GLM, rows []int) {
	var weights []float64
	b.problem, b.width, b.rows, b.total = p, p.Width(), rows, float64(p.Terms())
	if weighted, ok := p.(core.Weighted); ok {
		weights, b.total = weighted.Weights()
	}
	b.weights = resize(b.weights, len(rows))
	for i, row := range rows {
		b.weights[i] = 1
		if weights != nil {
			b.weights[i] = weights[row]
		}
	}
	b.weight, b.window = floats.Sum(b.weights), 0
	n := len(rows) * b.width
	b.change, b.exact = resize(b.change, n), resize(b.exact, n)
	for _, l := range []*losses{&b.before, &b.after} {
		l.resize(len(rows), n)
	}
}

func (l *losses) resize(rows, scores int) {
	l.values = resize(l.values, rows)
	l.scores, l.slopes, l.curvatures = resize(l.scores, scores), resize(l.slopes, scores), resize(l.curvatures, scores)
}

// score writes the rows' scores at x.
func (b *batch) score(scores, x []float64) error {
	return b.problem.Design().Sweep(&linalg.Sweep{Rows: b.rows, Width: b.width, X: x, Visit: func(block *linalg.Block) error {
		copy(scores[block.First*b.width:], block.Scores)
		return nil
	}})
}

// evaluate fills in l from its scores, and reports whether they are in the domain.
func (b *batch) evaluate(l *losses) bool {
	b.problem.Losses(b.rows, l.scores, l.values, l.slopes, l.curvatures)
	floats.Scale(b.total, l.slopes)
	floats.Scale(b.total, l.curvatures)
	l.sum = b.total * floats.Sum(l.values)
	if b.window > 0 {
		b.smooth(l)
	}
	return finite(l.sum + floats.Sum(l.slopes) + floats.Sum(l.curvatures))
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// curvedByTargets reports whether the most curved row would be far more so at a
// much lower score. That marks a loss like the gamma, whose curvature grows with
// the target, and not with the fitted mean.
func (b *batch) curvedByTargets() bool {
	const lower, growth = 100, 1e3
	if b.width > 1 {
		return false
	}
	i := floats.MaxIdx(b.exact)
	var value, slope, curvature [1]float64
	b.problem.Losses(b.rows[i:i+1], []float64{b.before.scores[i] - lower}, value[:], slope[:], curvature[:])
	return b.total*curvature[0] > growth*b.exact[i]
}

// gradient writes the gradient before the step.
func (b *batch) gradient(dst []float64) error {
	clear(dst)
	return b.problem.Design().Sweep(&linalg.Sweep{Rows: b.rows, Width: b.width, Product: dst, Visit: func(block *linalg.Block) error {
		copy(block.Residuals, b.before.slopes[block.First*b.width:])
		return nil
	}})
}

// addGram adds xxᵀ ⊗ W to sum for each row x, where fill packs the upper
// triangle of the batch's ith W, whose order is width.
func (b *batch) addGram(sum *mat.SymDense, width int, fill func(packed []float64, i int)) error {
	size := width * (width + 1) / 2
	return b.problem.Design().Sweep(&linalg.Sweep{Rows: b.rows, Width: width, Gram: sum, Visit: func(block *linalg.Block) error {
		for i := range block.Rows {
			fill(block.Weights[i*size:][:size], block.First+i)
		}
		return nil
	}})
}

// row returns the ith row's part of a slice with an entry for each score.
func (b *batch) row(values []float64, i int) []float64 { return values[i*b.width:][:b.width] }

// hessianAt returns an entry of the Hessian by its scores of a row that has the curvatures c.
func hessianAt(c []float64, total float64, k, l int) float64 {
	switch {
	case len(c) == 1 || total == 0:
		return c[k]
	case k == l:
		return c[k] * ((total - c[k]) / total)
	}
	return -c[k] * (c[l] / total)
}

// trace returns the sum of the traces of the rows' Hessians.
func (b *batch) trace(curvatures []float64) float64 {
	sum := 0.0
	for c := range slices.Chunk(curvatures, b.width) {
		total := floats.Sum(c)
		for k := range c {
			sum += hessianAt(c, total, k, k)
		}
	}
	return sum
}
