package cli

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// A Weighing gives rows the weights and offsets that the flags ask for, on any machine.
type Weighing struct {
	Weights, Offset, Exposure string // columns

	// Factors, unless it is nil, multiplies the weights of each of Classes.
	Classes, Factors []float64
}

// WeightNotes are what is worth a warning about the weights of some rows.
type WeightNotes struct {
	Unexposed      int // rows that are left out for zero exposure
	FirstUnexposed string
	Fractional     bool
}

// Merge adds later rows.
func (n *WeightNotes) Merge(later WeightNotes) {
	*n = WeightNotes{n.Unexposed + later.Unexposed, cmp.Or(n.FirstUnexposed, later.FirstUnexposed), n.Fractional || later.Fractional}
}

// Apply returns a batch's weights and offsets, which may be nil, or a [*glm.RowError].
func (w Weighing) Apply(batch *dataset.Data, loss glm.Loss, notes *WeightNotes) (weights, offsets []float64, err error) {
	rows := rowFlags{weights: w.Weights, offset: w.Offset, exposure: w.Exposure}
	job := &fitJob{flags: &fitFlags{rows: rows}, data: batch, options: glm.Options{Loss: loss}}
	if err := job.weighRows(); err != nil {
		return nil, nil, err
	}
	weights, given := job.options.Weights, aside(&rows, w.Weights, batch.Aside)
	var left rowCount
	for i, weight := range weights {
		if weight == 0 && (given == nil || given[i] > 0) {
			left.add(batch.Place, i)
		}
	}
	notes.Merge(WeightNotes{left.rows, left.first, slices.ContainsFunc(given, func(weight float64) bool { return weight != math.Trunc(weight) })})
	if w.Factors != nil {
		weights = filled(weights, len(batch.Y), 1)
		for i, target := range batch.Y {
			if class, known := slices.BinarySearch(w.Classes, target); known {
				weights[i] *= w.Factors[class]
			}
		}
	}
	return weights, job.options.Offsets, nil
}
