package sums

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Replacement puts a combination of the columns in the place of one that nearly depends on others.
// That spans the same models, and leaves a Hessian that has the digits to find them.
type Replacement struct {
	Column  int
	Amounts Floats // of each column, as earlier replacements have left it
	AtZero  compensatedSum
}

// Combination restates a recipe of the frame's terms as a replacement for a column.
func (f *Frame) Combination(column int, recipe []float64) Replacement {
	r := Replacement{Column: column, Amounts: floats.DivTo(make(Floats, len(f.Scale)), recipe[:len(f.Scale)], f.Scale)}
	for j, amount := range r.Amounts {
		r.AtZero.addProduct(-f.Centre[j], amount)
	}
	if f.Intercept {
		r.AtZero.addProduct(1, recipe[len(f.Scale)])
	}
	return r
}

// Restore turns coefficients of the columns as they were replaced, and then intercepts, into those of the data's own.
func (f *Frame) Restore(model []float64) {
	width := len(model) / (len(f.Scale) + 1)
	for _, r := range slices.Backward(f.Replacements) {
		for k := range width {
			coefficient := model[r.Column*width+k]
			model[r.Column*width+k] = 0
			for j, amount := range r.Amounts {
				model[j*width+k] += amount * coefficient
			}
			model[len(r.Amounts)*width+k] += r.AtZero.value() * coefficient
		}
	}
}

// replace makes a new matrix, since other queries share the given one.
func (b *batch) replace() (err error) {
	var places []int32
	for _, r := range b.Replacements {
		places = append(places, int32(r.Column))
	}
	rows, width := b.matrix.Dims()
	starts, row := make([]int, rows+1), make([]float64, width)
	var stored, allColumns []int32
	var allValues []float64
	b.eachRow(func(i int, columns []int32, values []float64) {
		for k, j := range columns {
			row[j] = values[k]
		}
		stored = append(append(stored[:0], columns...), places...)
		slices.Sort(stored)
		stored = slices.Compact(stored)
		for _, r := range b.Replacements {
			cell := r.AtZero
			for _, j := range stored {
				cell.addProduct(r.Amounts[j], row[j])
			}
			row[r.Column] = cell.value()
		}
		for _, j := range stored {
			allColumns, allValues = append(allColumns, j), append(allValues, row[j])
			row[j] = 0
		}
		starts[i+1] = len(allValues)
	})
	for i := range rows { // a row of no weight is left empty
		starts[i+1] = max(starts[i+1], starts[i])
	}
	if len(allValues) == rows*width {
		b.matrix, err = linalg.NewDense(rows, width, width, allValues)
	} else {
		b.matrix, err = linalg.NewSparse(rows, width, starts, allColumns, allValues)
	}
	return err
}

// A compensatedSum has twice the precision, so that a replaced cell is rounded once however much its terms cancel.
type compensatedSum struct{ Rounded, Lost float64 }

func (s *compensatedSum) addProduct(a, b float64) {
	product := float64(a * b) // not to be fused with the sum
	next := s.Rounded + product
	part := next - s.Rounded
	s.Lost += (s.Rounded - (next - part)) + (product - part) + math.FMA(a, b, -product)
	s.Rounded = next
}

func (s *compensatedSum) value() float64 { return s.Rounded + s.Lost }
