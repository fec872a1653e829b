package core

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Problem has Dim unknowns. What else it can do shows in further interfaces,
// which a method finds by type assertion.
//
// Calls write into the caller's slices, overwrite what those held, and keep no
// reference to them. A point at which the problem is undefined or overflows
// gets [ErrDomain].
type Problem interface {
	Dim() int
}

// An Objective is a smooth function f to minimize. If it is also [Penalized],
// what is minimized is f plus the penalty, and the calls here give f alone.
type Objective interface {
	Problem

	// Evaluate returns f(x), and writes ∇f(x) into gradient unless that is nil.
	Evaluate(x, gradient []float64) (float64, error)

	// HessianProducts writes ∇²f(x)v into products for each vector v in
	// vectors. Both hold their vectors one after another.
	HessianProducts(x, vectors, products []float64) error
}

// A FiniteSum is an objective f = (1/n) Σ fᵢ.
type FiniteSum interface {
	Objective

	// Terms returns n.
	Terms() int

	// EvaluateTerms returns the listed terms' share of f at x, which is their
	// sum over n. It writes their shares of ∇f and ∇²f into gradient and
	// hessian, each unless it is nil.
	EvaluateTerms(terms []int, x, gradient []float64, hessian *mat.SymDense) (float64, error)
}

// A GLM is a finite sum whose term i depends on x only through row i of the
// scores DX, where D is the design and X is x as a matrix of Width columns,
// stored by rows.
type GLM interface {
	FiniteSum

	// Design returns D.
	Design() *linalg.Design

	// Width returns the number of scores in a row: 1, or softmax's classes.
	Width() int

	// Losses writes each listed row's share of f at the given scores, and its
	// first and second derivatives by them. values has one entry a row, and
	// the other slices Width. At a Width above 1, a row's Hessian is
	// diag(c) − ccᵀ/Σc for its curvatures c. A value that is not finite marks
	// scores outside the domain. Losses is safe for concurrent use.
	Losses(rows []int, scores, values, slopes, curvatures []float64)
}

// A Weighted GLM's rows stand for that many observations each. Its shares of f
// have the weights in them already; standard errors need them apart.
type Weighted interface {
	// Weights returns the rows' repeat counts, or nil for ones, and their sum.
	// The caller must not modify them.
	Weights() (rows []float64, total float64)
}

// A Stream is a GLM whose rows arrive in batches, each once. Its f is the mean
// of the batches' own, each counted by its rows or, if [Weighted], its weight.
type Stream interface {
	Problem

	// Width is that of every batch.
	Width() int

	// Next returns the next batch as a problem of its own in the same
	// unknowns, valid until the next call, or io.EOF after the last. The
	// batch's penalty is that of the whole stream, were it to end there.
	Next(ctx context.Context) (GLM, error)
}

// A Penalized problem adds a [Penalty] to its objective.
type Penalized interface {
	Penalty() Penalty
}

// PenaltyOf returns the problem's penalty, which is empty if it has none.
// The caller must not modify its slices.
func PenaltyOf(p Problem) Penalty {
	if penalized, ok := p.(Penalized); ok {
		return penalized.Penalty()
	}
	return Penalty{}
}
