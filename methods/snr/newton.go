package snr

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

// armijo is c in the paper's line search: the share of its promise that a step must keep.
const armijo = 1e-4

// newton takes undamped steps, and leaves their length γ to a test.
type newton struct {
	gamma   float64
	accepts func(a *attempt, direction []float64, gamma float64, trial point) (bool, error)

	shortest float64 // of the directions so far
}

func (n *newton) step(a *attempt) (point, error) {
	direction, err := a.descend(a.f, a.metric(), 0)
	if err != nil {
		return point{}, err
	}
	length := floats.Norm(direction, 2)
	if length == 0 {
		return point{}, errStuck
	}
	if length < 0.9*n.shortest || n.shortest == 0 { // small equations may be gaining under large ones
		n.shortest = length
		a.advanced()
	}
	for gamma := n.gamma; ; gamma = shorter(gamma) {
		x := along(a.x, gamma, direction)
		if slices.Equal(x, a.x) || gamma == 0 {
			return point{}, errStuck
		}
		trial, err := a.evaluate(x)
		if errors.Is(err, core.ErrDomain) {
			a.curved = true
			continue
		} else if err != nil {
			return point{}, err
		}
		a.noteCurvature(scaled(gamma, direction), trial)
		if ok, err := n.accepts(a, direction, gamma, trial); ok || err != nil {
			return trial, err
		}
	}
}

func (a *attempt) metric() []float64 {
	if a.options.Metric == Columns {
		return positive(a.lengths)
	}
	return nil
}

// noteCurvature records whether the equations have shown that they are not linear.
func (a *attempt) noteCurvature(step []float64, trial point) {
	if !a.curved {
		expected := along(a.f, 1, a.times(step))
		a.curved = floats.Distance(expected, trial.f, 2) > 1e-12*(a.norm+a.size()+weightedNorm(a.lengths, step))
	}
}

// fixedSteps shortens a step only to keep it in the domain.
func fixedSteps(gamma float64) safeguard {
	return &newton{gamma: gamma, accepts: func(*attempt, []float64, float64, point) (bool, error) { return true, nil }}
}

// paperSearch is the paper's line search. With S = I its merit is the length of
// the Newton step from the trial point with the old Jacobian, which the units of
// the equations do not affect.
func paperSearch() safeguard {
	return &newton{gamma: 1, accepts: func(a *attempt, direction []float64, gamma float64, trial point) (bool, error) {
		if !a.options.Unguarded && (trial.norm < a.norm/4 || !a.curved && trial.norm < a.norm*(1-1e-9)) {
			return true, nil // not worth a solve
		}
		next, err := a.descend(trial.f, a.metric(), 0)
		if err != nil {
			return false, err
		}
		return weightedNorm(a.metric(), next) <= math.Sqrt(1-2*armijo*gamma)*weightedNorm(a.metric(), direction), nil
	}}
}

// tolerantSearch wants a residual below the largest of the last few, which lets
// the iterates climb out of a curved valley.
func tolerantSearch() safeguard {
	const memory = 10
	var recent []float64
	return &newton{gamma: 1, accepts: func(a *attempt, _ []float64, gamma float64, trial point) (bool, error) {
		ok := trial.norm <= (1-armijo*gamma)*slices.Max(append(recent, a.norm))
		if ok {
			recent = append(recent[max(len(recent)-memory, 0):], a.norm)
		}
		return ok, nil
	}}
}
