package core

import (
	"context"
	"slices"
)

// A Method solves problems. Its calls are safe for concurrent use.
type Method interface {
	Info() Info

	// Solve returns the best point that it found. Stopping short, by a budget
	// or by ctx, is no error: the result's Status tells. A problem that
	// [Info.Accepts] refuses gets that [*UnsupportedError].
	Solve(ctx context.Context, p Problem, s Settings) (Result, error)
}

// Info is what a method declares about itself.
type Info struct {
	Name    string // lower case, as in --method
	Version string // semantic, such as "v1.2.0"
	Summary string // one line
	Takes   []Kind
	Handles []Trait
	Options []Option

	// Sketched says that the method takes [Settings.Sketch].
	Sketched bool

	// OnePass says that the method's answer is a statistical estimate from one
	// pass, with the status [Estimated], rather than the minimum.
	OnePass bool

	// Resumable says that on a [Stream] the method gives [Result.State] and takes
	// [Settings.Resume]. A state that does not fit gets an [*InputError].
	Resumable bool
}

// A Kind is one of the interfaces that a [Problem] can have.
type Kind string

// The kinds of problem.
const (
	KindSystem    Kind = "system"
	KindObjective Kind = "objective"
	KindFiniteSum Kind = "finite-sum"
	KindGLM       Kind = "glm"
	KindStream    Kind = "stream"
)

func (k Kind) describes(p Problem) (ok bool) {
	switch k {
	case KindSystem:
		_, ok = p.(System)
	case KindObjective:
		_, ok = p.(Objective)
	case KindFiniteSum:
		_, ok = p.(FiniteSum)
	case KindGLM:
		_, ok = p.(GLM)
	case KindStream:
		_, ok = p.(Stream)
	}
	return ok
}

// A Trait is a feature of a problem that not every method handles. An l2
// penalty is none: every method that minimizes handles it.
type Trait string

// The traits of a problem.
const (
	TraitL1      Trait = "l1"
	TraitBounds  Trait = "bounds"
	TraitSoftmax Trait = "softmax" // a GLM or a stream of Width above 1
)

func (t Trait) phrase() string {
	if t == TraitL1 {
		return "an l1 penalty"
	}
	return string(t)
}

func traitsOf(p Problem) []Trait {
	var traits []Trait
	penalty := PenaltyOf(p)
	if penalty.hasL1() {
		traits = append(traits, TraitL1)
	}
	if penalty.hasBounds() {
		traits = append(traits, TraitBounds)
	}
	if widthOf(p) > 1 {
		traits = append(traits, TraitSoftmax)
	}
	return traits
}

// Accepts returns nil if the method takes the problem, and otherwise an
// [*UnsupportedError] that names what is missing.
func (info Info) Accepts(p Problem) error {
	if !slices.ContainsFunc(info.Takes, func(k Kind) bool { return k.describes(p) }) {
		return &UnsupportedError{Method: info.Name, Needs: slices.Clone(info.Takes)}
	}
	for _, trait := range traitsOf(p) {
		if !slices.Contains(info.Handles, trait) {
			return &UnsupportedError{Method: info.Name, Lacks: trait}
		}
	}
	return nil
}
