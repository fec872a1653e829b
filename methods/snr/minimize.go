package snr

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// A descent is the full sketch on ∇f = 0: Newton's method, damped so that its
// step stays within a radius, and judged by f.
type descent struct {
	options Method
	monitor *core.Monitor
	problem core.Objective
	penalty core.Penalty
	hessian hessian
	lender  *secant.Lender // nil unless the loss has straight rows

	x, gradient []float64
	value       float64
	radius      float64
	weights     []float64 // the root of the metric that the radius is in

	idle       int // checks since the optimality last halved
	optimality float64
}

func (m Method) minimize(monitor *core.Monitor, p core.Objective) error {
	d := &descent{
		options: m, monitor: monitor, problem: p, penalty: core.PenaltyOf(p), x: monitor.Start(),
		gradient: make([]float64, p.Dim()), weights: make([]float64, p.Dim()), radius: math.Inf(1), optimality: 2,
	}
	var err error
	if !m.Unguarded {
		if d.lender, err = secant.NewLender(monitor, p); err != nil {
			return err
		}
	}
	if d.lender != nil {
		p = &borrower{GLM: p.(core.GLM), lender: d.lender}
	}
	if d.hessian, err = newHessian(monitor, p); err != nil {
		return err
	}
	const escapes = 3
	for escaped := 0; ; escaped++ {
		for err = nil; err == nil; {
			err = d.step()
		}
		if !errors.Is(err, errStuck) && !errors.Is(err, core.ErrDomain) {
			return err
		}
		if escaped == escapes || m.Unguarded || errors.Is(err, core.ErrDomain) || d.optimality < 1 {
			return monitor.Stall("found no step that lowers the objective")
		}
		// At a saddle the gradient gives no direction, but from beside it one grows.
		for j, xj := range d.x {
			d.x[j] += math.Pow(10, float64(escaped-3)) * cmp.Or(xj, 1) * monitor.Rand().NormFloat64()
		}
		d.radius, d.idle, d.optimality = math.Inf(1), 0, 2
	}
}

func (d *descent) step() (err error) {
	if d.value, err = d.hessian.expand(d.x, d.gradient); err != nil {
		return err
	}
	d.value += d.penalty.Value(d.x)
	stationarity{penalty: d.penalty}.addPenalty(d.gradient, d.x)
	d.weigh()

	rounding := 1e-13 * math.Abs(d.value)
	if d.lender != nil {
		return d.searchAlongStep(rounding)
	}
	for range 40 {
		step, promise, err := d.propose()
		if err != nil {
			return err
		}
		x := along(d.x, cmp.Or(d.options.Step, 1), step)
		value, err := d.evaluate(x)
		if err != nil {
			return err
		}
		length, fall := weightedNorm(d.weights, step), d.value-value
		if fall >= armijo*promise-rounding || d.options.Unguarded && d.options.Step != 0 && finite(value) {
			if fall >= promise/2-rounding {
				d.radius *= 4
			}
			return d.accept(x, value, length, promise)
		}
		d.radius = min(length/4, d.radius/4, max(weightedNorm(d.weights, d.x), 1))
	}
	return errStuck
}

// weigh takes a GLM's unknowns as they are, since they are scaled already. Any
// other's are weighed by their curvature or, where that is small, their slope.
func (d *descent) weigh() {
	_, scaled := d.problem.(core.GLM)
	least := 1e-4 * math.Sqrt(math.Abs(d.value)) / max(floats.Norm(d.x, math.Inf(1)), 1)
	for j, slope := range d.gradient {
		if scaled {
			d.weights[j] = 1
			continue
		}
		weight := max(d.weights[j], math.Sqrt(math.Abs(d.hessian.diagonal(j))), least)
		if bySlope := math.Abs(slope) / math.Sqrt(math.Abs(d.value)); finite(bySlope) {
			weight = max(weight, bySlope)
		}
		d.weights[j] = cmp.Or(weight, 1)
	}
}

// propose returns the damped Newton step, and the fall that the quadratic model promises for it.
func (d *descent) propose() (step []float64, promise float64, err error) {
	shift := floats.DivTo(make([]float64, len(d.x)), d.gradient, d.weights)
	for level := floats.Norm(shift, 2) / d.radius; finite(level); level = max(4*level, 1e-12) {
		for j, weight := range d.weights {
			shift[j] = level * weight * weight
		}
		step, err = d.hessian.solve(d.gradient, shift)
		if err == nil {
			floats.Scale(-1, step)
			length := weightedNorm(d.weights, step)
			return step, (level*length*length - linalg.Dot(d.gradient, step)) / 2, nil
		}
		if !errors.Is(err, errNotConvex) {
			return nil, 0, err
		}
	}
	return nil, 0, errStuck
}

// evaluate returns +Inf outside the domain.
func (d *descent) evaluate(x []float64) (float64, error) {
	if err := d.monitor.Pass(); err != nil {
		return 0, err
	}
	value, err := d.problem.Evaluate(x, nil)
	if errors.Is(err, core.ErrDomain) || !finite(floats.Norm(x, 1)) {
		return math.Inf(1), nil
	}
	return value + d.penalty.Value(x), err
}

// accept moves to x, and checks it if the step was short enough that the next
// would be within the tolerance.
func (d *descent) accept(x []float64, value, length, promise float64) error {
	still := slices.Equal(x, d.x)
	d.x = x
	if err := d.monitor.Step(x, value); err != nil {
		return err
	}
	tolerance := d.monitor.Tolerance()
	if math.Abs(d.value-value) > 1e-13*math.Abs(value) && promise > tolerance*math.Abs(value) && length > math.Sqrt(tolerance)*weightedNorm(d.weights, x) && math.Abs(value) > 1e-40 {
		return nil
	}
	assessment, err := d.monitor.Check(x)
	if err != nil {
		return err
	}
	if d.idle++; assessment.Optimality < d.optimality/2 || d.value-value > 1e-13*math.Abs(value) {
		d.idle = 0
	}
	if d.idle == 2 {
		d.hessian.sharpen()
	}
	if d.optimality = min(d.optimality, assessment.Optimality); d.idle > 6 || still && math.IsInf(d.radius, 1) {
		return errStuck
	}
	return nil
}
