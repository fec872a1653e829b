package tcs

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A dataStep is the storage of steps on a block of the rows α + φ′ = 0. With
// G = diag(φ″)A and the residuals F, Woodbury's identity gives two ways to Δw:
//
//	−M⁻¹Gᵀ(GM⁻¹Gᵀ + D)⁻¹F = −(M + GᵀD⁻¹G)⁻¹GᵀD⁻¹F
type dataStep struct {
	rowSet
	system mat.SymDense
	factor factor
	cells  []float64 // G, if the plan is by rows
	g      *linalg.Dense

	// For each row of the block.
	alpha, scores, residuals, curvatures, dual, weights, work []float64

	pull        []float64 // GᵀD⁻¹F
	step, trial direction
}

// A direction is the step of length 1 that some residuals call for.
type direction struct {
	w, s          []float64
	alpha, scores []float64
}

func (r *run) stepOnData(rows []int) error {
	if err := r.monitor.Visit(len(rows)); err != nil {
		return err
	}
	b := &r.data
	b.rowSet = rowSet{r.all.design, rows, r.monitor}
	if err := r.linearize(); err != nil {
		return err
	}
	if err := r.project(&b.step); err != nil {
		return err
	}
	gamma := r.options.Step
	// Damped steps are short already, and their merit does not fall as the search expects.
	if r.options.LineSearch && r.damping == 0 {
		var err error
		if gamma, err = r.search(); err != nil {
			return err
		}
	}
	if err := r.monitor.Interrupted(); err != nil {
		return err
	}
	linalg.AddScaled(r.w, gamma, b.step.w)
	linalg.AddScaled(r.s, gamma, b.step.s)
	for k, i := range rows {
		r.stored[i] += gamma * b.step.alpha[k]
	}
	r.linear.solved = false
	return nil
}

// linearize evaluates the block's equations, and factorizes its system.
func (r *run) linearize() error {
	b := &r.data
	resize(len(b.rows), &b.alpha, &b.scores, &b.residuals, &b.curvatures, &b.dual, &b.weights, &b.work)
	b.sweep(linalg.Sweep{X: r.owed}, func(block *linalg.Block) {
		alpha, dual := part(b.alpha, block), part(b.dual, block)
		for k, i := range block.Rows {
			dual[k] = r.norm.dual[i]
			alpha[k] = r.stored[i] - dual[k]*block.Scores[k]
		}
	})
	resize(r.d, &b.pull)
	clear(b.pull)
	var totals [3]float64
	sweep := linalg.Sweep{Rows: b.rows, X: r.w, Totals: totals[:], Product: b.pull, Visit: r.evaluate}
	if r.matrices && !r.byRows {
		r.norm.copyTo(&b.system)
		sweep.Gram = &b.system
	}
	if err := b.design.Sweep(&sweep); err != nil {
		return err
	}
	if !finite(floats.Sum(totals[:])) {
		return core.ErrDomain
	}
	r.residual += totals[0]
	r.slopes += totals[1]
	switch {
	case r.byRows:
		return r.factorizeByRows()
	case r.matrices:
		return b.factor.factorize(&b.system)
	}
	return nil
}

func (r *run) evaluate(block *linalg.Block) error {
	b := &r.data
	values, slopes, curvatures := block.Scratch(len(block.Rows)), block.Scratch(len(block.Rows)), part(b.curvatures, block)
	alpha, residuals, dual, weights := part(b.alpha, block), part(b.residuals, block), part(b.dual, block), part(b.weights, block)
	copy(part(b.scores, block), block.Scores)
	r.problem.Losses(block.Rows, block.Scores, values, slopes, curvatures)

	// A row whose curvature has outgrown a stale D would put all its residual on w.
	fresh := !r.options.Unguarded && r.metric != Euclidean
	for k, slope := range slopes {
		curvature := r.damped(block.Rows[k], curvatures[k])
		if size := math.Abs(curvature); size > dual[k] && (fresh || dual[k] == 0) {
			dual[k] = size
		}
		gain := curvature / cmp.Or(dual[k], 1)
		curvatures[k], residuals[k], weights[k] = curvature, alpha[k]+slope, gain*curvature
		block.Residuals[k] = gain * residuals[k]
	}
	copy(block.Weights, weights)
	block.Totals[0], block.Totals[1], block.Totals[2] = floats.Norm(residuals, 1), floats.Norm(slopes, 1), floats.Sum(values)
	return r.monitor.Interrupted()
}

func (r *run) factorizeByRows() (err error) {
	b, size := &r.data, len(r.data.rows)
	resize(size*r.d, &b.cells)
	b.design.CopyRows(b.cells, b.rows)
	if b.g, err = linalg.NewDense(size, r.d, r.d, b.cells); err != nil {
		return err
	}
	for k, curvature := range b.curvatures {
		floats.Scale(curvature, b.g.Row(k))
	}
	zeroed(&b.system, size)
	resize(r.d, &b.step.w)
	if solved := b.step.w; r.norm.full {
		raw := b.system.RawSymmetric()
		for k := range size {
			r.norm.solve(solved, b.g.Row(k))
			b.g.MulVec(raw.Data[k*raw.Stride:][:size], solved)
		}
	} else {
		for j, m := range r.norm.diagonal {
			solved[j] = 1 / m
		}
		b.g.AddRowGram(&b.system, solved)
	}
	addDiagonal(&b.system, b.dual)
	return b.factor.factorize(&b.system)
}

// project finds the direction for the block's residuals and their pull.
func (r *run) project(to *direction) error {
	b := &r.data
	resize(r.d, &to.w, &to.s)
	resize(len(b.rows), &to.alpha, &to.scores)
	if err := r.solveBlock(to.w); err != nil {
		return err
	}
	floats.Scale(-1, to.w)
	clear(to.s)
	b.sweep(linalg.Sweep{X: to.w, Product: to.s}, func(block *linalg.Block) {
		residuals, curvatures := part(b.residuals, block), part(b.curvatures, block)
		for k, move := range block.Scores {
			block.Residuals[k] = -residuals[k] - curvatures[k]*move
		}
		copy(part(to.alpha, block), block.Residuals)
		copy(part(to.scores, block), block.Scores)
	})
	return nil
}

// solveBlock writes −Δw.
func (r *run) solveBlock(dst []float64) error {
	switch b := &r.data; {
	case r.byRows:
		b.factor.Solve(b.work, b.residuals)
		b.g.MulTransVec(dst, b.work)
		r.norm.solve(dst, dst)
	case r.matrices:
		b.factor.Solve(dst, b.pull)
	default:
		return r.conjugateGradients(dst, b.pull, len(b.rows), func(product, v []float64) {
			b.addGramProduct(floats.MulTo(product, r.norm.diagonal, v), b.weights, v)
		})
	}
	return nil
}
