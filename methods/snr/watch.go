package snr

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/sketches"
)

// A trial is a spell of row sketches that the full sketch takes over from.
type trial struct{ mostRows int }

// tryRows iterates in place on x with blocks of rows. It returns nil if they
// found no root, with x at the better of where they began and ended.
func (m Method) tryRows(s *system, x []float64) error {
	moved := slices.Clone(x)
	err := m.sketched(s, sketches.Uniform{Size: m.size(s)}, moved, &trial{mostRows: 4 * s.equations})
	if !errors.Is(err, errStuck) {
		return err
	}
	start, startErr := s.evaluate(x)
	if end, err := s.evaluate(moved); startErr == nil && err == nil && end.norm < start.norm/100 {
		copy(x, moved)
	}
	return nil // the full sketch meets any error of these again
}

// A watch decides when a sketched run is worth the cost of a check. The steps
// of a window, which holds a few rows for each unknown, add up to about the
// error that it removed.
type watch struct {
	trial  *trial
	window int
	size   float64   // ‖x‖ when the window began
	safe   []float64 // the last point that was checked, or the start

	rows, windowRows, touched, backOffs int
	movement, least                     float64 // squared, of this window and the stillest
	idle                                int     // windows since the stillest
	misses, lowAt                       int     // checks since the lowest objective, and rows at its last clear fall
	threshold                           float64 // of relative movement, for a check
	checked                             float64 // the lowest objective
}

func newWatch(s *system, x []float64, trial *trial) watch {
	return watch{
		trial: trial, window: max(2*s.unknowns, 32), size: floats.Norm(x, 2), safe: slices.Clone(x),
		least: math.Inf(1), checked: math.Inf(1), threshold: max(1e-5*s.monitor.Tolerance(), 1e-15),
	}
}

// giveUp returns errStuck in a trial, and otherwise nil.
func (w *watch) giveUp() error {
	if w.trial != nil {
		return errStuck
	}
	return nil
}

// negligible reports whether a step from these unknowns is so short that its
// equations are linear over it, and a line search would see only rounding.
func (w *watch) negligible(step, from []float64) bool {
	return linalg.Dot(step, step) <= 1e-20*max(w.size*w.size, linalg.Dot(from, from))
}

func (r *sketchedRun) review(rows int, gamma float64) error {
	w := &r.watch
	w.movement += gamma * gamma * linalg.Dot(r.small.step, r.small.step)
	w.windowRows += rows
	// Recording x costs its length, which a sparse step must not.
	if w.touched += len(r.small.step) + 1; w.touched > r.unknowns {
		w.touched = 0
		if err := r.monitor.Step(r.x, math.NaN()); err != nil {
			return err
		}
	}
	if w.windowRows < w.window {
		return nil
	}
	passes := w.rows / r.equations
	if w.rows += w.windowRows; w.rows/r.equations > passes {
		if err := r.refreshMetric(); err != nil {
			return err
		}
	}
	return r.endWindow()
}

func (r *sketchedRun) endWindow() error {
	w := &r.watch
	movement := w.movement
	w.movement, w.windowRows, w.size = 0, 0, floats.Norm(r.x, 2)
	if w.idle++; movement < 0.8*w.least {
		w.least, w.idle = movement, 0
	}
	still := math.Sqrt(movement) <= w.threshold*w.size
	if w.trial != nil {
		if w.idle >= 4 && math.Sqrt(movement) > 1e-12*w.size || w.rows > w.trial.mostRows {
			return errStuck
		}
		if !still && w.idle < 2 {
			return nil
		}
	} else if !still && w.idle < max(20, 2*r.equations/w.window) {
		return nil
	}
	return r.check()
}

// check ends the run if the objective has long stopped falling.
func (r *sketchedRun) check() error {
	w := &r.watch
	assessment, err := r.monitor.Check(r.x)
	if err == nil && assessment.Objective <= r.monitor.Tolerance() {
		_, err = r.monitor.Check(snapped(r.x, r.monitor.Start(), 1e-12))
	}
	switch {
	case err != nil:
		return err
	case w.trial != nil:
		return errStuck
	case !(assessment.Objective < w.checked):
		// Projections make the residual jump about, so a new low may take long.
		if w.misses++; w.misses > 8 && w.rows > 4*w.lowAt {
			return r.monitor.Stall("stopped gaining with this sketch, which needs a root; try a larger size, or the identity sketch")
		}
	default:
		if assessment.Objective < 0.9*w.checked {
			w.lowAt = w.rows
		}
		w.checked, w.backOffs, w.misses = assessment.Objective, 0, 0
		copy(w.safe, r.x)
	}
	w.idle, w.threshold = 0, w.threshold/2
	return nil
}

// snapped returns x with exact zeros for the unknowns that have shrunk to a share of the largest.
func snapped(x, start []float64, share float64) []float64 {
	x = slices.Clone(x)
	size := max(floats.Norm(x, math.Inf(1)), floats.Norm(start, math.Inf(1)))
	for j, xj := range x {
		if math.Abs(xj) < share*size {
			x[j] = 0
		}
	}
	return x
}
