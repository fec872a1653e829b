package lsq

import (
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/front"
	"github.com/raphson-solvers/raphson/core/lsq/internal/multifrontal"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	maxRefinements = 10
	// A solution stands if it is exact for a scaled matrix that differs by no more than this.
	acceptedBackwardError = 1e-13
	// A matrix whose inverse stretches a random vector by more than suspectGrowth may be singular.
	// It is unless refinement then changes the result by less than regularChange.
	suspectGrowth, regularChange = 1e8, 1e-3
	// Damping changes x by the square of √damping·‖DA⁻¹‖, which rounding hides from here down.
	negligibleDamping = 1e-9
)

// A squareRoute solves a regular square system as Ây = diag(left)·b, with Â = diag(left)·A·diag(right).
type squareRoute struct {
	factored, undamped cache
	left, right        []float64

	dense      front.LU
	analysed   cache
	rowOf      []int32 // the pairing that was analysed
	sparse     *multifrontal.LU
	scaled     kernel.CSR
	incomplete *incompleteLU // stands in for a sparse factor that would be too large

	b, y, residual, change []float64
}

func (r *squareRoute) solve(p *problem, x, b []float64) error {
	if p.rows != p.cols || !p.isExplicit() {
		return errUnfit
	}
	if err := r.undamped.prepare(p.settingAge, func() error { return r.prepare(p) }); err != nil {
		return err
	}
	kernel.Multiply(r.b, b, r.left)
	if err := r.refine(p); err != nil {
		return err
	}
	kernel.Multiply(x, r.y, r.right)
	if r.incomplete != nil && !p.satisfies(x, b) {
		return errUnfit // nothing has shown the matrix to be regular
	}
	return nil
}

// prepare factorizes, unless the damping is large enough to matter.
func (r *squareRoute) prepare(p *problem) error {
	if !p.isDampingSlight() {
		return errUnfit
	}
	if err := r.factored.prepare(p.valueAge, func() error { return r.factorize(p) }); err != nil || p.root == 0 {
		return err
	}
	fillProbe(r.b, 1)
	kernel.Multiply(r.b, r.b, r.left)
	if err := r.invert(p, r.y, r.b); err != nil {
		return err
	}
	kernel.Multiply(r.y, r.y, r.right)
	kernel.Multiply(r.y, r.y, p.scale)
	if !(p.root*norm(r.y) <= negligibleDamping) {
		return errUnfit
	}
	return nil
}

func (r *squareRoute) factorize(p *problem) error {
	n := p.rows
	if p.dense != nil && !fits(float64(n)*float64(n), p.memory) {
		return errUnfit
	}
	if complete, err := p.match(nil); err != nil {
		return err
	} else if !complete {
		return errUnfit
	}
	for _, v := range [...]*[]float64{&r.left, &r.right, &r.b, &r.y, &r.residual, &r.change} {
		*v = work.Resize(*v, n)
	}
	for i := range n {
		r.left[i], r.right[i] = p.matching.RowScale(i), p.matching.ColumnScale(i)
	}
	r.incomplete = nil
	factorize := r.factorizeSparse
	if p.dense != nil {
		factorize = r.factorizeDense
	}
	if err := factorize(p); err != nil || r.incomplete != nil {
		return err
	}
	return r.checkRegular(p)
}

func (r *squareRoute) scaleRow(p *problem, dst []float64, i int) {
	columns, values := p.row(i)
	for e, j := range columns {
		dst[e] = values[e] * r.left[i] * r.right[j]
	}
}

func (r *squareRoute) factorizeDense(p *problem) error {
	n, f := p.rows, &r.dense
	f.Reset(n, n)
	f.Rows, f.Columns = work.Ascending(f.Rows, n), work.Ascending(f.Columns, n)
	for i := range n {
		r.scaleRow(p, f.Line(i), i)
	}
	pivots, err := f.Eliminate(n, 1, &p.meter)
	if err == nil && pivots < n {
		return errUnfit
	}
	return err
}

func (r *squareRoute) factorizeSparse(p *problem) error {
	r.scaled = kernel.CSR{Starts: p.csr.Starts, Columns: p.csr.Columns, Values: work.Resize(r.scaled.Values, len(p.csr.Values))}
	for i := range p.rows {
		r.scaleRow(p, r.scaled.Values[p.csr.Starts[i]:], i)
	}
	if r.analysed.age == p.patternAge && r.analysed.fit && !r.keepsPairing(p) {
		r.analysed.age = 0
	}
	err := r.analysed.prepare(p.patternAge, func() (err error) {
		if r.rowOf = work.Ascending(r.rowOf, p.rows); !r.keepsPairing(p) {
			copy(r.rowOf, p.matching.RowOf)
		}
		r.sparse, err = multifrontal.NewLU(&p.csr, r.rowOf, p.budget(), &p.meter)
		return p.refusal(err)
	})
	if err == nil {
		err = p.refusal(r.sparse.Factorize(r.scaled.Values, p.budget(), &p.meter))
	}
	switch {
	case errors.Is(err, multifrontal.ErrSingular):
		return errUnfit
	case errors.Is(err, errUnfit) && fits(2*float64(len(p.csr.Values)), p.memory):
		r.incomplete, err = newIncompleteLU(&r.scaled, p.matching.RowOf, &p.meter)
	}
	return err
}

func (r *squareRoute) keepsPairing(p *problem) bool {
	return slices.Equal(r.rowOf, p.matching.RowOf) || p.matching.Suits(r.rowOf)
}

// invert sets dst to about Â⁻¹b.
func (r *squareRoute) invert(p *problem, dst, b []float64) error {
	switch {
	case p.dense != nil:
		r.dense.Solve(dst, b)
	case r.incomplete != nil:
		return r.incomplete.solve(dst, b, &p.meter)
	default:
		r.sparse.Solve(dst, b)
	}
	return p.meter.Spend(16 * len(b))
}

// checkRegular tells a pivot that is small from one that is noise, for which refinement never settles.
func (r *squareRoute) checkRegular(p *problem) error {
	fillProbe(r.b, 0)
	if err := r.invert(p, r.y, r.b); err != nil || largest(r.y) <= suspectGrowth {
		return err
	}
	for range 2 {
		r.measure(p)
		if err := r.invert(p, r.change, r.residual); err != nil {
			return err
		}
		if !(largest(r.change)/largest(r.y) <= regularChange) {
			return errUnfit
		}
		kernel.AddScaled(r.y, 1, r.change)
	}
	return nil
}

// measure sets the residual, and returns its size beside the terms of its own row and of the largest row.
func (r *squareRoute) measure(p *problem) (rowwise, normwise float64) {
	kernel.Multiply(r.change, r.y, r.right)
	x, mostTerms := r.change, 0.0
	for i, b := range r.b {
		sum, terms := p.rowProduct(i, x)
		r.residual[i], terms = b-sum*r.left[i], math.Abs(b)+terms*r.left[i]
		if size := math.Abs(r.residual[i]); size > rowwise*terms {
			rowwise = size / terms
		}
		if terms > mostTerms {
			mostTerms = terms
		}
	}
	return rowwise, largest(r.residual) / mostTerms
}

func (r *squareRoute) refine(p *problem) error {
	if err := r.invert(p, r.y, r.b); err != nil {
		return err
	}
	for step, last := 0, math.Inf(1); ; step++ {
		rowwise, normwise := r.measure(p)
		if r.incomplete != nil { // a step is a whole iteration, which cannot see small rows
			rowwise = normwise / 8
		}
		accepted := normwise <= acceptedBackwardError
		if rowwise <= 2*epsilon || accepted && rowwise > last/2 || step == maxRefinements {
			if !accepted {
				return errUnfit
			}
			return nil
		}
		if err := r.invert(p, r.change, r.residual); err != nil {
			return err
		}
		kernel.AddScaled(r.y, 1, r.change)
		last = rowwise
	}
}
