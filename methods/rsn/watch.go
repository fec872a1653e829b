package rsn

import (
	"math"

	"github.com/raphson-solvers/raphson/core"
)

// A watch decides when a point is worth the cost of a check, and when a run has stalled.
type watch struct {
	monitor  *core.Monitor
	patience int // reviews without progress that call for a check

	correction     float64 // what the last check found, over the guess then
	lowestGuess    float64
	lowestValue    float64
	idle           int // reviews since either fell
	optimality     float64
	checkedValue   float64
	fruitlessTries int // checks since the optimality halved or the objective fell
}

func newWatch(monitor *core.Monitor, patience int) *watch {
	most := math.MaxFloat64
	return &watch{monitor: monitor, patience: patience, correction: 1, lowestGuess: most, lowestValue: most, optimality: most, checkedValue: most}
}

// review takes a guess at the optimality of x, and checks x if that is likely to
// pass or if the run is stuck. It reports whether a check failed.
func (w *watch) review(x []float64, value, guess float64, stuck bool) (failed bool, err error) {
	if w.idle++; guess < 0.9*w.lowestGuess || clearlyBelow(value, w.lowestValue) {
		w.idle, w.lowestGuess, w.lowestValue = 0, min(guess, w.lowestGuess), min(value, w.lowestValue)
	}
	if guess*w.correction > w.monitor.Tolerance() && w.idle < w.patience && !stuck {
		return false, nil
	}
	assessment, err := w.monitor.Check(x)
	if err != nil {
		return false, err
	}
	if w.fruitlessTries++; assessment.Optimality < w.optimality/2 || clearlyBelow(assessment.Objective, w.checkedValue) {
		w.fruitlessTries = 0
	}
	w.optimality, w.checkedValue = min(w.optimality, assessment.Optimality), min(w.checkedValue, assessment.Objective)
	w.idle, w.lowestGuess = 0, math.MaxFloat64
	if guess > 0 {
		// The guess is held to a hundredth at most, lest it never get there.
		w.correction = min(1.5*assessment.Optimality, 100*w.monitor.Tolerance()) / guess
	}
	if w.fruitlessTries > 6 {
		return true, w.monitor.Stall("found no step that lowers the objective")
	}
	return true, nil
}

// floor returns the share of its diagonal that a Hessian should gain.
func (w *watch) floor() float64 {
	if w.fruitlessTries > 0 {
		return sharpFloor
	}
	return bluntFloor
}

func clearlyBelow(value, other float64) bool { return value < other-rounding*math.Abs(other) }
