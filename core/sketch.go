package core

import (
	"math/rand/v2"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Sketch is a distribution of tall random matrices S. A method looks at its
// equations or unknowns through the few columns of one S at a time.
type Sketch interface {
	// Sampler begins one run's sequence of draws. Whatever changes between
	// draws lives in the sampler, so that runs can share a Sketch.
	Sampler(space Space) (Sampler, error)
}

// IsFull reports whether every draw of the sketch is S = I, so that a method
// may do without it. A sketch says so with a method Full() bool.
func IsFull(sketch Sketch) bool {
	declared, ok := sketch.(interface{ Full() bool })
	return ok && declared.Full()
}

// A Space is what a sketch is drawn over.
type Space struct {
	// Size is the number of equations or unknowns, and so of rows in S.
	Size int

	// Rand is the run's only source of randomness.
	Rand *rand.Rand

	// Importance writes how much each equation or unknown matters at x, as
	// Size weights that are not negative. A call can cost a pass.
	Importance func(x, weights []float64) error
}

// A Sampler draws the next S at the current point x. The draw is valid until
// the next call.
type Sampler func(x []float64) (Draw, error)

// A Draw is one matrix S, which multiplies without being formed.
//
// Its products leave out the rows of S that are not in its Support: they take
// and give one entry or row for each that is, in that order. So a method
// evaluates only the equations that the draw touches.
type Draw interface {
	// Columns returns the number of columns in S.
	Columns() int

	// Support lists the rows of S that are not zero, or is nil for all.
	Support() []int

	// MulVec writes Sv into dst.
	MulVec(dst, v []float64)

	// MulTransVec writes Sᵀu into dst.
	MulTransVec(dst, u []float64)

	// MulTrans returns SᵀA, which may share storage with a.
	MulTrans(a linalg.Matrix) (linalg.Matrix, error)
}
