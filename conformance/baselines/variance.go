package baselines

import (
	"math"
	"slices"
)

// sag steps along the sum of every row's latest gradient, which is the row times its remembered slope.
func sag(r *stochasticRun) error {
	smoothness, err := r.prepare(nil)
	if err != nil {
		return err
	}
	x, sum, memory := r.Start(), make([]float64, r.problem.Dim()), r.perRow()
	replace := func(row int, _ float64, slopes []float64) {
		for c, old := range memory.of(row) {
			memory.of(row)[c], slopes[c] = slopes[c], slopes[c]-old
		}
	}
	step := func() error {
		if err := r.sweepBatch(x, sum, replace); err != nil {
			return err
		}
		r.descend(x, r.options.Step/smoothness, sum)
		return nil
	}
	for {
		if err := r.pass(x, step); err != nil {
			return err
		}
		if err := r.checkIfFlat(x, sum); err != nil {
			return err
		}
	}
}

// svrg corrects each batch's gradient by that at a snapshot, where the whole gradient
// is known. It remembers the snapshot's slopes, so a step reads its rows once.
func svrg(r *stochasticRun) error {
	smoothness, err := r.prepare(nil)
	if err != nil {
		return err
	}
	x, snapshot := r.Start(), r.perRow()
	whole, gradient := make([]float64, len(x)), make([]float64, len(x))
	remember := func(row int, _ float64, slopes []float64) { copy(snapshot.of(row), slopes) }
	correct := func(row int, weight float64, slopes []float64) {
		for c, old := range snapshot.of(row) {
			slopes[c] = weight * (slopes[c] - old)
		}
	}
	step := func() error {
		copy(gradient, whole)
		if err := r.sweepBatch(x, gradient, correct); err != nil {
			return err
		}
		r.descend(x, r.options.Step/smoothness, gradient)
		return nil
	}
	for {
		clear(whole)
		if err := r.sweep(nil, x, whole, remember); err != nil {
			return err
		}
		if slices.ContainsFunc(whole, math.IsNaN) {
			return errDiverged
		}
		if err := r.checkIfFlat(x, whole); err != nil {
			return err
		}
		if err := r.pass(x, step); err != nil {
			return err
		}
	}
}
