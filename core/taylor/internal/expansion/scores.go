package expansion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/rowhessian"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// scoreCentres keeps a GLM's centres as their scores aᵢᵀvᵢ.
type scoreCentres struct {
	problem   core.GLM
	interrupt func() error
	scores    []float64 // NaN for a row that has no centre
	lags      []float64 // of the scores in the current move, if any

	lender  *secant.Lender // if not nil, it has the curvature of each row's expansion
	lending bool
}

func newScoreCentres(p core.GLM, interrupt func() error) *scoreCentres {
	c := &scoreCentres{problem: p, interrupt: interrupt, scores: linalg.NewVector(p.Terms() * p.Width())}
	c.forget()
	return c
}

func (c *scoreCentres) forget() {
	for i := range c.scores {
		c.scores[i] = math.NaN()
	}
}

func (c *scoreCentres) curvature(row int) float64 {
	if c.lender != nil {
		return c.lender.Curvature(row)
	}
	var value, slope, curvature [1]float64
	c.problem.Losses([]int{row}, c.scores[row:row+1], value[:], slope[:], curvature[:])
	return curvature[0]
}

func (c *scoreCentres) move(rows []int, q *quadratic, lag Lag) error {
	if err := c.measureLags(rows, lag); err != nil {
		return err
	}
	change := []float64{0}
	err := c.problem.Design().Sweep(&linalg.Sweep{
		Rows: rows, Width: c.problem.Width(), X: q.point, Visit: c.replace,
		Totals: change, Product: q.gradient, Gram: q.hessian,
	})
	q.value += change[0]
	return err
}

func (c *scoreCentres) measureLags(rows []int, lag Lag) error {
	if c.lags = c.lags[:0]; lag.Share == 0 {
		return nil
	}
	width := c.problem.Width()
	c.lags = slices.Grow(c.lags, len(rows)*width)[:len(rows)*width]
	clear(c.lags)
	return c.problem.Design().Sweep(&linalg.Sweep{Rows: rows, Width: width, X: lag.From, Visit: func(b *linalg.Block) error {
		for at, score := range b.Scores {
			if centre := c.scores[b.Rows[at/width]*width+at%width]; !math.IsNaN(centre) {
				c.lags[b.First*width+at] = lag.Share * (score - centre)
			}
		}
		return nil
	}})
}

// replace gives the block each row's new expansion less its old one, both taken
// at the current scores.
func (c *scoreCentres) replace(b *linalg.Block) error {
	if err := c.interrupt(); err != nil {
		return err
	}
	width, centres := c.problem.Width(), b.Scores
	if len(c.lags) > 0 {
		centres = floats.SubTo(b.Scratch(len(centres)), centres, c.lags[b.First*width:][:len(centres)])
	}
	clear(b.Weights)
	old, lent := b.Scratch(len(centres)), c.lent(b)
	if len(c.lags) == 0 {
		values, curvatures := b.Scratch(len(b.Rows)), b.Scratch(len(b.Scores))
		c.expand(b.Rows, centres, values, b.Residuals, curvatures)
		b.Totals[0] = floats.Sum(values)
		rowhessian.AddPacked(b.Weights, 1, curvatures, width)
	} else {
		clear(b.Residuals)
		c.add(b, 1, centres, 0, c.expand)
	}
	if absent := c.exchange(b.Rows, centres, old); absent < len(b.Rows) {
		c.add(b, -1, old, absent, func(rows []int, centres, values, slopes, curvatures []float64) {
			c.problem.Losses(rows, centres, values, slopes, curvatures)
			copy(curvatures, lent)
		})
	}
	return nil
}

// lent returns the curvatures that the lender has for the block's rows, or nil.
func (c *scoreCentres) lent(b *linalg.Block) []float64 {
	if c.lender == nil {
		return nil
	}
	curvatures := b.Scratch(len(b.Rows))
	for i, row := range b.Rows {
		curvatures[i] = c.lender.Curvature(row)
	}
	return curvatures
}

// expand evaluates rows at their new centres.
func (c *scoreCentres) expand(rows []int, centres, values, slopes, curvatures []float64) {
	c.problem.Losses(rows, centres, values, slopes, curvatures)
	switch {
	case c.lender == nil:
	case c.lending:
		c.lender.Lend(rows, centres, values, slopes, curvatures)
	default:
		c.lender.Note(rows, centres, slopes, curvatures)
	}
}

type losses func(rows []int, scores, values, slopes, curvatures []float64)

// add adds sign times the rows' expansions about the centres, of which so many are absent.
func (c *scoreCentres) add(b *linalg.Block, sign float64, centres []float64, absent int, evaluate losses) {
	width, size := c.problem.Width(), len(centres)
	values, slopes, curvatures := b.Scratch(len(b.Rows)), b.Scratch(size), b.Scratch(size)
	evaluate(b.Rows, centres, values, slopes, curvatures)
	moves, bends := floats.SubTo(b.Scratch(size), b.Scores, centres), b.Scratch(size)
	for i := 0; absent > 0; i++ {
		if at := i * width; math.IsNaN(centres[at]) {
			values[i] = 0
			clear(slopes[at : at+width])
			clear(curvatures[at : at+width])
			clear(moves[at : at+width])
			absent--
		}
	}
	linalg.MulRowHessians(bends, curvatures, moves, width)

	b.Totals[0] += sign * (floats.Sum(values) + linalg.Dot(slopes, moves) + linalg.Dot(bends, moves)/2)
	linalg.AddScaled(b.Residuals, sign, slopes)
	linalg.AddScaled(b.Residuals, sign, bends)
	rowhessian.AddPacked(b.Weights, sign, curvatures, width)
}

// exchange stores the rows' centres, writes those that they replace into old,
// and returns the number of rows that had none.
func (c *scoreCentres) exchange(rows []int, centres, old []float64) (absent int) {
	width := c.problem.Width()
	for i, row := range rows {
		if math.IsNaN(c.scores[row*width]) {
			absent++
		}
		for k := range width {
			old[i*width+k], c.scores[row*width+k] = c.scores[row*width+k], centres[i*width+k]
		}
	}
	return absent
}
