package glm

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/rowhessian"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// gathered holds the targets and offset scores of the rows in one call.
type gathered struct{ targets, scores []float64 }

var gatheredPool = sync.Pool{New: func() any { return new(gathered) }}

// Losses implements [core.GLM]. It applies the offsets and the weights.
func (p *Problem) Losses(rows []int, scores, values, slopes, curvatures []float64) {
	buffers := gatheredPool.Get().(*gathered)
	defer gatheredPool.Put(buffers)
	width := p.Width()

	targets := slices.Grow(buffers.targets[:0], len(rows))[:len(rows)]
	for i, row := range rows {
		targets[i] = p.rows.targets[row]
	}
	buffers.targets = targets
	if p.rows.offsets != nil {
		scores = append(buffers.scores[:0], scores...)
		for i, row := range rows {
			for k, offset := range p.rows.offsets[row*width:][:width] {
				scores[i*width+k] += offset
			}
		}
		buffers.scores = scores
	}
	p.loss.Evaluate(targets, scores, values, slopes, curvatures)

	if p.rows.weights == nil {
		for _, unweighted := range [...][]float64{values, slopes, curvatures} {
			floats.Scale(1/p.rows.totalWeight, unweighted)
		}
		return
	}
	for i, row := range rows {
		share := p.rows.weights[row] / p.rows.totalWeight
		values[i] = weigh(share, values[i])
		for at := i * width; at < (i+1)*width; at++ {
			slopes[at], curvatures[at] = weigh(share, slopes[at]), weigh(share, curvatures[at])
		}
	}
}

// weigh lets a row of weight zero be outside the domain.
func weigh(share, v float64) float64 {
	if share == 0 {
		return 0
	}
	return share * v
}

// losses evaluates a block into its scratch space, and adds its value to the
// first total. The slopes become the block's residuals, if it has any.
func (p *Problem) losses(b *linalg.Block) (slopes, curvatures []float64) {
	values, slopes, curvatures := b.Scratch(len(b.Rows)), b.Residuals, b.Scratch(len(b.Scores))
	if slopes == nil {
		slopes = b.Scratch(len(b.Scores))
	}
	p.Losses(b.Rows, b.Scores, values, slopes, curvatures)
	b.Totals[0] += floats.Sum(values)
	return slopes, curvatures
}

// sweep runs a pass whose first total is the value, and which overwrites its product.
func (p *Problem) sweep(s *linalg.Sweep) error {
	s.Width = p.Width()
	clear(s.Product)
	if err := p.design.Sweep(s); err != nil {
		return err
	}
	if slices.ContainsFunc(s.Totals, notFinite) || slices.ContainsFunc(s.Product, notFinite) {
		return core.ErrDomain
	}
	return nil
}

// Evaluate implements [core.Objective]: the mean loss, without the penalty.
func (p *Problem) Evaluate(x, gradient []float64) (float64, error) {
	return p.evaluate(nil, x, gradient, nil)
}

// EvaluateTerms implements [core.FiniteSum].
func (p *Problem) EvaluateTerms(terms []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	if terms == nil {
		terms = []int{} // to a sweep, nil is every row
	}
	return p.evaluate(terms, x, gradient, hessian)
}

func (p *Problem) evaluate(rows []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	if hessian != nil {
		hessian.Zero()
	}
	value := []float64{0}
	err := p.sweep(&linalg.Sweep{
		Rows: rows, X: x, Totals: value, Product: gradient, Gram: hessian,
		Visit: func(b *linalg.Block) error {
			if _, curvatures := p.losses(b); hessian != nil {
				clear(b.Weights)
				rowhessian.AddPacked(b.Weights, 1, curvatures, p.Width())
			}
			return nil
		},
	})
	return value[0], err
}

// HessianProducts implements [core.Objective].
func (p *Problem) HessianProducts(x, vectors, products []float64) error {
	width := p.Width()
	curvatures := make([]float64, p.Terms()*width)
	err := p.sweep(&linalg.Sweep{X: x, Totals: []float64{0}, Visit: func(b *linalg.Block) error {
		_, block := p.losses(b)
		copy(curvatures[b.First*width:], block)
		return nil
	}})
	multiply := func(b *linalg.Block) error {
		rowhessian.Mul(b.Residuals, curvatures[b.First*width:][:len(b.Scores)], b.Scores, width)
		return nil
	}
	for at, d := 0, len(x); at < len(vectors) && err == nil; at += d {
		err = p.sweep(&linalg.Sweep{X: vectors[at : at+d], Product: products[at : at+d], Visit: multiply})
	}
	return err
}

// Assess implements [core.Assessor] in one pass. Optimality is the largest
// slope in any coefficient, over the spread of its column times the mean size
// of the loss's slopes: much like the cosine between column and residuals.
// Rescaling a column or the target, or shifting a column, does not change it.
func (p *Problem) Assess(x []float64) (core.Assessment, error) {
	width := p.Width()
	totals, gradient := make([]float64, 3+width), make([]float64, len(x))
	err := p.sweep(&linalg.Sweep{X: x, Totals: totals, Product: gradient, Visit: func(b *linalg.Block) error {
		slopes, curvatures := p.losses(b)
		b.Totals[1], b.Totals[2] = floats.Sum(curvatures), floats.Norm(b.Scores, 1)
		for k := range width {
			size := 0.0
			for at := k; at < len(slopes); at += width {
				size += math.Abs(slopes[at])
			}
			b.Totals[3+k] = size
		}
		return nil
	}})
	if err != nil {
		return core.Assessment{}, err
	}
	value, curvature, meanScore, slopeSizes := totals[0], totals[1], totals[2]/float64(p.Terms()), totals[3:]

	// When a model fits exactly, the residuals are the scores' rounding errors.
	// This floor makes the default tolerance ask for a few of those, not fewer.
	const roundingFloor = 1e-15 / core.DefaultTolerance
	scoreSize := 0.0
	if p.rows.classes == nil { // a classifier that seems to fit exactly has no minimum
		// Huge coefficients that cancel each other earn no more slack than this.
		const mostCancellation = 1e4
		terms := floats.Norm(floats.MulTo(make([]float64, len(x)), x, p.columns.spreads), 2)
		scoreSize = math.Hypot(p.rows.offsetSize, min(terms, mostCancellation*meanScore))
	}
	optimality := 0.0
	for at, derivative := range gradient {
		if slope := math.Abs(p.scaled.Slope(at, x[at], derivative)); slope != 0 {
			size := slopeSizes[at%width] + roundingFloor*math.Abs(curvature)*scoreSize
			optimality = max(optimality, min(1, slope/p.columns.spreads[at/width]/size))
		}
	}
	return core.Assessment{Objective: value + p.scaled.Value(x), Optimality: optimality}, nil
}
