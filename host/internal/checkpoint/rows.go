package checkpoint

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Rows are ready to be learned from. The zero value has none.
type Rows struct {
	// Starts, Features and Values are in CSR form.
	Starts   []int
	Features []int32
	Values   []float64
	// Targets number a classifier's classes from 0. Weights and Offsets are empty if the model has none.
	Targets, Weights, Offsets []float64
}

// Len returns the number of rows.
func (r *Rows) Len() int { return len(r.Targets) }

// Reset leaves no rows, and keeps their memory.
func (r *Rows) Reset() {
	r.Starts, r.Features, r.Values = r.Starts[:0], r.Features[:0], r.Values[:0]
	r.Targets, r.Weights, r.Offsets = r.Targets[:0], r.Weights[:0], r.Offsets[:0]
}

// Append copies the rows of from, from first up to end.
func (r *Rows) Append(from *Rows, first, end int) {
	if first == end {
		return
	}
	if len(r.Starts) == 0 {
		r.Starts = append(r.Starts, 0)
	}
	low, high := from.Starts[first], from.Starts[end]
	for _, start := range from.Starts[first+1 : end+1] {
		r.Starts = append(r.Starts, len(r.Values)+start-low)
	}
	r.Features, r.Values = append(r.Features, from.Features[low:high]...), append(r.Values, from.Values[low:high]...)
	r.Targets = append(r.Targets, from.Targets[first:end]...)
	if len(from.Weights) > 0 {
		r.Weights = append(r.Weights, from.Weights[first:end]...)
	}
	if len(from.Offsets) > 0 {
		r.Offsets = append(r.Offsets, from.Offsets[first:end]...)
	}
}

// Batch shares the rows' memory or, for a matrix that is mostly filled, that of cells.
func (r *Rows) Batch(width int, cells *[]float64) (batch glm.Batch, err error) {
	batch.Y = r.Targets
	if len(r.Weights) > 0 {
		batch.Weights = r.Weights
	}
	if len(r.Offsets) > 0 {
		batch.Offsets = r.Offsets
	}
	switch size := r.Len() * width; {
	case len(r.Values) == size:
		batch.X, err = linalg.NewDense(r.Len(), width, width, r.Values)
	case 2*len(r.Values) >= size:
		*cells = slices.Grow((*cells)[:0], size)[:size]
		clear(*cells)
		for row := range r.Len() {
			dense := (*cells)[row*width:]
			for e := r.Starts[row]; e < r.Starts[row+1]; e++ {
				dense[r.Features[e]] = r.Values[e]
			}
		}
		batch.X, err = linalg.NewDense(r.Len(), width, width, *cells)
	default:
		batch.X, err = linalg.NewSparse(r.Len(), width, r.Starts, r.Features, r.Values)
	}
	return batch, err
}
