package snr

import (
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// review asks for a check once the last step, or the residual that it began
// from, is so small that the point should pass. It waits a little longer than
// the tolerance asks, because a residual at the rounding level is the cheapest
// to check, and in an ill-conditioned system even that leaves a step to take.
func (a *attempt) review(last point) error {
	tolerance, step := a.monitor.Tolerance(), along(a.x, -1, last.x)
	if a.norm == 0 || last.norm <= 1e-3*tolerance*a.size() ||
		weightedNorm(a.lengths, step) <= math.Pow(tolerance, 0.7)*(a.size()+a.norm) {
		if err := a.check(a.point); err != nil {
			return err
		}
	}
	if a.norm == 0 || slices.Equal(a.x, last.x) && a.idle > a.patience/2 {
		return errStuck
	}
	return a.snap(last)
}

// snap tries exact zeros for the unknowns that are heading there. Relative to
// itself, such an unknown would never have converged.
func (a *attempt) snap(last point) error {
	x, snapped := slices.Clone(a.x), false
	for j, xj := range x {
		if xj != 0 && math.Abs(xj) < 0.9*math.Abs(last.x[j]) && math.Abs(xj) < 1e-4*a.largest[j] {
			x[j], snapped = 0, true
		}
		a.largest[j] = max(a.largest[j], math.Abs(xj))
	}
	if !snapped || a.norm > last.norm*(1+1e-9) || a.equations <= a.unknowns && a.norm > 1e-6*max(1, a.size()) {
		return nil
	}
	trial, err := a.evaluate(x)
	switch {
	case errors.Is(err, core.ErrDomain), err == nil && trial.norm > a.norm*(1+1e-13)+1e-15*a.size():
		return nil
	case err != nil:
		return err
	}
	return a.check(trial)
}

// check ends the run at a root. At a least-squares point it does so only if no
// other attempt is likely to find a lower one.
func (a *attempt) check(p point) error {
	p, err := a.cleaned(p)
	if err != nil {
		return err
	}
	if a.equations <= a.unknowns || !a.curved || a.options.Unguarded {
		assessment, err := a.monitor.Check(p.x)
		if err == nil && assessment.Optimality < 4e-15 {
			return a.monitor.Stall("reached the rounding level, which the tolerance is below")
		}
		return err
	}
	switch status, err := a.earned(p.x); {
	case err != nil:
		return err
	case status == core.Converged:
		_, err = a.monitor.Check(p.x)
		return err
	case status == core.LeastSquares:
		a.lowest = p
		return errSettled
	}
	return nil
}

// earned returns the status that x would get, or none, without ending the run.
func (a *attempt) earned(x []float64) (core.Status, error) {
	if err := a.monitor.Pass(); err != nil {
		return "", err
	}
	assessment, err := core.Assess(a.problem, x, a.monitor.Tolerance())
	status, _ := assessment.Reached(a.monitor.Tolerance())
	return status, err
}

// cleaned returns a root of an overdetermined system with exact zeros for the
// unknowns that are rounding errors. An equation that has only those would
// otherwise seem unsolved, and the root a least-squares point.
func (a *attempt) cleaned(p point) (point, error) {
	size := weightedNorm(a.lengths, p.x)
	if a.equations <= a.unknowns || p.norm > 1e-13*size {
		return p, nil
	}
	x := slices.Clone(p.x)
	for j, length := range a.lengths {
		if length*math.Abs(x[j]) < 1e-13*size {
			x[j] = 0
		}
	}
	if slices.Equal(x, p.x) {
		return p, nil
	}
	if status, err := a.earned(x); err == nil && status == core.Converged {
		return a.evaluate(x)
	}
	return p, nil // any other error comes again with p
}

// isLinear reports whether every unknown has a slope, and the last Jacobian
// foretells every equation at points far around. No other attempt can help then.
func (a *attempt) isLinear() (bool, error) {
	if a.curved || a.lengths == nil || slices.Contains(a.lengths, 0) {
		return false, nil
	}
	for range 4 {
		other, err := a.evaluate(a.nudged(a.x, 3))
		if errors.Is(err, core.ErrDomain) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		step := along(other.x, -1, a.x)
		sizes := along(linalg.RowSizes(a.jacobian, step), 1, linalg.RowSizes(a.jacobian, a.x))
		for i, expected := range along(a.f, 1, a.times(step)) {
			if math.Abs(other.f[i]-expected) > 1e-9*(sizes[i]+math.Abs(a.f[i])) {
				return false, nil
			}
		}
	}
	return true, nil
}

// regular reports whether the last Jacobian determines every unknown, by whether
// a slightly damped solve recovers a known vector. Where a model has lost a
// term, or two terms have merged, it does not, and a lower point is likely.
func (a *attempt) regular() (bool, error) {
	scale, known := positive(a.lengths), make([]float64, a.unknowns)
	for j := range known {
		if a.lengths[j]*max(math.Abs(a.x[j]), 1) < 1e-6*a.norm {
			return false, nil
		}
		known[j] = (1 + a.monitor.Rand().Float64()) * float64(1-2*(j%2)) / scale[j]
	}
	recovered, err := a.descend(a.times(known), scale, 1e-14)
	if err != nil {
		return false, err
	}
	return weightedNorm(scale, along(known, 1, recovered)) < 0.01, nil
}
