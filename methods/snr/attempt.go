package snr

import (
	"errors"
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
