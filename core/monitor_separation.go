package core

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Separable problem may have no minimum, as a classifier has none whose
// classes a plane separates. Its slopes then fade while its unknowns grow without
// limit, so that a point can meet any tolerance and be no answer.
type Separable interface {
	// Separation looks for a direction along which no term of the objective rises
	// and some fall for ever. If it has found and checked one, it returns a
	// [Result]'s reason, and otherwise "". The point x only guides the search, and
	// effort limits it to about that many passes' time; it may be +Inf. The only
	// errors are that of ctx, if its end left the question open, and that of reading rows.
	Separation(ctx context.Context, x []float64, effort float64) (reason string, err error)
}

// SeparationOf is [Separable.Separation] for any problem.
func SeparationOf(ctx context.Context, p Problem, x []float64, effort float64) (reason string, err error) {
	if separable, ok := p.(Separable); ok {
		return separable.Separation(ctx, x, effort)
	}
	return "", nil
}

// A drift is where a run stood when its passes were half as many.
type drift struct {
	x      []float64
	passes float64
}

// watchDrift looks for separation each time that the passes have doubled, if the
// iterate is still on the move. A run that is converging is not, and pays nothing.
func (m *Monitor) watchDrift(x []float64) error {
	const firstPasses, moving = 12, 0.02
	if _, ok := m.problem.(Separable); !ok || m.passes() < max(firstPasses, 2*m.drift.passes) {
		return nil
	}
	before := m.drift.x
	moved := before != nil && floats.Distance(x, before, 2) > moving*floats.Norm(x, 2)
	m.drift = drift{append(before[:0], x...), m.passes()}
	if !moved {
		return nil
	}
	reason, err := SeparationOf(m.ctx, m.problem, x, m.passes())
	if err != nil {
		return m.Interrupted()
	}
	if reason == "" {
		return nil
	}
	// The result has the point that guided the search, so that a host can repeat it.
	assessment, err := m.assess(x)
	if err != nil || math.IsInf(assessment.Objective, 1) {
		return err
	}
	m.best, m.assessment = m.drift.x, assessment
	return &stop{Separated, reason}
}

// ruleOutSeparation makes the whole search, and returns how the run ends unless that finds a minimum.
func (m *Monitor) ruleOutSeparation() *stop {
	reason, err := SeparationOf(m.ctx, m.problem, m.best, math.Inf(1))
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return &stop{Limit, "ran out of time before it could rule out separation"}
	case err != nil:
		return &stop{Cancelled, "was interrupted before it could rule out separation"}
	case reason != "":
		return &stop{Separated, reason}
	}
	return nil
}
