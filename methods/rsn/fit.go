package rsn

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// rangeSize is the elements of each vector that a thread takes at a time.
const rangeSize = 2048

// A fit is a GLM at a point x, with the scores z = Dx and the loss's derivatives there.
type fit struct {
	monitor *core.Monitor
	problem core.GLM
	shape   core.Shape
	rule    stepRule
	subset  []int // the rows that count; nil for all
	rows    []int // the same, listed
	l2      []float64
	free    []int          // where the unpenalized columns of softmax begin
	lender  *secant.Lender // nil unless the loss has straight rows

	x, gradient                   []float64
	z, values, slopes, curvatures []float64
	spare                         []float64 // as long as z; a line search keeps its scores here
	loss, penalty                 float64
	residual, curvature           float64 // the sums of |slopes| and of curvatures
}

func newFit(monitor *core.Monitor, p core.GLM, rule stepRule, subset []int) (*fit, error) {
	f := &fit{monitor: monitor, problem: p, shape: core.ShapeOf(p), rule: rule, subset: subset, rows: subset}
	n := cmp.Or(len(subset), p.Terms())
	share := float64(n) / float64(p.Terms())
	f.shape.Rows, f.shape.Entries = n, share*f.shape.Entries
	if err := monitor.Reserve("rsn", fitBytes(f.shape)); err != nil {
		return nil, err
	}
	f.gradient, f.l2, f.x = linalg.NewVector(p.Dim()), linalg.NewVector(p.Dim()), monitor.Start()
	copy(f.l2, core.PenaltyOf(p).L2)
	floats.Scale(share, f.l2)
	f.values = linalg.NewVector(n)
	for _, vector := range []*[]float64{&f.z, &f.slopes, &f.curvatures, &f.spare} {
		*vector = linalg.NewVector(n * p.Width())
	}
	if subset == nil {
		f.rows = sequence(n)
	}
	err := f.refresh()
	if err == nil && !rule.unguarded {
		f.lender, err = secant.NewLender(monitor, p)
	}
	f.borrow(0, 0)
	return f, err
}

// borrow gives straight rows their curvature after a step: see [secant.Lender.Stepped].
func (f *fit) borrow(length, promised float64) {
	if f.lender == nil {
		return
	}
	f.lender.Stepped(length, promised)
	total := []float64{0}
	f.overRows(total, func(from, to int, sums []float64) {
		f.lender.Lend(f.rows[from:to], f.z[from:to], f.values[from:to], f.slopes[from:to], f.curvatures[from:to])
		sums[0] = floats.Sum(f.curvatures[from:to])
	})
	f.curvature = total[0]
}

func (f *fit) value() float64 { return f.loss + f.penalty }

// refresh computes the scores anew, without the rounding that steps have left in them.
func (f *fit) refresh() error {
	if floats.Norm(f.x, 1) == 0 {
		clear(f.z)
	} else if err := f.multiply(f.z, f.x); err != nil {
		return err
	}
	f.penalty = core.Penalty{L1: core.PenaltyOf(f.problem).L1, L2: f.l2}.Value(f.x)
	if f.evaluate(f.z, 0); !finite(f.value()) {
		return f.monitor.Stall("is outside the loss's domain")
	}
	if f.lender != nil {
		for i, row := range f.rows {
			f.curvatures[i] = f.lender.Curvature(row)
		}
		f.curvature = floats.Sum(f.curvatures)
	}
	return nil
}

// halfPass charges for one product with the design.
func (f *fit) halfPass() error { return f.monitor.Visit((len(f.rows) + 1) / 2) }

func (f *fit) sweep(s *linalg.Sweep) error {
	s.Rows, s.Width = f.subset, f.shape.Width
	if err := f.halfPass(); err != nil {
		return err
	}
	return f.problem.Design().Sweep(s)
}

// multiply sets image = Dv.
func (f *fit) multiply(image, v []float64) error {
	return f.sweep(&linalg.Sweep{X: v, Visit: func(b *linalg.Block) error {
		copy(image[b.First*f.shape.Width:], b.Scores)
		return f.monitor.Interrupted()
	}})
}

// addTransposed sets dst += Dᵀu.
func (f *fit) addTransposed(dst, u []float64) error {
	return f.sweep(&linalg.Sweep{Product: dst, Visit: func(b *linalg.Block) error {
		copy(b.Residuals, u[b.First*f.shape.Width:])
		return f.monitor.Interrupted()
	}})
}

// multiplyHessian sets product = Hv and image = Dv, in one sweep.
func (f *fit) multiplyHessian(product, image, v []float64) error {
	if err := f.halfPass(); err != nil {
		return err
	}
	overRanges(len(v), func(from, to int) { multiplyEach(product[from:to], f.l2[from:to], v[from:to]) })
	return f.sweep(&linalg.Sweep{X: v, Product: product, Visit: func(b *linalg.Block) error {
		from := b.First * f.shape.Width
		copy(image[from:], b.Scores)
		f.weigh(b.Residuals, b.Scores, from)
		return f.monitor.Interrupted()
	}})
}

// differentiate sets the gradient, and returns a guess at the optimality.
func (f *fit) differentiate() (guess float64, err error) {
	multiplyEach(f.gradient, f.l2, f.x)
	if err := f.addTransposed(f.gradient, f.slopes); err != nil {
		return 0, err
	}
	f.dropNoise()
	return f.guess(), nil
}

// dropNoise clears an intercept's rounding error, which would drown the slopes of columns under a huge penalty.
func (f *fit) dropNoise() {
	noise := min(1e-14, f.monitor.Tolerance()/100) * f.residual
	for j := len(f.x) - f.shape.Width; f.shape.Ridge && j < len(f.x); j++ {
		if f.l2[j] == 0 && math.Abs(f.gradient[j]) <= noise {
			f.gradient[j] = 0
		}
	}
}

// guess is much like a GLM's own measure, whose columns have a spread near 1.
func (f *fit) guess() float64 {
	largest := 0.0
	for _, slope := range f.gradient {
		if size := math.Abs(slope); size > largest {
			largest = size
		}
	}
	return f.relative(largest)
}

func (f *fit) relative(slope float64) float64 {
	if slope == 0 {
		return 0
	}
	return min(1.4*slope*float64(f.shape.Width)/f.residual, 1)
}

// overRows sums over ranges of rows, which it gives as ranges of scores.
func (f *fit) overRows(totals []float64, visit func(from, to int, sums []float64)) {
	width := f.shape.Width
	linalg.SumRanges(totals, len(f.rows), max(rangeSize/width, 1), func(first, end int, sums []float64) {
		visit(first*width, end*width, sums)
	})
}

// evaluate sets the loss and its derivatives to those at the scores
// z + length·image, which it leaves in spare. It returns the slope along image.
func (f *fit) evaluate(image []float64, length float64) (slope float64) {
	var totals [4]float64
	f.overRows(totals[:], func(from, to int, sums []float64) {
		first, end := from/f.shape.Width, to/f.shape.Width
		scores, slopes, curvatures := f.spare[from:to], f.slopes[from:to], f.curvatures[from:to]
		if copy(scores, f.z[from:to]); length != 0 {
			linalg.AddScaled(scores, length, image[from:to])
		}
		f.problem.Losses(f.rows[first:end], scores, f.values[first:end], slopes, curvatures)
		sums[0], sums[1] = floats.Sum(f.values[first:end]), linalg.Dot(slopes, image[from:to])
		sums[2], sums[3] = floats.Norm(slopes, 1), floats.Sum(curvatures)
	})
	f.loss, f.residual, f.curvature = totals[0], totals[2], totals[3]
	return totals[1]
}

// A move is a step as the line search sees it.
type move struct {
	image []float64 // the change in the scores
	slope float64   // of the objective

	penaltySlope, penaltyCurvature float64
}

// advance moves the scores along a step, and returns how far. The caller moves x.
func (f *fit) advance(m move) (length float64, err error) {
	trials := 0
	penalty := func(t float64) float64 { return f.penalty + t*(m.penaltySlope+t/2*m.penaltyCurvature) }
	if !finite(m.slope + m.penaltySlope + m.penaltyCurvature) {
		return 0, nil
	}
	found, err := f.rule.search(probe{value: f.value(), slope: m.slope}, func(t float64) (probe, error) {
		// Trials read no data, but a long search is not free.
		if trials++; trials > 2 {
			if err := f.monitor.Visit(len(f.rows)/3 + 1); err != nil {
				return probe{}, err
			}
		}
		slope := f.evaluate(m.image, t)
		return probe{t, f.loss + penalty(t), slope + m.penaltySlope + t*m.penaltyCurvature}, nil
	})
	if err != nil {
		return 0, err
	}
	f.z, f.spare, f.penalty = f.spare, f.z, penalty(found.length)
	f.borrow(found.length, -m.slope/2)
	return found.length, nil
}

// weigh writes each row's Hessian times its part of image, for the scores that begin at from.
func (f *fit) weigh(dst, image []float64, from int) {
	linalg.MulRowHessians(dst, f.curvatures[from:][:len(dst)], image, f.shape.Width)
}
