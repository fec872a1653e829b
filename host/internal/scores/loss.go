package scores

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
)

// scoresPerBatch lets the loss use its vector routines.
const scoresPerBatch = 1024

// A lossSum adds up the loss that fitting minimizes, which is the log loss of a
// classifier and half the deviance under the log link. With no loss it does nothing.
type lossSum struct {
	loss                     glm.Loss
	sum                      float64
	targets, scores, weights []float64 // of the rows that wait
	scratch                  []float64
}

func (l *lossSum) add(target float64, scores []float64, weight float64) {
	if l.loss == nil {
		return
	}
	if l.loss.Check(target) != nil {
		l.sum = math.NaN()
		return
	}
	l.targets, l.scores, l.weights = append(l.targets, target), append(l.scores, scores...), append(l.weights, weight)
	if len(l.scores) >= scoresPerBatch {
		l.flush()
	}
}

func (l *lossSum) flush() {
	rows, scores := len(l.targets), len(l.scores)
	l.scratch = slices.Grow(l.scratch[:0], rows+2*scores)[:rows+2*scores]
	values := l.scratch[:rows]
	l.loss.Evaluate(l.targets, l.scores, values, l.scratch[rows:][:scores], l.scratch[rows+scores:])
	l.sum += floats.Dot(values, l.weights)
	l.targets, l.scores, l.weights = l.targets[:0], l.scores[:0], l.weights[:0]
}

func (l *lossSum) total() float64 {
	l.flush()
	return l.sum
}
