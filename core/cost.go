package core

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/parts"
)

// A Shape is all that a method may base an estimate of its cost on.
type Shape struct {
	Kinds  []Kind
	Traits []Trait

	Unknowns int
	Rows     int // terms or equations; 1 for a plain objective, and 0 for a stream

	// Ridge says that an l2 penalty holds every unknown but an intercept.
	Ridge bool

	// Width is the scores in a row of a GLM or a stream, and otherwise zero.
	Width int

	// These are of a GLM's design, and zero for any other problem.
	Entries float64 // that a pass works on
	RowGram float64 // rough seconds for one row's share of DᵀD, on one core

	// PagedBytes is what a pass reads if the rows are in a [linalg.Paged] matrix, and
	// otherwise zero. A row that lies apart from the one before then costs a read of its own.
	PagedBytes float64
}

// ReadSeconds is a rough formula for reading all rows once, which is free if they are in memory.
// It lies between a file that the system has cached and a fast disk.
func (s Shape) ReadSeconds() float64 { return s.PagedBytes * 0.4e-9 }

// ShapeOf describes a problem.
func ShapeOf(p Problem) Shape {
	shape := Shape{Traits: traitsOf(p), Unknowns: p.Dim(), Rows: rowsOf(p), Width: widthOf(p)}
	for _, kind := range []Kind{KindSystem, KindObjective, KindFiniteSum, KindGLM, KindStream} {
		if kind.describes(p) {
			shape.Kinds = append(shape.Kinds, kind)
		}
	}
	if glm, ok := p.(GLM); ok {
		shape.Entries, shape.RowGram = float64(glm.Design().NonZeros()), glm.Design().GramCost()
	}
	if paged := pagedOf(p); paged != nil {
		shape.PagedBytes = float64(parts.OfPaged(paged).Bytes)
	}
	held := PenaltyOf(p).L2
	held = held[:max(len(held)-shape.Width, min(len(held), 1))]
	shape.Ridge = len(held) > 0 && !slices.Contains(held, 0)
	return shape
}

func widthOf(p Problem) int {
	switch p := p.(type) {
	case GLM:
		return p.Width()
	case Stream:
		return p.Width()
	}
	return 0
}

// A Cost is what a method expects a run with default options to take.
type Cost struct {
	// Seconds is a rough formula for one core of a current server, and never a
	// timing: it is only compared with those of other methods.
	Seconds float64

	// Bytes is the memory that the run would reserve.
	Bytes float64

	// Approach says in a few words how the method would go about it.
	Approach string
}

// A Costed method tells what a run would cost, so that a host can choose.
type Costed interface {
	// Cost is called only with the shape of a problem that the method accepts.
	Cost(Shape) Cost
}
