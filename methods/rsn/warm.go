package rsn

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// warmUp steps toward the rough minimum of a share of the rows, where the early
// steps, which need no precision, cost less. A start other than zero is taken to be better.
func (r *memoryRun) warmUp() error {
	const mostSteps = 12
	n, count := len(r.rows), warmRows(r.shape)
	if count == 0 || r.rule.fixed != 0 || floats.Norm(r.x, 1) != 0 || r.monitor.Spare() < fitBytes(r.shape)+memoryBytes(r.shape, r.size)+hessianBytes(r.shape) {
		return nil
	}
	subset := make([]int, count)
	for k := range subset {
		first, end := k*n/count, (k+1)*n/count
		subset[k] = r.rows[first+r.monitor.Rand().IntN(end-first)]
	}
	f, err := newFit(r.monitor, r.problem, r.rule, subset)
	if err != nil {
		return err
	}
	rough, err := f.newMemoryRun(r.size, true)
	if err != nil {
		return err
	}
	rough.metric.(*sampledHessian).system = r.metric.(*sampledHessian).system // which is not yet in use
	for steps := 0; steps < mostSteps && !rough.stuck; steps++ {
		before := f.value()
		guess, err := rough.survey()
		if err == nil {
			err = rough.iterate(guess)
		}
		if err != nil {
			return err
		}
		// The share's own noise is about half a row's loss for each unknown.
		if (before-f.value())*float64(count) < math.Abs(f.value())*float64(len(f.x)) {
			break
		}
	}
	return r.jumpTo(f.x)
}

// jumpTo searches along the line to a point.
func (r *memoryRun) jumpTo(x []float64) (err error) {
	r.open()
	step, m := floats.SubTo(r.columns[0], x, r.x), move{image: r.images[0]}
	if r.ahead != nil {
		err = r.look()
	} else {
		err = r.multiply(m.image, step)
	}
	if err != nil {
		return err
	}
	multiplyEach(r.product, r.l2, step)
	m.penaltySlope, m.penaltyCurvature = linalg.Dot(r.product, r.x), linalg.Dot(r.product, step)
	m.slope = m.penaltySlope + linalg.Dot(r.slopes, m.image)
	length, err := r.advance(m)
	if r.stuck = length == 0; r.stuck {
		return err
	}
	linalg.AddScaled(r.x, length, step)
	if r.ahead != nil {
		// The gradient at the start is not known, so the step serves only if it is whole, and is forgotten.
		r.known = length == 1 && r.ahead.follow(r.gradient, []float64{1}, 1)
		r.columns, r.images = r.columns[:0], r.images[:0]
	}
	if r.subset != nil { // its objective is not the problem's
		return nil
	}
	return r.monitor.Step(r.x, r.value())
}
