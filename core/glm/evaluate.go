package glm

import (
	"cmp"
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
	clear(s.Product)
	return p.addSweep(s)
}

// addSweep is sweep for a product that gains.
func (p *Problem) addSweep(s *linalg.Sweep) error {
	s.Width = p.Width()
	if visit := s.Visit; p.ctx != nil {
		bound := *s
		bound.Visit = func(b *linalg.Block) error { return cmp.Or(p.ctx.Err(), visit(b)) }
		s = &bound
	}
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
	clear(products)
	return p.byStretches(func(rows []int, curvatures []float64) error {
		err := p.sweep(&linalg.Sweep{Rows: rows, X: x, Totals: []float64{0}, Visit: func(b *linalg.Block) error {
			_, block := p.losses(b)
			copy(curvatures[b.First*width:], block)
			return nil
		}})
		multiply := func(b *linalg.Block) error {
			linalg.MulRowHessians(b.Residuals, curvatures[b.First*width:][:len(b.Scores)], b.Scores, width)
			return nil
		}
		for at, d := 0, len(x); at < len(vectors) && err == nil; at += d {
			err = p.addSweep(&linalg.Sweep{Rows: rows, X: vectors[at : at+d], Product: products[at : at+d], Visit: multiply})
		}
		return err
	})
}
