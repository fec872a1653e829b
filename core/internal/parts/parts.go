// Package parts lets the plugin protocol take problems apart and put them
// together again, without their packages exporting the means. Each function is
// set by the package that owns the type. Nothing is copied.
package parts

import (
	"context"
	"iter"

	"gonum.org/v1/gonum/mat"
)

// Problem is core.Problem, which this package cannot import.
type Problem interface{ Dim() int }

// A Design is what a linalg.Design was made from.
type Design struct {
	Matrix        mat.Matrix
	Columns       []int
	Centre, Scale []float64
	Intercept     bool
}

// Paged is what a linalg.Paged was made from, and the means to read it.
type Paged struct {
	Stride   int
	Starts   []int // nil for a dense matrix
	Bytes    int   // that a pass reads
	ReadRows func(first, end int, columns []int32, values []float64) error

	Fail func(error) error           // gives the matrix an error of reading, and returns the one that it keeps
	Load func(rows []int) mat.Matrix // a copy in memory; zero after an error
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
	OfPaged  func(paged mat.Matrix) Paged

	// Runs yields a linalg.Matrix, or the listed rows of one that is paged,
	// as dense or sparse matrices in memory, each with the position of its
	// first row and valid until the next. It stops at an error of reading, which the matrix keeps.
	Runs func(matrix mat.Matrix, rows []int) iter.Seq2[int, mat.Matrix]
)

// OfLinearSystem is set by package core.
var OfLinearSystem func(Problem) (a mat.Matrix, b []float64, ok bool)

// These are set by package glm.
var (
	OfModel  func(Problem) (model Model, ok bool)
	NewModel func(Model) (Problem, error)
	Losses   func() (names []string)

	// WithContext returns a problem of another package as it is.
	WithContext func(context.Context, Problem) Problem
)
