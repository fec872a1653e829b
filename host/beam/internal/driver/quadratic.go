package driver

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A quadratic is a round's model of the objective, as a problem for a method. Its unknowns are
// scaled to a curvature near 1. Without l1 or bounds they are the step, which keeps its digits however short it is.
type quadratic struct {
	origin, gradient []float64
	hessian          *mat.SymDense
	penalty          core.Penalty // l2 is in the gradient and the Hessian

	unknowns []int // the descent's
	scales   []float64
	slope    float64 // the steepest at the origin
}

var (
	_ core.FiniteSum = (*quadratic)(nil)
	_ core.Assessor  = (*quadratic)(nil)
)

// Accepts returns the error of a method that cannot take a round's model, whatever its penalty is.
func Accepts(method core.Method) error { return method.Info().Accepts(flatQuadratic()) }

// flatQuadratic is at its minimum from the start.
func flatQuadratic() *quadratic {
	return &quadratic{origin: []float64{0}, gradient: []float64{0}, hessian: mat.NewSymDense(1, []float64{1})}
}

func (d *descent) quadratic() *quadratic {
	const resolution = 1e-14
	p, q := d.best, &quadratic{unknowns: d.moving()}
	q.hessian = d.curvature(d.hessian, q.unknowns, true)
	residual := floats.Sum(p.Residuals)
	damping := d.damping * p.Optimality * max(p.Curvature, ratio(residual*residual, 2*p.Value))
	for a, at := range q.unknowns {
		// A huge cell adds to the spread even if its row is fitted so well that it has no say in the step.
		spread := d.spreads[at/d.frame.Width()]
		spread = min(spread, cmp.Or(mostOverTypical*ratio(d.terms[at], residual), spread))
		diagonal := max(q.hessian.At(a, a)*(1+resolution)+damping*spread*spread, 1e-30*p.Curvature*spread*spread)
		scale := math.Ldexp(1, math.Ilogb(cmp.Or(diagonal, 1))/2)
		q.hessian.SetSym(a, a, diagonal)
		l1, l2 := d.penalty.Weights(at)
		q.scales, q.gradient, q.origin = append(q.scales, scale), append(q.gradient, (p.Gradient[at]+l2*p.x[at])/scale), append(q.origin, 0)
		if !d.smooth {
			lower, upper := d.penalty.Bounds(at)
			h := &q.penalty
			q.origin[a], h.L1, h.Lower, h.Upper = p.x[at]*scale, append(h.L1, l1/scale), append(h.Lower, lower*scale), append(h.Upper, upper*scale)
		}
	}
	divide(q.hessian, q.scales)
	q.slope = q.steepest(q.origin, q.gradient)
	return q
}

// divide divides each row and each column by its scale.
func divide(matrix *mat.SymDense, scales []float64) {
	raw := matrix.RawSymmetric()
	for i, scale := range scales {
		row := raw.Data[i*raw.Stride:][i:raw.N]
		floats.Div(row, scales[i:])
		floats.Scale(1/scale, row)
	}
}

// moveTo takes the descent's point, at the origin, to one of the model's.
func (q *quadratic) moveTo(x, z []float64) {
	for a, at := range q.unknowns {
		if q.penalty.L1 == nil {
			x[at] += z[a] / q.scales[a]
		} else {
			x[at] = z[a] / q.scales[a]
		}
	}
}

func (q *quadratic) Dim() int              { return len(q.origin) }
func (q *quadratic) Terms() int            { return 1 }
func (q *quadratic) Penalty() core.Penalty { return q.penalty }

func (q *quadratic) Evaluate(z, gradient []float64) (float64, error) {
	step, product := floats.SubTo(make([]float64, len(z)), z, q.origin), make([]float64, len(z))
	linalg.SymMulVec(product, q.hessian, step)
	if gradient != nil {
		floats.AddTo(gradient, q.gradient, product)
	}
	value := linalg.Dot(q.gradient, step) + linalg.Dot(product, step)/2
	if notFinite(value) {
		return 0, core.ErrDomain
	}
	return value, nil
}

func (q *quadratic) EvaluateTerms(terms []int, z, gradient []float64, hessian *mat.SymDense) (float64, error) {
	value, err := q.Evaluate(z, gradient)
	copies := float64(len(terms))
	if floats.Scale(copies, gradient); hessian != nil {
		hessian.ScaleSym(copies, q.hessian)
	}
	return copies * value, err
}

func (q *quadratic) HessianProducts(_, vectors, products []float64) error {
	for at, d := 0, q.Dim(); at < len(vectors); at += d {
		linalg.SymMulVec(products[at:at+d], q.hessian, vectors[at:at+d])
	}
	return nil
}

// Assess asks for the slope to fall by the tolerance, or to what rounding the unknowns leaves of it.
func (q *quadratic) Assess(z []float64, _ float64) (core.Assessment, error) {
	const rounding = 1e-14 / core.DefaultTolerance
	gradient := make([]float64, len(z))
	value, err := q.Evaluate(z, gradient)
	optimality := share(q.steepest(z, gradient), q.slope+rounding*floats.Norm(z, 2))
	return core.Assessment{Objective: value + q.penalty.Value(z), Optimality: optimality}, err
}

func (q *quadratic) steepest(z, gradient []float64) float64 {
	slopes := slices.Clone(gradient)
	for a, derivative := range gradient {
		slopes[a] = q.penalty.Slope(a, z[a], derivative)
	}
	return floats.Norm(slopes, math.Inf(1))
}
