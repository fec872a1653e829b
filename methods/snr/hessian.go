package snr

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

var errNotConvex = errors.New("the Hessian needs more damping")

// A hessian is an objective's second derivative at a point, with the l2 penalty's.
type hessian interface {
	// expand moves it to x, and gives f and ∇f there, without the penalty.
	expand(x, gradient []float64) (float64, error)

	// diagonal is zero where it is not known.
	diagonal(j int) float64

	// solve returns (H + diag(shift))⁻¹b.
	solve(b, shift []float64) ([]float64, error)

	// sharpen makes later solves more exact, at some risk.
	sharpen()
}

// largestFormed returns the most unknowns for a formed Hessian. A finite sum
// gives it at once, and any other objective by a product for each unknown.
func largestFormed(finiteSum bool) float64 {
	if finiteSum {
		return 3000
	}
	return 512
}

// newHessian forms the matrix where that is cheap and fits.
func newHessian(monitor *core.Monitor, p core.Objective) (hessian, error) {
	_, sum := p.(core.FiniteSum)
	d := float64(p.Dim())
	if d <= largestFormed(sum) && monitor.Reserve("the Hessian", 8*4*d*d+rowListBytes(core.ShapeOf(p))) == nil {
		h := &formedHessian{monitor: monitor, problem: p, matrix: mat.NewSymDense(p.Dim(), nil), floor: 1e-12}
		h.factor.Interrupt = monitor.Interrupted
		return h, nil
	}
	return &productHessian{monitor: monitor, system: stationarity{p, core.PenaltyOf(p)}}, monitor.Reserve("snr", 8*12*d)
}

// rowListBytes is for the list of all terms, which counts where the rows themselves are not in memory.
func rowListBytes(shape core.Shape) float64 {
	if shape.PagedBytes == 0 {
		return 0
	}
	return 8 * float64(shape.Rows)
}

type formedHessian struct {
	monitor *core.Monitor
	problem core.Objective
	matrix  *mat.SymDense
	factor  linalg.Cholesky
	floor   float64 // the share of the diagonal that is added, for dependent columns
	terms   []int
}

func (h *formedHessian) expand(x, gradient []float64) (value float64, err error) {
	if err := h.monitor.Pass(); err != nil {
		return 0, err
	}
	if sum, ok := h.problem.(core.FiniteSum); ok {
		h.terms = slices.Grow(h.terms, sum.Terms()-len(h.terms))
		for i := len(h.terms); i < sum.Terms(); i++ {
			h.terms = append(h.terms, i)
		}
		value, err = sum.EvaluateTerms(h.terms, x, gradient, h.matrix)
	} else if value, err = h.problem.Evaluate(x, gradient); err == nil {
		identity := mat.DenseCopyOf(mat.NewDiagDense(len(x), slices.Repeat([]float64{1}, len(x))))
		err = h.problem.HessianProducts(x, identity.RawMatrix().Data, h.matrix.RawSymmetric().Data)
	}
	for j, l2 := range core.PenaltyOf(h.problem).L2 {
		h.matrix.SetSym(j, j, h.matrix.At(j, j)+l2)
	}
	return value, err
}

func (h *formedHessian) diagonal(j int) float64 { return h.matrix.At(j, j) }

func (h *formedHessian) solve(b, shift []float64) ([]float64, error) {
	solution := make([]float64, len(b))
	for j := range solution {
		solution[j] = shift[j] + max(h.floor*math.Abs(h.diagonal(j)), 1e-100)
	}
	if !h.factor.Factorize(h.matrix, solution) {
		return nil, cmp.Or(h.monitor.Interrupted(), errNotConvex)
	}
	h.factor.Solve(solution, b)
	return solution, nil
}

func (h *formedHessian) sharpen() { h.floor = 1e-15 }

// A productHessian solves by conjugate gradients, ever more exactly as the gradient falls.
type productHessian struct {
	monitor *core.Monitor
	system  stationarity
	x       []float64
	largest float64 // gradient so far
}

func (h *productHessian) expand(x, gradient []float64) (float64, error) {
	if err := h.monitor.Pass(); err != nil {
		return 0, err
	}
	h.x = append(h.x[:0], x...)
	return h.system.objective.Evaluate(x, gradient)
}

func (h *productHessian) diagonal(int) float64 { return 0 }

func (h *productHessian) solve(b, shift []float64) ([]float64, error) {
	solution, product := make([]float64, len(b)), make([]float64, len(b))
	residual, direction := slices.Clone(b), slices.Clone(b)
	squared := linalg.Dot(b, b)
	h.largest = max(h.largest, squared)
	goal := squared * min(0.01, math.Sqrt(squared/h.largest))
	for iteration := 0; squared > goal && iteration < 10*len(b); iteration++ {
		if err := cmp.Or(h.monitor.Pass(), h.system.JacobianProduct(h.x, direction, product)); err != nil {
			return nil, err
		}
		for j := range product {
			product[j] += shift[j] * direction[j]
		}
		curvature := linalg.Dot(direction, product)
		if !(curvature > 0) {
			return nil, errNotConvex
		}
		linalg.AddScaled(solution, squared/curvature, direction)
		linalg.AddScaled(residual, -squared/curvature, product)
		previous := squared
		squared = linalg.Dot(residual, residual)
		floats.AddScaledTo(direction, residual, squared/previous, direction)
	}
	return solution, nil
}

func (h *productHessian) sharpen() { h.largest *= 1e8 }
