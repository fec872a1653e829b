// Package parts lets the plugin protocol take problems apart and put them
// together again, without their packages exporting the means. Each function is
// set by the package that owns the type. Nothing is copied.
package parts

import "gonum.org/v1/gonum/mat"

// Problem is core.Problem, which this package cannot import.
type Problem interface{ Dim() int }

// A Design is what a linalg.Design was made from.
type Design struct {
	Matrix        mat.Matrix
	Columns       []int
	Centre, Scale []float64
	Intercept     bool
}

// Columns are a design, with the root mean square of each of its columns.
type Columns struct {
	Design
	Spreads []float64
}

// A Basis is the columns that stand in for a model's own, and how the two relate.
type Basis struct {
	Posed                  Columns
	Dependent, Kept, Order []int
	Recipes                [][]float64
	Replaced               bool
	Floor                  float64
}

// Penalty is core.Penalty.
type Penalty struct {
	L1, L2       []float64
	Lower, Upper []float64
}

// A Model is the state of a glm.Problem that has a built-in loss.
type Model struct {
	Columns        Columns
	Basis          *Basis
	Loss           string
	LossParameters []float64
	Width          int

	Targets, Weights, Offsets, Classes []float64

	TotalWeight, OffsetSize, TargetCentre float64
	L1, L2                                float64
	Scaled                                Penalty
}

// These are set by package linalg.
var (
	OfDesign func(design interface{ NonZeros() int }) Design
	OfDense  func(dense mat.Matrix) (values []float64, stride int)
	OfSparse func(sparse mat.Matrix) (starts []int, columns []int32, values []float64)
)

// OfLinearSystem is set by package core.
var OfLinearSystem func(Problem) (a mat.Matrix, b []float64, ok bool)

// These are set by package glm.
var (
	OfModel  func(Problem) (model Model, ok bool)
	NewModel func(Model) (Problem, error)
	Losses   func() (names []string)
)
