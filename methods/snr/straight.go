package snr

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// A borrower is a GLM whose straight rows borrow curvature at each point that it
// is evaluated at. Its Hessian products are those at the latest.
type borrower struct {
	core.GLM
	lender *secant.Lender
}

func (p *borrower) Penalty() core.Penalty { return core.PenaltyOf(p.GLM) }

func (p *borrower) Evaluate(x, gradient []float64) (float64, error) {
	return p.EvaluateTerms(nil, x, gradient, nil)
}

func (p *borrower) EvaluateTerms(rows []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	if clear(gradient); hessian != nil {
		hessian.Zero()
	}
	value := []float64{0}
	err := p.Design().Sweep(&linalg.Sweep{Rows: rows, X: x, Totals: value, Product: gradient, Gram: hessian, Visit: func(b *linalg.Block) error {
		values, curvatures := b.Scratch(len(b.Rows)), b.Scratch(len(b.Rows))
		p.Losses(b.Rows, b.Scores, values, b.Residuals, curvatures)
		p.lender.Lend(b.Rows, b.Scores, values, b.Residuals, curvatures)
		b.Totals[0] = floats.Sum(values)
		copy(b.Weights, curvatures)
		return nil
	}})
	if err == nil && !finite(value[0]) {
		err = core.ErrDomain
	}
	return value[0], err
}

func (p *borrower) HessianProducts(x, vectors, products []float64) (err error) {
	clear(products)
	for at, d := 0, len(x); at < len(vectors) && err == nil; at += d {
		err = p.Design().Sweep(&linalg.Sweep{X: vectors[at : at+d], Product: products[at : at+d], Visit: func(b *linalg.Block) error {
			for i, row := range b.Rows {
				b.Residuals[i] = p.lender.Curvature(row) * b.Scores[i]
			}
			return nil
		}})
	}
	return err
}

// searchAlongStep takes the place of the radius on a loss with straight rows,
// which would keep it as small as the distance to the nearest bend.
func (d *descent) searchAlongStep(rounding float64) error {
	step, promise, err := d.propose()
	if err != nil {
		return err
	}
	for share := cmp.Or(d.options.Step, 1); share > 1e-18; share /= 2 {
		x := along(d.x, share, step)
		value, err := d.evaluate(x)
		if err != nil {
			return err
		}
		if d.value-value >= armijo*share*promise-rounding {
			d.lender.Stepped(share, promise)
			return d.accept(x, value, weightedNorm(d.weights, step), promise)
		}
	}
	return errStuck
}
