package tcs

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// The c of the line search, and the γ below which only rounding can be in its way.
const (
	armijo   = 0.09
	shortest = 1e-9
)

// search halves γ until the block's merit, with its Jacobian frozen, falls by
// the share 2cγ. It returns 0 if no γ does that.
func (r *run) search() (float64, error) {
	before := r.data.merit(&r.data.step)
	for gamma := r.options.Step; gamma > shortest && before > 0; gamma /= 2 {
		after, err := r.meritAt(gamma)
		if err != nil || after <= (1-2*armijo*gamma)*before {
			return gamma, err
		}
	}
	return 0, nil
}

// merit is Fᵀ(GM⁻¹Gᵀ + D)⁻¹F for the block's residuals, given their direction.
func (b *dataStep) merit(of *direction) (sum float64) {
	for k, dual := range b.dual {
		if dual > 0 {
			sum -= b.residuals[k] / dual * of.alpha[k]
		}
	}
	return sum
}

// meritAt replaces the block's residuals by those after a step of γ.
func (r *run) meritAt(gamma float64) (float64, error) {
	b := &r.data
	if err := r.monitor.Visit(len(b.rows)); err != nil {
		return 0, err
	}
	clear(b.pull)
	var value [1]float64
	b.sweep(linalg.Sweep{Totals: value[:], Product: b.pull}, func(block *linalg.Block) {
		size, residuals := len(block.Rows), part(b.residuals, block)
		scores := floats.AddScaledTo(block.Scratch(size), part(b.scores, block), gamma, part(b.step.scores, block))
		values := block.Scratch(size)
		r.problem.Losses(block.Rows, scores, values, residuals, block.Scratch(size))
		block.Totals[0] = floats.Sum(values)
		for k := range residuals {
			at := block.First + k
			residuals[k] += b.alpha[at] + gamma*b.step.alpha[at]
			block.Residuals[k] = b.curvatures[at] / cmp.Or(b.dual[at], 1) * residuals[k]
		}
	})
	if !finite(value[0] + floats.Sum(b.residuals)) {
		return math.Inf(1), nil
	}
	err := r.project(&b.trial)
	return b.merit(&b.trial), err
}
