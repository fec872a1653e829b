package baselines

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

var errDiverged = errors.New("baselines: the steps diverged")

// A stochasticRun is a run on batches of a GLM's rows.
type stochasticRun struct {
	*run
	options     stochasticOptions
	problem     core.GLM
	rows, width int
	origin      origin
	sampler     *sampler

	ceiling     float64 // a pass whose mean loss is higher has diverged
	loss        float64 // the sum of the batches' estimates since the last pass ended
	batches     int     // in that sum
	unreported  int     // batches since the last step that the monitor saw
	batchValue  [1]float64
	residual    residual // of the sweep in hand
	visitMethod func(*linalg.Block) error
}

// A residual turns a row's slopes into what the row is multiplied by in a sweep's product.
// The weight is that of the row in an unbiased estimate of a sum over all rows.
type residual func(row int, weight float64, slopes []float64)

func newStochasticRun(monitor *core.Monitor, p core.GLM, options stochasticOptions) (*stochasticRun, error) {
	r := &stochasticRun{run: newRun(monitor, p), options: options, problem: p, rows: p.Terms(), width: p.Width()}
	r.visitMethod = r.visitBlock
	if err := r.reserveVectors(8); err != nil {
		return nil, err
	}
	const samplerWords = 6
	if err := r.Reserve("a few numbers for each row", 8*float64(r.rows)*float64(samplerWords+r.width)); err != nil {
		return nil, err
	}
	r.origin = surveyOrigin(p)
	return r, nil
}

// untilStable halves the step until the method does not diverge. No bound on the
// curvature holds everywhere for an exponential loss.
func (r *stochasticRun) untilStable(iterate func(*stochasticRun) error) error {
	for ; r.options.Step > 0; r.options.Step /= 2 {
		r.loss, r.batches, r.ceiling = 0, 0, math.NaN()
		if err := iterate(r); !errors.Is(err, errDiverged) {
			return err
		}
	}
	return r.Stall("diverged at every step length")
}

// perRow returns a zero for each score of each row.
func (r *stochasticRun) perRow() rowMemory {
	return rowMemory{make([]float64, r.rows*r.width), r.width}
}

type rowMemory struct {
	values []float64
	width  int
}

func (m rowMemory) of(row int) []float64 { return m.values[row*m.width:][:m.width] }

// sweep adds to product each listed row of the design times its residual at x. Nil lists every row.
func (r *stochasticRun) sweep(rows []int, x, product []float64, residual residual) error {
	count := len(rows)
	if rows == nil {
		count = r.rows
	}
	if err := r.Visit(count); err != nil {
		return err
	}
	r.residual, r.batchValue[0] = residual, 0
	return r.problem.Design().Sweep(&linalg.Sweep{
		Rows: rows, Width: r.width, X: x, Product: product, Totals: r.batchValue[:], Visit: r.visitMethod,
	})
}

func (r *stochasticRun) visitBlock(b *linalg.Block) error {
	values := b.Scratch(len(b.Rows))
	r.problem.Losses(b.Rows, b.Scores, values, b.Residuals, b.Scratch(len(b.Scores)))
	for i, row := range b.Rows {
		weight := r.sampler.weight(row)
		b.Totals[0] += weight * values[i]
		r.residual(row, weight, b.Residuals[i*r.width:][:r.width])
	}
	return nil
}

// sweepBatch is sweep on the sampler's next batch.
func (r *stochasticRun) sweepBatch(x, product []float64, residual residual) error {
	if err := r.sweep(r.sampler.draw(), x, product, residual); err != nil {
		return err
	}
	const blowUp = 10
	value := r.batchValue[0]
	if math.IsNaN(r.ceiling) {
		r.ceiling = blowUp * (math.Abs(value) + math.Abs(r.origin.value))
	}
	r.loss, r.batches = r.loss+value, r.batches+1
	if !(r.loss < math.Inf(1)) {
		return errDiverged
	}
	return nil
}

// report shows the monitor the iterate a few times a pass, and says whether a pass has ended.
func (r *stochasticRun) report(x []float64) (passEnded bool, err error) {
	const reportsPerPass = 8
	r.unreported++
	passEnded = r.batches*r.sampler.batch >= r.rows
	if !passEnded && r.unreported*r.sampler.batch*reportsPerPass < r.rows {
		return false, nil
	}
	if passEnded && r.loss > r.ceiling*float64(r.batches) || !(floats.Norm(x, 1) < math.Inf(1)) {
		return false, errDiverged
	}
	r.unreported = 0
	if passEnded {
		r.loss, r.batches = 0, 0
	}
	return passEnded, r.Step(x, math.NaN())
}

// pass repeats a step until its batches make a pass. The step updates x.
func (r *stochasticRun) pass(x []float64, step func() error) error {
	for {
		if err := step(); err != nil {
			return err
		}
		if ended, err := r.report(x); ended || err != nil {
			return err
		}
	}
}
