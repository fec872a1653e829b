package lsq

import (
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	// One run of BiCGSTAB shrinks the residual by this, or by less if it stalls so many iterations.
	runReduction, stalledIterations = 1e-8, 100
	leastReduction                  = 1e-3
	leastIncompletePivot            = 1e-3
)

// An incompleteLU solves a square system by van der Vorst's BiCGSTAB, on an LU factor that has no fill.
// LSMR, which works on the squared condition, would need about the square of its iterations.
type incompleteLU struct {
	matrix   *kernel.CSR
	rowOf    []int32
	factor   []float64 // in the matrix's pattern, with the reciprocals of the pivots
	diagonal []int     // the entry of each pivot

	residual, shadow, direction, image, step, stepImage []float64
}

// newIncompleteLU takes a matrix whose row rowOf[j] has an entry of about 1 in column j, and none larger.
func newIncompleteLU(a *kernel.CSR, rowOf []int32, meter *work.Meter) (*incompleteLU, error) {
	n := len(rowOf)
	f := &incompleteLU{matrix: a, rowOf: slices.Clone(rowOf), factor: slices.Clone(a.Values), diagonal: make([]int, n)}
	for _, v := range [...]*[]float64{&f.residual, &f.shadow, &f.direction, &f.image, &f.step, &f.stepImage} {
		*v = make([]float64, n)
	}
	row := f.step // only the places in the current row's pattern are set and read
	for k, i := range rowOf {
		columns, values := a.Columns[a.Starts[i]:a.Starts[i+1]], f.factor[a.Starts[i]:]
		for e, j := range columns {
			row[j] = values[e]
		}
		lower, _ := slices.BinarySearch(columns, int32(k))
		steps := len(columns)
		for _, j := range columns[:lower] {
			row[j] *= f.factor[f.diagonal[j]]
			end := a.Starts[rowOf[j]+1]
			for e := f.diagonal[j] + 1; e < end; e++ {
				row[a.Columns[e]] -= row[j] * f.factor[e]
			}
			steps += end - f.diagonal[j]
		}
		f.diagonal[k], row[k] = a.Starts[i]+lower, 1/math.Copysign(max(math.Abs(row[k]), leastIncompletePivot), row[k])
		for e, j := range columns {
			values[e] = row[j]
		}
		if err := meter.Spend(steps); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// precondition sets step = (LU)⁻¹v and image = A·step.
func (f *incompleteLU) precondition(image, v []float64) {
	a, x := f.matrix, f.step
	for k, i := range f.rowOf {
		x[k] = v[i] - sparseDot(a.Columns[a.Starts[i]:f.diagonal[k]], f.factor[a.Starts[i]:], x)
	}
	for k, i := range slices.Backward(f.rowOf) {
		pivot := f.diagonal[k]
		x[k] = (x[k] - sparseDot(a.Columns[pivot+1:a.Starts[i+1]], f.factor[pivot+1:], x)) * f.factor[pivot]
	}
	for i := range image {
		image[i] = sparseDot(a.Columns[a.Starts[i]:a.Starts[i+1]], a.Values[a.Starts[i]:], x)
	}
}

func sparseDot(columns []int32, values, x []float64) float64 {
	sum := 0.0
	values = values[:len(columns)]
	for e, j := range columns {
		sum += values[e] * x[j]
	}
	return sum
}

// solve writes an approximate solution, or returns errUnfit if the iteration gets nowhere.
func (f *incompleteLU) solve(x, b []float64, meter *work.Meter) error {
	clear(x)
	r, unit := f.residual, powerNear(largest(b))
	for i, v := range b {
		r[i] = v / unit
	}
	fillProbe(f.shadow, 0)
	copy(f.direction, r)
	start, rho := norm(r), kernel.Dot(f.shadow, r)
	size, best := start, start
	for stalled := 0; size > runReduction*start && stalled < stalledIterations; stalled++ {
		if err := meter.Poll(); err != nil {
			return err
		}
		f.precondition(f.image, f.direction)
		alpha := rho / kernel.Dot(f.shadow, f.image)
		kernel.AddScaled(x, alpha*unit, f.step)
		kernel.AddScaled(r, -alpha, f.image)
		if size = norm(r); size <= runReduction*start {
			break
		}
		f.precondition(f.stepImage, r)
		omega := kernel.Dot(f.stepImage, r) / kernel.Dot(f.stepImage, f.stepImage)
		kernel.AddScaled(x, omega*unit, f.step)
		kernel.AddScaled(r, -omega, f.stepImage)

		next := kernel.Dot(f.shadow, r)
		beta := next / rho * alpha / omega
		for i, v := range r {
			f.direction[i] = v + beta*(f.direction[i]-omega*f.image[i])
		}
		if rho, size = next, norm(r); size < best/2 {
			best, stalled = size, 0
		}
	}
	if !(size <= leastReduction*start) {
		return errUnfit
	}
	return nil
}
