package rsn

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// descentVectors is how many vectors a descent and its monitor hold.
const descentVectors = 10

// A descent minimizes any objective, through its gradient and Hessian products.
type descent struct {
	monitor *core.Monitor
	problem core.Objective
	rule    stepRule
	small   *system
	l2      []float64

	x, gradient, step, trial []float64
	value, slope, length     float64 // the last two are the last step's
	vectors, products        []float64
}

// descend repeats a round of steps, which returns a guess at the optimality.
func descend(monitor *core.Monitor, p core.Objective, rule stepRule, patience int, round func(*descent) (float64, error)) error {
	if err := monitor.Reserve("rsn", 8*descentVectors*float64(p.Dim())); err != nil {
		return err
	}
	d := &descent{monitor: monitor, problem: p, rule: rule, small: newSystem(monitor), x: monitor.Start()}
	for _, vector := range []*[]float64{&d.l2, &d.gradient, &d.step, &d.trial} {
		*vector = make([]float64, p.Dim())
	}
	copy(d.l2, core.PenaltyOf(p).L2)
	start, err := d.along(0)
	if err == nil && !finite(start.value) {
		err = core.ErrDomain
	}
	d.value = start.value
	for watch := newWatch(monitor, patience); err == nil; {
		var guess float64
		if guess, err = round(d); err != nil {
			break
		}
		var failed bool
		if failed, err = watch.review(d.x, d.value, guess, false); failed && err == nil && watch.fruitlessTries > 0 {
			err = d.escape(watch.fruitlessTries)
		}
		d.small.floor = watch.floor()
	}
	if errors.Is(err, core.ErrDomain) {
		return monitor.Stall("met a point where the derivatives are undefined")
	}
	return err
}

// along evaluates x + length·step, and leaves it in trial and its gradient in gradient.
func (d *descent) along(length float64) (probe, error) {
	if err := d.monitor.Pass(); err != nil {
		return probe{}, err
	}
	if copy(d.trial, d.x); length != 0 {
		linalg.AddScaled(d.trial, length, d.step)
	}
	outside := probe{length: length, value: math.Inf(1)}
	if !finite(floats.Norm(d.trial, 1)) {
		return outside, nil
	}
	value, err := d.problem.Evaluate(d.trial, d.gradient)
	if errors.Is(err, core.ErrDomain) {
		return outside, nil
	}
	for j, xj := range d.trial {
		d.gradient[j] += d.l2[j] * xj
		value += d.l2[j] / 2 * xj * xj
	}
	return probe{length, value, linalg.Dot(d.gradient, d.step)}, err
}

// advance searches along the step.
func (d *descent) advance() error {
	found, err := d.rule.search(probe{value: d.value, slope: d.slope}, d.along)
	if err != nil {
		return err
	}
	d.x, d.trial, d.value, d.length = d.trial, d.x, found.value, found.length
	return d.monitor.Step(d.x, d.value)
}

// escape tries random steps, since at a saddle the gradient gives no direction.
func (d *descent) escape(tries int) error {
	for range 8 {
		for j, xj := range d.x {
			d.step[j] = max(math.Abs(xj), 1) * d.monitor.Rand().NormFloat64()
		}
		p, err := d.along(math.Pow(10, -float64(1+tries%3)))
		if err != nil {
			return err
		}
		if clearlyBelow(p.value, d.value) {
			d.x, d.trial, d.value = d.trial, d.x, p.value
			return d.monitor.Step(d.x, d.value)
		}
	}
	_, err := d.along(0)
	return err
}

// guess is the last step's size, beside the objective or the point.
func (d *descent) guess() float64 {
	if d.slope == 0 || d.length == 0 || math.Abs(d.value) < 1e-40 {
		return 0
	}
	return min(math.Sqrt(math.Abs(d.slope/d.value)), floats.Norm(d.step, 2)/floats.Norm(d.x, 2), 1)
}

// iterate takes Newton's step in the span of the vectors.
func (d *descent) iterate() (err error) {
	if err := d.monitor.Pass(); err != nil {
		return err
	}
	d.products = slices.Grow(d.products[:0], len(d.vectors))[:len(d.vectors)]
	if err := d.problem.HessianProducts(d.x, d.vectors, d.products); err != nil {
		return err
	}
	columns := slices.Collect(slices.Chunk(d.vectors, len(d.x)))
	coefficients := make([]float64, len(columns))
	d.small.reset(len(columns))
	for a, column := range columns {
		product := d.products[a*len(d.x):][:len(d.x)]
		for j, v := range column {
			product[j] += d.l2[j] * v
		}
		for b := a; b < len(columns); b++ {
			d.small.matrix.SetSym(a, b, linalg.Dot(product, columns[b]))
		}
		coefficients[a] = linalg.Dot(column, d.gradient)
	}
	if d.slope, err = d.small.newtonStep(coefficients); err != nil {
		return err
	}
	clear(d.step)
	for a, column := range columns {
		linalg.AddScaled(d.step, coefficients[a], column)
	}
	return d.advance()
}

// minimizeFully is Newton's method: S = I.
func minimizeFully(monitor *core.Monitor, p core.Objective, rule stepRule) error {
	order, terms := p.Dim(), []int(nil)
	if err := monitor.Reserve("the Hessian", 8*3*float64(order)*float64(order)); err != nil {
		return err
	}
	sum, isSum := p.(core.FiniteSum)
	if isSum {
		terms = sequence(sum.Terms())
	}
	return descend(monitor, p, rule, 2, func(d *descent) (guess float64, err error) {
		if err := monitor.Pass(); err != nil {
			return 0, err
		}
		if d.small.reset(order); isSum {
			_, err = sum.EvaluateTerms(terms, d.x, nil, d.small.matrix)
		} else {
			err = p.HessianProducts(d.x, d.unitVectors(0, order), d.small.matrix.RawSymmetric().Data)
		}
		if err != nil {
			return 0, err
		}
		d.small.addDiagonal(d.l2)
		copy(d.step, d.gradient)
		if d.slope, err = d.small.newtonStep(d.step); err != nil {
			return 0, err
		}
		err = d.advance()
		return d.guess() * d.guess(), err // convergence is quadratic
	})
}

func (d *descent) unitVectors(first, count int) []float64 {
	d.vectors = slices.Grow(d.vectors[:0], count*len(d.x))[:count*len(d.x)]
	clear(d.vectors)
	for k := range count {
		d.vectors[k*len(d.x)+first+k] = 1
	}
	return d.vectors
}

func minimizeWithMemory(monitor *core.Monitor, p core.Objective, rule stepRule, size int) error {
	order := p.Dim()
	if err := monitor.Reserve("rsn's memory of steps", 8*2*float64(size)*float64(order+size)); err != nil {
		return err
	}
	return descend(monitor, p, rule, 20, func(d *descent) (float64, error) {
		if d.length == 0 {
			d.vectors = d.vectors[:0]
		} else {
			copy(d.vectors, d.step)
		}
		d.vectors = slices.Insert(d.vectors[:min(len(d.vectors), (size-1)*order)], 0, d.gradient...)
		err := d.iterate()
		return d.guess(), err
	})
}

func minimizeSketched(monitor *core.Monitor, p core.Objective, rule stepRule, sketch core.Sketch) error {
	var drawer *drawer
	order := p.Dim()
	return descend(monitor, p, rule, 20, func(d *descent) (guess float64, err error) {
		if drawer == nil {
			if drawer, err = newDrawer(monitor, sketch, order, d.importance); err != nil {
				return 0, err
			}
			drawer.columnBytes = 16 * float64(order)
		}
		for drawn := 0; drawn < 2*order; drawn += len(drawer.columns) {
			if err := drawer.next(d.x); err != nil {
				return 0, err
			}
			d.vectors = slices.Grow(d.vectors[:0], len(drawer.columns)*order)[:len(drawer.columns)*order]
			for k, column := range drawer.columns {
				drawer.spread(d.vectors[k*order:][:order], column)
			}
			if err := d.iterate(); err != nil {
				return 0, err
			}
			guess = max(guess, d.guess())
		}
		return guess, nil
	})
}

// importance is the Hessian's diagonal.
func (d *descent) importance(x, weights []float64) error {
	if err := d.monitor.Pass(); err != nil {
		return err
	}
	for j := range weights {
		if err := errors.Join(d.monitor.Interrupted(), d.problem.HessianProducts(x, d.unitVectors(j, 1), d.trial)); err != nil {
			return err
		}
		weights[j] = math.Abs(d.trial[j] + d.l2[j])
	}
	return nil
}
