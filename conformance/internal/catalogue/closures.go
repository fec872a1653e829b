package catalogue

import (
	"fmt"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// derivatives says which closures a problem is given.
type derivatives int

const (
	allDerivatives derivatives = iota
	gradientOnly
	valuesOnly
)

// A closureProblem is the mean of its terms, plus a penalty. A single term is
// posed as a plain objective.
type closureProblem struct {
	terms   []function
	given   derivatives
	penalty penalty // nil for none
	start   []float64
	answer  []float64
}

// mean is a [function].
func (c closureProblem) mean(w, gradient, hessian []float64) float64 {
	share, value := 1/float64(len(c.terms)), 0.0
	gradients, hessians := zerosLike(gradient), zerosLike(hessian)
	for _, term := range c.terms {
		value += term(w, gradients, hessians)
	}
	floats.AddScaled(gradient, share, gradients)
	floats.AddScaled(hessian, share, hessians)
	return share * value
}

func zerosLike(values []float64) []float64 {
	zeros := slices.Clone(values)
	clear(zeros)
	return zeros
}

// planted adds to every term the linear function that gives their mean the
// wanted gradient at the answer.
func (c closureProblem) planted(wanted []float64) closureProblem {
	tilt := make([]float64, len(wanted))
	c.mean(c.answer, tilt, nil)
	floats.SubTo(tilt, wanted, tilt)
	c.terms = slices.Clone(c.terms)
	for i, term := range c.terms {
		c.terms[i] = func(w, gradient, hessian []float64) float64 {
			return term(w, gradient, hessian) + addRidge(tilt, floats.Dot(tilt, w), 1, 0, gradient, nil)
		}
	}
	return c
}

// addRidge adds the derivatives of a function of direction·w, and returns its value.
func addRidge(direction []float64, value, slope, curvature float64, gradient, hessian []float64) float64 {
	if gradient != nil {
		floats.AddScaled(gradient, slope, direction)
	}
	for j := range len(hessian) / len(direction) {
		floats.AddScaled(hessian[j*len(direction):][:len(direction)], curvature*direction[j], direction)
	}
	return value
}

func (c closureProblem) entry(name string) Entry {
	r := &reference{
		smooth: c.mean, penalty: c.penalty, answer: c.answer, floors: filled(len(c.answer), ordinaryFloor),
		label: func(j int) string { return fmt.Sprintf("X[%d]", j) },
	}
	if c.penalty == nil {
		r.penalty = unpenalized(len(c.answer))
	}
	return Entry{Name: name, reference: r, pose: func() (*Instance, error) { return c.pose(r) }}
}

// calls counts the calls of each closure.
type calls struct {
	values, gradients, hessians atomic.Int64
	terms                       int
	callsPerHessian             int
}

func (c *calls) passes() float64 {
	hessians := float64(c.hessians.Load()) / float64(c.callsPerHessian)
	return max(float64(c.values.Load()), float64(c.gradients.Load()), hessians) / float64(c.terms)
}

func (c closureProblem) pose(r *reference) (*Instance, error) {
	in := &Instance{judge: r, Start: slices.Clone(c.start), coordinates: slices.Clone[[]float64]}
	count := &calls{terms: len(c.terms), callsPerHessian: 1}
	if c.given == allDerivatives { // finite differences call more often than any method is to blame for
		in.calls = count
	}
	var err error
	if len(c.terms) == 1 {
		count.callsPerHessian = len(c.answer)
		in.Problem, err = core.NewObjective(asObjective(c.funcs(count)))
	} else {
		in.Problem, err = core.NewFiniteSum(c.funcs(count))
	}
	if err != nil {
		return nil, err
	}
	in.watchPenalty()
	return in, nil
}

func (c closureProblem) funcs(count *calls) core.FiniteSumFuncs {
	d := len(c.answer)
	funcs := core.FiniteSumFuncs{Dim: d, Terms: len(c.terms)}
	for _, term := range c.penalty {
		p := &funcs.Penalty
		p.L1, p.L2 = append(p.L1, term.l1), append(p.L2, term.l2)
		p.Lower, p.Upper = append(p.Lower, term.lower), append(p.Upper, term.upper)
	}
	funcs.Value = func(i int, x []float64) float64 {
		count.values.Add(1)
		return c.terms[i](x, nil, nil)
	}
	if c.given != valuesOnly {
		funcs.Gradient = func(i int, x, gradient []float64) {
			count.gradients.Add(1)
			c.terms[i](x, gradient, nil)
		}
	}
	if c.given == allDerivatives {
		funcs.Hessian = func(i int, x []float64, hessian *mat.SymDense) {
			count.hessians.Add(1)
			square := make([]float64, d*d)
			c.terms[i](x, nil, square)
			hessian.CopySym(mat.NewSymDense(d, square))
		}
	}
	return funcs
}

// asObjective restates a sum of one term that has all its derivatives.
func asObjective(sum core.FiniteSumFuncs) core.ObjectiveFuncs {
	return core.ObjectiveFuncs{
		Dim: sum.Dim, Penalty: sum.Penalty,
		Value:    func(x []float64) float64 { return sum.Value(0, x) },
		Gradient: func(x, gradient []float64) { sum.Gradient(0, x, gradient) },
		HessianProduct: func(x, v, product []float64) {
			hessian := mat.NewSymDense(sum.Dim, nil)
			sum.Hessian(0, x, hessian)
			mat.NewVecDense(sum.Dim, product).MulVec(hessian, mat.NewVecDense(sum.Dim, v))
		},
	}
}
