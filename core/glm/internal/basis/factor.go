package basis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A factor is Cholesky's L for the accepted columns of a Gram matrix.
type factor struct {
	accepted []int
	rows     [][]float64
}

// A suspect adds too little to the accepted columns before it.
type suspect struct{ column, before int }

// factorize takes the columns in order, and passes over one whose pivot is under its floor.
func factorize(gram *mat.SymDense, order []int, floors []float64) (*factor, []suspect) {
	const block = 16 // rows that are worked on while a finished one is in cache
	f := &factor{}
	var suspects []suspect
	for columns := range slices.Chunk(order, block) {
		rows, finished := make([][]float64, len(columns)), len(f.rows)
		for k := range rows {
			rows[k] = make([]float64, 0, finished+k+1)
		}
		extend := func(k, at int) {
			earlier := f.rows[at]
			rows[k] = append(rows[k], (gram.At(f.accepted[at], columns[k])-linalg.Dot(rows[k], earlier[:at]))/earlier[at])
		}
		for at := range finished {
			for k := range rows {
				extend(k, at)
			}
		}
		for k, j := range columns {
			for at := finished; at < len(f.rows); at++ {
				extend(k, at)
			}
			if pivot := gram.At(j, j) - linalg.Dot(rows[k], rows[k]); pivot > floors[j] {
				f.accepted, f.rows = append(f.accepted, j), append(f.rows, append(rows[k], math.Sqrt(pivot)))
			} else {
				suspects = append(suspects, suspect{j, len(f.rows)})
			}
		}
	}
	return f, suspects
}

// solve returns the coefficients of the first so many accepted columns in the
// regression of a vector that has the given products with all columns.
func (f *factor) solve(products []float64, count int) []float64 {
	x := make([]float64, count)
	for at, row := range f.rows[:count] {
		x[at] = (products[f.accepted[at]] - linalg.Dot(row[:at], x[:at])) / row[at]
	}
	for at, row := range slices.Backward(f.rows[:count]) {
		x[at] /= row[at]
		linalg.AddScaled(x[:at], -x[at], row[:at])
	}
	return x
}
