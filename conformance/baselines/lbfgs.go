package baselines

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

const lbfgsPairs = 10

// lbfgs takes its directions and its line search from gonum. The loop is here
// because gonum's own cannot step back from outside the domain, and stops once
// the objective's fall is lost in rounding.
func lbfgs(r *run, p core.Objective) error {
	at, err := r.begin(p, 2*lbfgsPairs+8)
	if err != nil {
		return err
	}
	trial, direction := newPoint(r.Start()), make([]float64, p.Dim())
	whole := optimize.Location{Gradient: make([]float64, p.Dim())}
	memory := optimize.LBFGS{Store: lbfgsPairs}
	for afresh := true; ; {
		if err := r.checkIfFlat(at.x, at.gradient); err != nil {
			return err
		}
		whole.X = at.x
		floats.Add(floats.MulTo(whole.Gradient, r.l2, at.x), at.gradient)
		choose := memory.NextDirection
		if afresh {
			choose = memory.InitDirection
		}
		step := choose(&whole, direction)
		found, err := r.search(p, at, trial, direction, step)
		switch {
		case err != nil:
			return err
		case !found && afresh:
			return r.Stall("found no step that lowers the objective")
		case found:
			at, trial = trial, at
			if err := r.Step(at.x, at.value+r.penalty.Value(at.x)); err != nil {
				return err
			}
		}
		afresh = !found
	}
}

// search looks along the direction for a trial that meets Wolfe's conditions, or at least is lower.
func (r *run) search(p core.Objective, from, trial *point, direction []float64, step float64) (found bool, err error) {
	const mostTrials = 40
	along := func(at *point) (value, slope float64) {
		for j, l2 := range r.l2 {
			slope += l2 * at.x[j] * direction[j]
		}
		return at.value + r.penalty.Value(at.x), slope + linalg.Dot(at.gradient, direction)
	}
	firstValue, firstSlope := along(from)
	if !(firstSlope < 0 && step > 0) {
		return false, nil
	}
	search := optimize.MoreThuente{DecreaseFactor: 1e-4}
	search.Init(0, firstSlope, step)
	for range mostTrials {
		floats.AddScaledTo(trial.x, from.x, step, direction)
		if err := r.evaluate(p, trial); err != nil {
			return false, err
		}
		if math.IsInf(trial.value, 1) {
			step /= 4
			search.MaximumStep = 2 * step
			search.Init(0, firstSlope, step)
			continue
		}
		value, slope := along(trial)
		rise := value - firstValue
		if withinRounding(firstValue, value) {
			rise = step * (firstSlope + slope) / 2
		}
		operation, next, failure := search.Iterate(rise, slope)
		if failure != nil || operation == optimize.MajorIteration || !(next > 0) {
			return rise < 0, nil //nolint:nilerr // a search that gives up has still found its last trial
		}
		step = next
	}
	return false, nil
}
