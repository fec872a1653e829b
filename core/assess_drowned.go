package core

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// smallShare is the share of an equation that counts as negligible here.
const smallShare = 1e-8

// A group is a set of equations that hardly shares an unknown with the rest, whose
// sizes therefore say nothing about it.
type group struct {
	rounding, constant, unknown float64 // the largest of each
	step, size                  float64 // lengths, with each unknown scaled by its column
}

// atRisk reports whether the group's rounding errors may be more than negligible,
// as they are or, for equations in tiny units, by the size of its unknowns.
func (g group) atRisk(tolerance float64) bool {
	return max(g.rounding, roundingLevel*g.unknown) > tolerance && g.rounding > smallShare*g.constant
}

// drowned reports whether x is so far out that rounding in its terms may hide
// a real residual, as along the asymptote of two curves that never meet. Large
// rounding errors are harmless if they are small beside the equations' constant
// part, or if a step that is small beside x makes up for them.
func (l *linearization) drowned(tolerance float64) (bool, error) {
	const smallStep = 1e-2
	tolerance = max(tolerance, DefaultTolerance)
	if roundingLevel*max(floats.Max(l.terms), floats.Norm(l.x, math.Inf(1))) <= tolerance {
		return false, nil
	}
	ofEquation, ofUnknown, err := l.measureGroups()
	if err != nil || !slices.ContainsFunc(ofEquation, func(g *group) bool { return g.atRisk(tolerance) }) {
		return false, err
	}
	// With more equations than unknowns, no step makes up for all of them.
	overdetermined := len(l.residuals) > len(l.x)
	rng := rand.New(rand.NewPCG(2, 2))
	balanced, units, err := l.balanced(ofEquation)
	if err != nil {
		return false, err
	}
	rounding, removed := make([]float64, len(l.terms)), make([]float64, len(l.terms))
	for i, g := range ofEquation {
		if g.atRisk(tolerance) {
			rounding[i] = roundingLevel * l.terms[i] / units[i] * (2*rng.Float64() - 1)
			l.swamped = l.swamped || overdetermined && 0 < g.constant && g.constant < g.rounding && g.rounding > tolerance
		}
	}
	if l.swamped {
		return true, nil
	}
	step, lengths, err := balanced.solve(rounding)
	if err != nil {
		return false, err
	}
	balanced.jacobian.MulVec(removed, step)
	for i, g := range ofEquation {
		allowed := smallStep * roundingLevel
		if balanced == l {
			allowed = allowed*l.terms[i] + smallStep*min(g.rounding, DefaultTolerance)
		}
		if !overdetermined && g.atRisk(tolerance) && math.Abs(removed[i]-rounding[i]) > allowed {
			return true, nil
		}
	}
	for j, g := range ofUnknown {
		g.step, g.size = math.Hypot(g.step, lengths[j]*step[j]), math.Hypot(g.size, lengths[j]*l.x[j])
	}
	return slices.ContainsFunc(ofUnknown, func(g *group) bool { return g.atRisk(tolerance) && g.step > smallStep*g.size }), nil
}

// balanced returns the equations in units of their own terms, so that none hides
// behind a larger one, and those units. With products alone it returns l itself.
func (l *linearization) balanced(ofEquation []*group) (*linearization, []float64, error) {
	if _, ok := l.jacobian.(linalg.Matrix); !ok {
		return l, slices.Repeat([]float64{1}, len(l.terms)), nil
	}
	units := linalg.RowSizes(l.jacobian, nil)
	for i, slope := range units {
		units[i] = cmp.Or(l.terms[i], slope*ofEquation[i].unknown, slope, 1)
		units[i] = max(units[i], 1e-100*slope) // keeps the entries finite
	}
	balanced, err := l.divided(units)
	return balanced, units, err
}

// measureGroups returns the group of each equation and of each unknown.
func (l *linearization) measureGroups() (ofEquation, ofUnknown []*group, err error) {
	constants, err := l.constants()
	if err != nil {
		return nil, nil, err
	}
	ofEquation, ofUnknown = l.groups()
	for i, g := range ofEquation {
		g.rounding, g.constant = max(g.rounding, roundingLevel*l.terms[i]), max(g.constant, math.Abs(constants[i]))
	}
	for j, g := range ofUnknown {
		g.unknown = max(g.unknown, math.Abs(l.x[j]))
	}
	return ofEquation, ofUnknown, nil
}

// groups joins each equation with the unknowns that matter to it or, if it has
// no slope, with all that it has. Products alone make one group.
func (l *linearization) groups() (ofEquation, ofUnknown []*group) {
	m, n := len(l.residuals), len(l.x)
	matrix, ok := l.jacobian.(linalg.Matrix)
	if !ok {
		all := slices.Repeat([]*group{{}}, m+n)
		return all[n:], all[:n]
	}
	parents := sequence(n + m) // unknowns, then equations
	find := func(k int) int {
		for ; parents[k] != k; k = parents[k] {
			parents[k] = parents[parents[k]]
		}
		return k
	}
	for i := range m {
		columns, values := rowOf(matrix, i)
		flat := !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
		for j, value := range values {
			if columns != nil {
				j = int(columns[j])
			}
			if flat || value != 0 && (l.x[j] == 0 || math.Abs(value*l.x[j]) >= smallShare*l.terms[i]) {
				a, b := find(j), find(n+i)
				parents[max(a, b)] = min(a, b)
			}
		}
	}
	all := make([]*group, n+m)
	for k := range all {
		if all[k] = all[find(k)]; all[k] == nil { // a group's root is its first member
			all[k] = new(group)
		}
	}
	return all[n:], all[:n]
}
