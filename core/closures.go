package core

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// ObjectiveFuncs describe a function to minimize. Only Dim and Value are
// needed: derivatives that are missing come from finite differences.
//
// A result that is NaN or infinite marks a point outside the domain. The
// closures must not modify x, their outputs are zero on entry, and one run
// calls them from one goroutine.
type ObjectiveFuncs struct {
	Dim            int
	Value          func(x []float64) float64
	Gradient       func(x, gradient []float64)
	HessianProduct func(x, v, product []float64)
	Penalty        Penalty
}

// NewObjective returns the problem of minimizing Value plus the penalty.
func NewObjective(funcs ObjectiveFuncs) (Objective, error) {
	if funcs.Dim < 1 || funcs.Value == nil {
		return nil, inputErrorf("objective", "it needs a positive Dim and a Value function")
	}
	if err := funcs.Penalty.validate(funcs.Dim); err != nil {
		return nil, err
	}
	return &objective{funcs}, nil
}

type objective struct{ funcs ObjectiveFuncs }

func (o *objective) Dim() int         { return o.funcs.Dim }
func (o *objective) Penalty() Penalty { return o.funcs.Penalty }

func (o *objective) Evaluate(x, gradient []float64) (float64, error) {
	value := o.funcs.Value(x)
	if !isFinite(value) {
		return 0, ErrDomain
	}
	clear(gradient)
	switch {
	case gradient == nil:
	case o.funcs.Gradient != nil:
		o.funcs.Gradient(x, gradient)
	default:
		for j, estimate := range o.partials(x, value) {
			gradient[j] = estimate.Derivative
		}
	}
	return value, domainOf(gradient)
}

func (o *objective) HessianProducts(x, vectors, products []float64) error {
	multiply := o.funcs.HessianProduct
	if multiply == nil {
		multiply = o.differencedProduct(x)
	}
	clear(products)
	for at, d := 0, len(x); at < len(vectors); at += d {
		multiply(x, vectors[at:at+d], products[at:at+d])
	}
	return domainOf(products)
}

func domainOf(values []float64) error {
	if !allFinite(values) {
		return ErrDomain
	}
	return nil
}

// FiniteSumFuncs describe the mean of Terms functions, one term i at a time.
// The rules of [ObjectiveFuncs] hold for them too.
type FiniteSumFuncs struct {
	Dim, Terms int
	Value      func(i int, x []float64) float64
	Gradient   func(i int, x, gradient []float64)
	Hessian    func(i int, x []float64, hessian *mat.SymDense)
	Penalty    Penalty
}

// NewFiniteSum returns the problem of minimizing the terms' mean plus the penalty.
func NewFiniteSum(funcs FiniteSumFuncs) (FiniteSum, error) {
	if funcs.Dim < 1 || funcs.Terms < 1 || funcs.Value == nil {
		return nil, inputErrorf("finite sum", "it needs a positive Dim, positive Terms and a Value function")
	}
	if err := funcs.Penalty.validate(funcs.Dim); err != nil {
		return nil, err
	}
	sum := &finiteSum{terms: funcs, all: sequence(funcs.Terms)}
	sum.objective = sum.share(sum.all)
	return sum, nil
}

type finiteSum struct {
	*objective // of all terms
	terms      FiniteSumFuncs
	all        []int
}

func (s *finiteSum) Terms() int { return s.terms.Terms }

// share returns the listed terms' share of the mean, as an objective.
func (s *finiteSum) share(terms []int) *objective {
	n := float64(s.terms.Terms)
	funcs := ObjectiveFuncs{Dim: s.terms.Dim, Penalty: s.terms.Penalty}
	funcs.Value = func(x []float64) float64 {
		// A compensated sum keeps the digits that finite differences live on.
		sum, lost := 0.0, 0.0
		for _, i := range terms {
			term := s.terms.Value(i, x) - lost
			next := sum + term
			sum, lost = next, next-sum-term
		}
		return sum / n
	}
	if s.terms.Gradient != nil {
		funcs.Gradient = func(x, gradient []float64) {
			term := make([]float64, len(x))
			for _, i := range terms {
				clear(term)
				s.terms.Gradient(i, x, term)
				linalg.AddScaled(gradient, 1/n, term)
			}
		}
	}
	return &objective{funcs}
}

func (s *finiteSum) EvaluateTerms(terms []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	share := s.share(terms)
	value, err := share.Evaluate(x, gradient)
	if err != nil || hessian == nil {
		return value, err
	}
	if s.terms.Hessian == nil {
		return value, formHessian(share, x, hessian)
	}
	return value, s.sumHessians(terms, x, hessian)
}

func (s *finiteSum) sumHessians(terms []int, x []float64, hessian *mat.SymDense) error {
	d := len(x)
	sum, term := make([]float64, d*d), make([]float64, d*d)
	view := mat.NewSymDense(d, term)
	for _, i := range terms {
		clear(term)
		s.terms.Hessian(i, x, view)
		linalg.AddScaled(sum, 1/float64(s.terms.Terms), term)
	}
	hessian.CopySym(mat.NewSymDense(d, sum))
	return domainOf(sum)
}

func (s *finiteSum) HessianProducts(x, vectors, products []float64) error {
	if s.terms.Hessian == nil {
		return s.objective.HessianProducts(x, vectors, products)
	}
	hessian := mat.NewSymDense(len(x), nil)
	if err := s.sumHessians(s.all, x, hessian); err != nil {
		return err
	}
	for v := range slices.Chunk(vectors, len(x)) {
		linalg.SymMulVec(products[:len(x)], hessian, v)
		products = products[len(x):]
	}
	return nil
}
