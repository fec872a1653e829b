// Package sums adds up, a batch of rows at a time, all that a Newton step needs to know of them.
// Sums of different rows merge, so that no one has to hold the data.
package sums

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// Rows are a batch, in the units of the data. Weights and Offsets may be nil.
type Rows struct {
	X                   linalg.Matrix
	Y, Weights, Offsets []float64
}

// A Frame fixes what the unknowns mean, so that it is the same for every batch. They are the
// coefficients of the centred and scaled columns and then the intercept, each with [Frame.Width] entries.
type Frame struct {
	Loss    glm.Loss
	Classes []float64 // ascending; nil unless the loss classifies

	// Replacements are made in order, before the columns are centred and scaled.
	Replacements []Replacement

	// Centre and Scale have an entry for each column, or none for a model of the intercept alone.
	Centre, Scale []float64
	Intercept     bool

	// Origin is the part of the intercept that its unknown leaves out, so that scores keep their digits.
	Origin float64

	// Unit is the weight that counts as 1 in a sum.
	Unit float64
}

// Link is that of the loss.
func (f *Frame) Link() linear.Link { return linear.LinkOf(f.Loss.Name()) }

// Width is the number of scores in a row.
func (f *Frame) Width() int {
	if f.Link() == linear.Multinomial {
		return len(f.Classes)
	}
	return 1
}

// Terms is the number of columns, with the intercept's.
func (f *Frame) Terms() int {
	if f.Intercept {
		return len(f.Scale) + 1
	}
	return len(f.Scale)
}

// Dim is the number of unknowns.
func (f *Frame) Dim() int { return f.Terms() * f.Width() }

// VariancePower is that of a loss with the log link.
func (f *Frame) VariancePower() float64 {
	switch loss := f.Loss.(type) {
	case glm.Gamma:
		return 2
	case glm.Tweedie:
		return loss.Power
	}
	return 1
}

func (f *Frame) transform() linalg.Transform {
	if len(f.Scale) == 0 {
		return linalg.Transform{Columns: []int{}, Intercept: f.Intercept}
	}
	return linalg.Transform{Centre: f.Centre, Scale: f.Scale, Intercept: f.Intercept}
}

// A batch is rows in a frame.
type batch struct {
	*Frame
	matrix linalg.Matrix
	design *linalg.Design

	targets, shares, offsets []float64 // a classifier's targets are class numbers
	weight                   float64
}

// pose gives a [*glm.RowError] for a target that the loss does not take.
func (f *Frame) pose(rows Rows) (*batch, error) {
	n, link := len(rows.Y), f.Link()
	b := &batch{Frame: f, matrix: rows.X, targets: make([]float64, n), shares: make([]float64, n), offsets: make([]float64, n)}
	copy(b.offsets, rows.Offsets)
	for i, target := range rows.Y {
		weight := 1.0
		if rows.Weights != nil {
			weight = rows.Weights[i]
		}
		if weight == 0 {
			continue
		}
		if err := f.Loss.Check(target); err != nil {
			return nil, &glm.RowError{Row: i, Cause: err.Error()}
		}
		if b.shares[i] = weight / f.Unit; b.shares[i] > 0 { // which a weight that is nothing beside the others is not
			b.weight += weight
		}
		switch {
		case link.Classifies():
			class, known := slices.BinarySearch(f.Classes, target)
			if !known {
				return nil, &glm.RowError{Row: i, Cause: fmt.Sprintf("the label %g is none of the %d classes", target, len(f.Classes))}
			}
			b.targets[i] = float64(class)
		case link == linear.Log:
			b.targets[i], b.offsets[i] = target, b.offsets[i]+f.Origin
		default:
			b.targets[i], b.offsets[i] = target-b.offsets[i]-f.Origin, 0
		}
	}
	if f.Replacements != nil {
		if err := b.replace(); err != nil {
			return nil, err
		}
	}
	var err error
	b.design, err = linalg.NewDesign(b.matrix, f.transform())
	return b, err
}

// eachRow visits the stored cells of the rows that have any weight.
func (b *batch) eachRow(visit func(row int, columns []int32, values []float64)) {
	_, width := b.matrix.Dims()
	every := make([]int32, width)
	for j := range every {
		every[j] = int32(j)
	}
	for i, share := range b.shares {
		if share == 0 {
			continue
		}
		if dense, ok := b.matrix.(*linalg.Dense); ok {
			visit(i, every, dense.Row(i))
		} else {
			columns, values := b.matrix.(*linalg.Sparse).Row(i)
			visit(i, columns, values)
		}
	}
}

// group is a row's class or, for counts, 0 for a zero and otherwise 1.
func (b *batch) group(row int) int {
	if b.Classes == nil {
		return int(math.Ceil(min(b.targets[row], 1)))
	}
	return int(b.targets[row])
}
