package wire

import (
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// Interfaces is a set of the optional interfaces of a problem.
type Interfaces uint

// Each is named as in package core.
const (
	Objective Interfaces = 1 << iota
	FiniteSum
	GLM
	Stream
	System
	JacobianSystem
	RowSystem
	ProductSystem
	RoundedSystem
	Penalized
	Weighted
	Assessor
	Separable
)

var interfaces = []struct {
	member    Interfaces
	name      string
	describes func(core.Problem) bool
}{
	{Objective, "objective", is[core.Objective]},
	{FiniteSum, "finite-sum", is[core.FiniteSum]},
	{GLM, "glm", is[core.GLM]},
	{Stream, "stream", is[core.Stream]},
	{System, "system", is[core.System]},
	{JacobianSystem, "jacobian-system", is[core.JacobianSystem]},
	{RowSystem, "row-system", is[core.RowSystem]},
	{ProductSystem, "product-system", is[core.ProductSystem]},
	{RoundedSystem, "rounded-system", is[core.RoundedSystem]},
	{Penalized, "penalized", is[core.Penalized]},
	{Weighted, "weighted", is[core.Weighted]},
	{Assessor, "assessor", is[core.Assessor]},
	{Separable, "separable", is[core.Separable]},
}

func is[T any](p core.Problem) bool {
	_, ok := p.(T)
	return ok
}

// InterfacesOf names the interfaces that a problem has.
func InterfacesOf(p core.Problem) (names []string) {
	for _, i := range interfaces {
		if i.describes(p) {
			names = append(names, i.name)
		}
	}
	return names
}

// interfacesNamed leaves out those that are newer than this program.
func interfacesNamed(names []string) (set Interfaces) {
	for _, i := range interfaces {
		if slices.Contains(names, i.name) {
			set |= i.member
		}
	}
	return set
}
