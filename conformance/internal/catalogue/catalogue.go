// Package catalogue holds small seeded problems whose answers owe nothing to
// Raphson's solvers, kernels or optimality measure: each is planted, or found
// by a textbook Newton's method on formulas written out again here.
package catalogue

import (
	"slices"
	"sync"
)

// An Entry is a problem that can be posed any number of times.
type Entry struct {
	Name string

	// Representative marks the few entries that the costly checks run on. Every
	// kind of problem has one that is smooth and takes Newton several steps.
	Representative bool

	reference *reference // nil for a system
	pose      func() (*Instance, error)
}

// Pose returns the problem in storage of its own, so that what one solve does
// to it cannot reach another.
func (e Entry) Pose() (*Instance, error) { return e.pose() }

func (e Entry) representative() Entry {
	e.Representative = true
	return e
}

var entries = sync.OnceValue(func() []Entry {
	return slices.Concat(plainModels(), awkwardModels(), constrainedModels(), otherLosses(), pagedModels(), finiteSums(), objectives(),
		linearSystems(), nonlinearSystems(), awkwardSystems(), Streams())
})

// Entries returns the problems that a method's answers are checked on.
func Entries() []Entry { return slices.Clone(entries()) }

// Large returns problems that are large enough to be split among threads. They
// are for comparing runs, and need have no answer.
func Large() []Entry { return []Entry{largeModel(), largeSystem()} }

// Easy returns a consistent system and then a GLM. Each has six unknowns, and is
// so well conditioned that any sketch solves it soon.
func Easy() []Entry {
	return []Entry{overdetermined(), seeded(61).dense(squared, 200, 5).entry("squared-easy")}
}
