package taylor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/rowhessian"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// scoreCentres keeps a GLM's centres as their scores aᵢᵀvᵢ.
type scoreCentres struct {
	problem   core.GLM
	interrupt func() error
	scores    []float64 // NaN for a row that has no centre
}

func newScoreCentres(p core.GLM, interrupt func() error) *scoreCentres {
	c := &scoreCentres{problem: p, interrupt: interrupt, scores: make([]float64, p.Terms()*p.Width())}
	c.forget()
	return c
}

func (c *scoreCentres) forget() {
	for i := range c.scores {
		c.scores[i] = math.NaN()
	}
}

func (c *scoreCentres) move(rows []int, q *quadratic) error {
	change := []float64{0}
	err := c.problem.Design().Sweep(&linalg.Sweep{
		Rows: rows, Width: c.problem.Width(), X: q.point, Visit: c.replace,
		Totals: change, Product: q.gradient, Gram: q.hessian,
	})
	q.value += change[0]
	return err
}

// replace gives the block each row's new expansion less its old one, both taken
// at the new scores.
func (c *scoreCentres) replace(b *linalg.Block) error {
	if err := c.interrupt(); err != nil {
		return err
	}
	width := c.problem.Width()
	values, curvatures := b.Scratch(len(b.Rows)), b.Scratch(len(b.Scores))
	c.problem.Losses(b.Rows, b.Scores, values, b.Residuals, curvatures)
	b.Totals[0] = floats.Sum(values)
	clear(b.Weights)
	rowhessian.AddPacked(b.Weights, 1, curvatures, width)

	old := b.Scratch(len(b.Scores))
	fresh := c.exchange(b, old)
	if fresh == len(b.Rows) {
		return nil
	}
	slopes, moves, bends := b.Scratch(len(old)), b.Scratch(len(old)), b.Scratch(len(old))
	c.problem.Losses(b.Rows, old, values, slopes, curvatures)
	floats.SubTo(moves, b.Scores, old)
	for i := 0; fresh > 0; i++ {
		if at := i * width; math.IsNaN(old[at]) {
			values[i] = 0
			clear(slopes[at : at+width])
			clear(curvatures[at : at+width])
			clear(moves[at : at+width])
			fresh--
		}
	}
	rowhessian.Mul(bends, curvatures, moves, width)

	b.Totals[0] -= floats.Sum(values) + linalg.Dot(slopes, moves) + linalg.Dot(bends, moves)/2
	linalg.AddScaled(b.Residuals, -1, slopes)
	linalg.AddScaled(b.Residuals, -1, bends)
	rowhessian.AddPacked(b.Weights, -1, curvatures, width)
	return nil
}

// exchange stores the block's scores, writes those that they replace into old,
// and returns the number of rows that had none.
func (c *scoreCentres) exchange(b *linalg.Block, old []float64) (fresh int) {
	width := c.problem.Width()
	for i, row := range b.Rows {
		if math.IsNaN(c.scores[row*width]) {
			fresh++
		}
		for k := range width {
			old[i*width+k], c.scores[row*width+k] = c.scores[row*width+k], b.Scores[i*width+k]
		}
	}
	return fresh
}
