package snr

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq"
)

// The ways that an attempt ends and leaves the run going.
var (
	errStuck   = errors.New("no more progress")
	errSettled = errors.New("at a least-squares point")
)

// A safeguard turns the linearization at an attempt's point into its next point.
type safeguard interface {
	step(a *attempt) (point, error)
}

// An attempt is the full sketch's iteration from one start under one safeguard.
type attempt struct {
	*fullRun
	point
	jacobian linalg.Operator
	lengths  []float64 // of the Jacobian's columns
	lowest   point

	// A safeguard calls advanced when it gains by a measure of its own.
	idle, patience int
}

func (a *attempt) advanced() { a.idle = 0 }

func (a *attempt) run(guard safeguard, steps int) error {
	mark := a.norm
	for ; steps > 0 && a.idle < a.patience; steps-- {
		if err := a.linearize(); err != nil {
			return err
		}
		a.idle++
		next, err := guard.step(a)
		if err != nil {
			return err
		}
		last := a.point
		if a.point = next; a.norm <= a.lowest.norm*(1+1e-12) {
			a.lowest = a.point
		}
		if a.norm < 0.99*mark {
			mark = a.norm
			a.advanced()
		}
		if err := a.monitor.Step(a.x, a.norm); err != nil {
			return err
		}
		if err := a.review(last); err != nil {
			return err
		}
	}
	return errStuck
}

// linearize moves a little off a point where the Jacobian is infinite, as that
// of a square root is at zero.
func (a *attempt) linearize() (err error) {
	a.steps++
	origin := a.x
	for size := 1e-8; size < 1; size *= 3 {
		if a.jacobian, err = a.system.jacobian(a.x); err == nil {
			a.lengths = linalg.ColumnSizes(a.jacobian, nil, 2)
			a.solver.Reset(a.jacobian)
			err = a.linearizer.Err()
		}
		if !errors.Is(err, core.ErrDomain) {
			return err
		}
		if nearby, err := a.evaluate(a.nudged(origin, size)); err == nil {
			a.point = nearby
		} else if !errors.Is(err, core.ErrDomain) {
			return err
		}
	}
	return errStuck
}

// nudged moves every unknown by a random share of itself. Those at zero all go
// one way, since a domain is most often an orthant.
func (r *fullRun) nudged(x []float64, size float64) []float64 {
	rng, moved := r.monitor.Rand(), slices.Clone(x)
	side := float64(2*rng.IntN(2) - 1)
	for j, xj := range x {
		if moved[j] += size * xj * rng.NormFloat64(); xj == 0 {
			moved[j] = side * size * rng.ExpFloat64()
		}
	}
	return moved
}

// descend returns the p that minimizes ‖f + Jp‖² + damping·‖diag(scale)·p‖².
func (a *attempt) descend(f, scale []float64, damping float64) ([]float64, error) {
	p := make([]float64, a.unknowns)
	if err := a.solver.Solve(p, f, scale, damping); err != nil && !errors.Is(err, lsq.ErrInexact) {
		return nil, err
	}
	floats.Scale(-1, p)
	return p, nil
}

// times returns Jp.
func (a *attempt) times(p []float64) []float64 {
	product := make([]float64, a.equations)
	a.jacobian.MulVec(product, p)
	return product
}

// size is roughly the length of the equations' terms.
func (a *attempt) size() float64 { return weightedNorm(a.lengths, a.x) }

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
	if a.equations <= a.unknowns || !a.curved || a.options.Unguarded {
		_, err := a.monitor.Check(p.x)
		return err
	}
	if err := a.monitor.Pass(); err != nil {
		return err
	}
	assessment, err := core.Assess(a.problem, p.x, a.monitor.Tolerance())
	switch status, _ := assessment.Reached(a.monitor.Tolerance()); {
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
