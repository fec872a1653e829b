package catalogue

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

const (
	residualTolerance = 1e-10
	termRounding      = 1e-14 // the error of a residual, relative to the sizes of its terms
)

// An equation returns its residual at x. It adds its derivatives to gradient unless that is nil.
type equation func(x, gradient []float64) float64

// A system is a set of equations in the catalogue's own arithmetic, and is their [judge].
type system struct {
	equations []equation
	start     []float64
	given     access
	pattern   [][]int // nil if the Jacobian is dense

	answer    []float64 // nil if there is no root
	ambiguous bool      // the root is singular or one of many, so the residuals judge a point
	noisy     bool      // the answer is the least-squares point, and no root
}

// planted shifts every equation so that the answer is a root.
func (s system) planted() system {
	return s.shifted(s.residuals(s.answer))
}

// shifted subtracts a number from each equation.
func (s system) shifted(by []float64) system {
	s.equations = slices.Clone(s.equations)
	for i, e := range s.equations {
		s.equations[i] = func(x, gradient []float64) float64 { return e(x, gradient) - by[i] }
	}
	return s
}

func (s system) residuals(x []float64) []float64 {
	f := make([]float64, len(s.equations))
	for i, e := range s.equations {
		f[i] = e(x, nil)
	}
	return f
}

func (s system) gradient(i int, x []float64) []float64 {
	gradient := make([]float64, len(x))
	s.equations[i](x, gradient)
	return gradient
}

// jacobian returns every entry, row after row.
func (s system) jacobian(x []float64) []float64 {
	entries := make([]float64, len(s.equations)*len(x))
	for i, e := range s.equations {
		e(x, entries[i*len(x):][:len(x)])
	}
	return entries
}

func (s system) goal() core.Status {
	switch {
	case s.answer == nil:
		return ""
	case s.noisy:
		return core.LeastSquares
	}
	return core.Converged
}

func (s system) checkAnswer(x []float64) error {
	if s.ambiguous {
		for i, f := range s.residuals(x) {
			if !(math.Abs(f) <= residualTolerance) {
				return fmt.Errorf("equation %d has the residual %.3g at X, want at most %g", i, f, residualTolerance)
			}
		}
		return nil
	}
	for j, want := range s.answer {
		if !(math.Abs(x[j]-want) <= coefficientTolerance*math.Abs(want)) {
			return fmt.Errorf("the result's X[%d] is %.10g, want %.10g to 6 digits", j, x[j], want)
		}
	}
	return nil
}

func (s system) objective(x []float64) float64 { return floats.Norm(s.residuals(x), 2) }

func (s system) startingObjective(start []float64) float64 { return s.objective(start) }

// slack allows for sums in another order, since near a root the objective is all rounding.
func (s system) slack(x []float64, objective float64) float64 {
	terms := 0.0
	for at, derivative := range s.jacobian(x) {
		if term := math.Abs(derivative * x[at%len(x)]); term <= math.MaxFloat64 {
			terms += term
		}
	}
	return objectiveTolerance*objective + termRounding*terms
}
