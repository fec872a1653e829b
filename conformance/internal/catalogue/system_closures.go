package catalogue

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

// access says in what form a system is given.
type access int

const (
	wholeJacobian access = iota
	byRows
	productsOnly
	residualsOnly
	asMatrix // for linear equations
)

func (s system) givenAs(given access) system {
	s.given = given
	return s
}

func (s system) entry(name string) Entry { return Entry{Name: name, pose: s.pose} }

func (s system) pose() (in *Instance, err error) {
	in = &Instance{judge: s, Start: slices.Clone(s.start), coordinates: slices.Clone[[]float64]}
	if s.given == asMatrix {
		in.Problem, err = s.poseMatrix(in)
		return in, err
	}
	count := &calls{terms: len(s.equations), callsPerHessian: 1}
	if s.given == wholeJacobian || s.given == byRows { // a step may take any number of differences or products
		in.calls = count
	}
	in.Problem, err = core.NewSystem(s.funcs(count))
	return in, err
}

func (s system) poseMatrix(in *Instance) (core.System, error) {
	origin := make([]float64, len(s.start))
	matrix, err := in.watchedMatrix(s.jacobian(origin), len(origin), s.pattern != nil)
	if err != nil {
		return nil, err
	}
	right := s.residuals(origin)
	floats.Scale(-1, right)
	return core.NewLinearSystem(matrix, in.Watch("right-hand side", right))
}

func (s system) funcs(count *calls) core.SystemFuncs {
	funcs := core.SystemFuncs{Dim: len(s.start), Equations: len(s.equations)}
	residual := func(i int, x []float64) float64 {
		count.values.Add(1)
		return s.equations[i](x, nil)
	}
	row := func(i int, x []float64) []float64 {
		count.gradients.Add(1)
		return s.storedEntries(i, x)
	}
	for _, columns := range s.pattern {
		funcs.Pattern = append(funcs.Pattern, slices.Clone(columns))
	}
	if s.given == byRows {
		funcs.RowResidual = residual
		funcs.RowGradient = func(i int, x, entries []float64) { copy(entries, row(i, x)) }
		return funcs
	}
	funcs.Residuals = func(x, f []float64) {
		for i := range f {
			f[i] = residual(i, x)
		}
	}
	switch s.given {
	case wholeJacobian:
		funcs.Jacobian = func(x, entries []float64) {
			for i := range s.equations {
				entries = entries[copy(entries, row(i, x)):]
			}
		}
	case productsOnly:
		funcs.Pattern, funcs.Product, funcs.TransposeProduct = nil, s.product, s.transposeProduct
	}
	return funcs
}

// storedEntries returns the entries of row i that the pattern lists.
func (s system) storedEntries(i int, x []float64) []float64 {
	gradient := s.gradient(i, x)
	if s.pattern == nil {
		return gradient
	}
	for e, j := range s.pattern[i] {
		gradient[e] = gradient[j]
	}
	return gradient[:len(s.pattern[i])]
}

func (s system) product(x, v, dst []float64) {
	for i := range dst {
		dst[i] = floats.Dot(s.gradient(i, x), v)
	}
}

func (s system) transposeProduct(x, u, dst []float64) {
	clear(dst)
	for i, weight := range u {
		floats.AddScaled(dst, weight, s.gradient(i, x))
	}
}
