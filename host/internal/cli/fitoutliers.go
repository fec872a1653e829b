package cli

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// farOut is how many times the usual size a value is before it costs the other rows their digits.
const farOut = 1e9

const outlierAdvice = "if such a value stands for a missing one, leave its cell empty or its row out"

// noteOutliers names a huge target, and the huge cells that may be why a run stopped short.
func (job *fitJob) noteOutliers(status core.Status) {
	if y := job.data.Y; job.model.Classes == nil {
		row := floats.MaxIdx(y)
		if lowest := floats.MinIdx(y); -y[lowest] > y[row] {
			row = lowest
		}
		if isFarOut(y[row], len(y), func(i int) float64 { return y[i] }) {
			job.notes = append(job.notes, fmt.Sprintf("the target %g, at %s, is over %g times the usual one, so the other rows count for little or nothing; %s",
				y[row], job.data.Place(row), farOut, outlierAdvice))
		}
	}
	if status != core.Stalled && (status != core.Limit || job.data.OnDisk()) { // a pass over a disk would overrun a time limit
		return
	}
	if features := farOutColumns(job.data.X); features != nil {
		job.notes = append(job.notes, fmt.Sprintf("a cell that is over %g times the usual one of its feature can stall a fit: %s; %s",
			farOut, job.named(features), outlierAdvice))
	}
}

// farOutColumns looks only at those with the largest cells, since rows on disk cost a read each.
func farOutColumns(x linalg.Matrix) (columns []int) {
	const mostExamined = 20
	rows, _ := x.Dims()
	largest := linalg.ColumnSizes(x, nil, math.Inf(1))
	order := make([]int, len(largest))
	floats.Argsort(largest, order)
	for k := len(order) - 1; k >= max(len(order)-mostExamined, 0); k-- {
		if isFarOut(largest[k], rows, func(i int) float64 { return x.At(i, order[k]) }) {
			columns = append(columns, order[k])
		}
	}
	return columns
}

// isFarOut takes as usual the median size of some evenly spaced values, other than zero and the value itself.
func isFarOut(value float64, rows int, at func(row int) float64) bool {
	const mostSampled = 63
	var sizes []float64
	for k, count := 0, min(rows, mostSampled); k < count; k++ {
		if size := math.Abs(at(k * rows / count)); size > 0 && size != math.Abs(value) {
			sizes = append(sizes, size)
		}
	}
	slices.Sort(sizes)
	return len(sizes) > 0 && math.Abs(value) > farOut*sizes[len(sizes)/2]
}
