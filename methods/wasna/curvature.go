package wasna

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A curvature is a way of keeping S in a [state].
type curvature interface {
	// advance adds the batch to S and writes S⁻¹·gradient into dst. The S is
	// that with the batch or, unguarded and by Riccati's formula, without it.
	advance(b *batch, dst, gradient []float64) error

	// scale multiplies S by a factor.
	scale(factor float64)

	// inverse returns S⁻¹, up to what softmax is blind to. S must be one block.
	inverse() (*mat.Dense, error)
}

// jitter, as a share of the diagonal, makes a singular S definite.
const jitter = 1e-11

// factored keeps the blocks of S, and factors them at every step.
type factored struct {
	plan
	*state
	factor         linalg.Cholesky
	shift, damping []float64
	earlier        *mat.SymDense // S without the last batch, if that may be withdrawn
	typical        float64       // the mean of the diagonal of S
	part           []float64     // of a vector, in one block
}

func newFactored(p plan, s *state, interrupted func() error) *factored {
	vector := func() []float64 { return make([]float64, p.order()) }
	return &factored{plan: p, state: s, factor: linalg.Cholesky{Interrupt: interrupted}, shift: vector(), damping: vector(), part: vector()}
}

func (f *factored) advance(b *batch, dst, gradient []float64) error {
	if f.earlier != nil {
		f.earlier.CopySym(f.sums[0])
	}
	for block := range f.blocks {
		if err := cmp.Or(f.factor.Interrupt(), f.add(b, block)); err != nil {
			return err
		}
	}
	f.typical = 0
	for _, sum := range f.sums {
		f.typical += sum.Trace() / float64(f.dim())
	}
	f.damp()
	for block, sum := range f.sums {
		if err := f.factorize(&f.factor, sum, block); err != nil {
			return err
		}
		for j := range f.part {
			f.part[j] = gradient[j*f.blocks+block]
		}
		f.factor.Solve(f.part, f.part)
		for j, v := range f.part {
			dst[j*f.blocks+block] = v
		}
	}
	if f.blocks == 1 {
		floats.MulTo(f.owed, f.damping, dst)
	}
	return nil
}

// withdraw takes the last batch out of S, and adds length·S·step to pull.
func (f *factored) withdraw(pull []float64, length float64, step []float64) {
	f.sums[0].CopySym(f.earlier)
	linalg.SymMulVec(f.part, f.earlier, step)
	for j, product := range f.part {
		pull[j] += length * (product + (f.ridge[j]+f.damping[j])*step[j])
	}
}

func (f *factored) add(b *batch, block int) error {
	width := f.width / f.blocks
	return b.addGram(f.sums[block], width, func(packed []float64, i int) {
		c := b.row(b.before.curvatures, i)
		total := floats.Sum(c)
		for k := range width {
			for l := k; l < width; l++ {
				packed[0], packed = hessianAt(c, total, block+k, block+l), packed[1:]
			}
		}
	})
}

// damp gives every block the blocks' mean diagonal, at the worth of a row for each column.
// A whole S needs that only if a stream begins with too few rows for a first batch.
func (f *factored) damp() {
	share := float64(f.columns) / float64(f.rows) / float64(f.blocks)
	switch {
	case f.blocks > 1:
	case f.Unguarded:
		share = 0
	default:
		share *= max(1-float64(f.rows)/float64(f.first), 0)
	}
	clear(f.damping)
	for _, sum := range f.sums {
		for j := range f.damping {
			f.damping[j] += share * f.diagonal(sum, j)
		}
	}
}

// diagonal returns an entry of sum's diagonal, or that of a typical column if
// that is more. Until its first entry, a rare column is a tiny multiple of the
// intercept: held as weakly as it is curved, it would take a huge coefficient.
// A stream's columns have no typical size, and a rare one is centred on zero.
func (f *factored) diagonal(sum *mat.SymDense, j int) float64 {
	if f.streamed {
		return sum.At(j, j)
	}
	return max(sum.At(j, j), f.typical)
}

// jittered returns what the jitter is a share of. A column that is more than a multiple of the intercept
// keeps its own size, which is tiny if its scale comes from a huge cell that is still ahead.
func (f *factored) jittered(sum *mat.SymDense, j int) float64 {
	const leastVariation = 1e-3
	width := f.width / f.blocks
	last := f.order() - width + j%width
	if own, shared := sum.At(j, j), sum.At(j, last); shared/own*shared < (1-leastVariation)*sum.At(last, last) {
		return own
	}
	return f.diagonal(sum, j)
}

// factorize raises the jitter until rounding no longer outweighs it.
func (f *factored) factorize(factor *linalg.Cholesky, sum *mat.SymDense, block int) error {
	for share := jitter; share < 1; share *= 100 {
		for j := range f.shift {
			// A column that has been zero so far has no gradient either.
			f.shift[j] = cmp.Or(f.ridge[j*f.blocks+block]+f.damping[j]+share*f.jittered(sum, j), 1)
		}
		if factor.Factorize(sum, f.shift) {
			return nil
		}
		if err := f.factor.Interrupt(); err != nil {
			return err
		}
	}
	return &core.InputError{Place: "data", Cause: "the curvature overflows or is negative; scale the largest columns down, and use a convex loss"}
}

func (f *factored) scale(factor float64) {
	for _, sum := range f.sums {
		scaleSym(sum, factor)
	}
}

func (f *factored) inverse() (*mat.Dense, error) {
	if f.rows < int64(f.first) && !f.Unguarded {
		return nil, errFewRows
	}
	d := f.dim()
	sum := mat.NewSymDense(d, nil)
	sum.CopySym(f.sums[0])
	if f.width > 1 {
		holdClassesTogether(sum, f.width)
	}
	var factor linalg.Cholesky // one that no interruption stops
	if err := f.factorize(&factor, sum, 0); err != nil {
		return nil, err
	}
	inverse := mat.NewDense(d, d, nil)
	for j := range d {
		row := inverse.RawRowView(j)
		row[j] = 1
		factor.Solve(row, row)
		const mostFromJitter = 0.01
		if (f.shift[j]-f.ridge[j])*row[j] > mostFromJitter/float64(d) && sum.At(j, j) > 0 {
			return nil, errCollinear
		}
	}
	return inverse, nil
}

// holdClassesTogether adds curvature against a shift of all classes at once,
// which has neither curvature nor gradient of its own.
func holdClassesTogether(sum *mat.SymDense, width int) {
	for first := 0; first < sum.SymmetricDim(); first += width {
		hold := sum.At(first, first)
		for k := first; k < first+width; k++ {
			for l := k; l < first+width; l++ {
				sum.SetSym(k, l, sum.At(k, l)+hold)
			}
		}
	}
}
