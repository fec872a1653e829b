package rsn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A lookahead lets an iteration read the rows once rather than twice. The sweep
// that finds the first column's image also takes the gradient a whole step along
// it. The step then ends near that point, and the gradient there follows from
// how each column has changed it. That estimate only steers the next column:
// the step itself is Newton's, from the scores.
type lookahead struct {
	changes [][]float64 // of the gradient, along each column
	before  []float64   // the gradient at the step's start
	fall    float64     // that the last step promised
	length  float64     // of the last step
	slow    int         // steps that gained little on the one before
}

const (
	leastRowLength = 24  // entries
	nearEnough     = 0.3 // to the whole step, as a share of it
	slowGain       = 0.3 // a step's promised fall over that of the one before
	mostSlowSteps  = 3   // after which conjugate gradients are the better use of a sweep
)

// newLookahead returns nil unless reading the rows is most of an iteration's work.
func newLookahead(f *fit) *lookahead {
	if f.lender != nil || f.rule.fixed != 0 || f.shape.Entries < leastRowLength*float64(f.shape.Rows) {
		return nil
	}
	return &lookahead{before: make([]float64, len(f.x))}
}

// look sets the first column's image, and what it changes in the gradient.
func (r *memoryRun) look() error {
	a, width := r.ahead, r.shape.Width
	a.changes = rotate(resize(a.changes, len(r.columns), len(r.x)))
	copy(a.before, r.gradient)
	column, image, change := r.columns[0], r.images[0], a.changes[0]
	multiplyEach(change, r.l2, floats.AddTo(change, r.x, column))
	floats.Sub(change, a.before)
	if err := r.halfPass(); err != nil {
		return err
	}
	return r.sweep(&linalg.Sweep{X: column, Product: change, Visit: func(b *linalg.Block) error {
		copy(image[b.First*width:], b.Scores)
		linalg.AddScaled(b.Scores, 1, r.z[b.First*width:][:len(b.Scores)])
		r.problem.Losses(b.Rows, b.Scores, b.Scratch(len(b.Rows)), b.Residuals, b.Scratch(len(b.Scores)))
		return r.monitor.Interrupted()
	}})
}

// follow sets the gradient after a step with these coefficients, and reports whether it could.
func (a *lookahead) follow(gradient, coefficients []float64, length float64) bool {
	combine(a.changes, coefficients)
	floats.AddScaledTo(gradient, a.before, length, a.changes[0])
	a.length = length
	return math.Abs(1-length*coefficients[0]) < nearEnough && !slices.ContainsFunc(gradient, func(v float64) bool { return !finite(v) })
}

// learn takes the true gradient after a step.
func (a *lookahead) learn(gradient []float64) {
	if a.length > 0 {
		floats.Scale(1/a.length, floats.SubTo(a.changes[0], gradient, a.before))
	}
}

// pays notes a step's promised fall, and reports whether the metric is good enough to go on.
func (a *lookahead) pays(fall float64) bool {
	if a.fall > 0 && fall > slowGain*a.fall {
		a.slow++
	}
	a.fall = fall
	return a.slow < mostSlowSteps
}
