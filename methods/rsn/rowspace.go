package rsn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A rowSpaceRun is Newton's method on x = θ·start + Λ⁻¹Dᵀα, with the intercept
// apart. A whole step takes θ, the share that is left of the start, to 0.
type rowSpaceRun struct {
	*fit
	gram    *mat.SymDense // G = DΛ⁻¹Dᵀ
	factor  linalg.Cholesky
	inverse []float64 // Λ⁻¹, with 0 for the intercept

	theta       float64
	startScores []float64
	startSize   float64 // startᵀΛ·start

	alpha     []float64
	intercept float64
	ones      []float64 // the intercept's column; nil without one
}

// solveInRowSpace returns nil if rounding keeps it from the tolerance, and leaves
// the fit where it got to.
func (f *fit) solveInRowSpace() error {
	r, err := f.newRowSpaceRun()
	if err != nil {
		return err
	}
	before, last := f.value(), math.Inf(1)
	for done := false; !done; {
		decrement, err := r.iterate()
		if err != nil {
			return err
		}
		// The step after this one would be about as long as this one's square.
		size := decrement * f.curvature / (f.residual * f.residual)
		done = !(size > f.monitor.Tolerance()/100) || size < 1e-8 && size >= last
		last = size
	}
	start := slices.Clone(f.x)
	if err := r.expand(); err != nil {
		return err
	}
	if err := f.monitor.Step(f.x, f.value()); err != nil {
		return err
	}
	assessment, err := f.monitor.Check(f.x)
	if err != nil {
		return err
	}
	if !(assessment.Objective <= before) {
		f.x = start
	}
	return f.refresh()
}

func (f *fit) newRowSpaceRun() (*rowSpaceRun, error) {
	if err := f.monitor.Reserve("rsn's matrix of rows × rows", rowSpaceBytes(f.shape)); err != nil {
		return nil, err
	}
	if err := f.monitor.Pass(); err != nil {
		return nil, err
	}
	n, last := len(f.rows), len(f.x)-1
	r := &rowSpaceRun{
		fit: f, gram: mat.NewSymDense(n, linalg.NewVector(n*n)), inverse: make([]float64, len(f.x)),
		theta: 1, startScores: slices.Clone(f.z), startSize: 2 * f.penalty, alpha: make([]float64, n),
	}
	r.factor.Interrupt = f.monitor.Interrupted
	for j, l2 := range f.l2 {
		if l2 > 0 {
			r.inverse[j] = 1 / l2
		}
	}
	f.problem.Design().AddRowGram(r.gram, nil, r.inverse)
	if f.l2[last] > 0 {
		return r, nil
	}
	unit := make([]float64, len(f.x))
	unit[last], r.intercept, r.ones = 1, f.x[last], make([]float64, n)
	if err := f.multiply(r.ones, unit); err != nil {
		return nil, err
	}
	linalg.AddScaled(r.startScores, -r.intercept, r.ones)
	return r, nil
}

// iterate solves (G + W⁻¹)δ + ones·δ₀ = θ·startScores − W⁻¹(α + slopes), with
// onesᵀ(α + δ) = 0, and steps. It returns Newton's decrement, or 0 if it is stuck.
func (r *rowSpaceRun) iterate() (decrement float64, err error) {
	if err := r.monitor.Pass(); err != nil {
		return 0, err
	}
	n := len(r.alpha)
	shift, delta, image := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, c := range r.curvatures {
		shift[i] = 1 / max(c, 1e-30*r.curvature, 1e-200)
		delta[i] = r.theta*r.startScores[i] - shift[i]*(r.alpha[i]+r.slopes[i])
	}
	if !r.factor.Factorize(r.gram, shift) {
		return 0, r.monitor.Interrupted()
	}
	r.factor.Solve(delta, delta)
	interceptStep := 0.0
	if r.ones != nil {
		r.factor.Solve(image, r.ones)
		interceptStep = (linalg.Dot(r.ones, delta) + linalg.Dot(r.ones, r.alpha)) / linalg.Dot(r.ones, image)
		linalg.AddScaled(delta, -interceptStep, image)
	}
	linalg.SymMulVec(image, r.gram, delta)
	linalg.AddScaled(image, -r.theta, r.startScores)
	withStart := r.theta * (linalg.Dot(r.startScores, delta) - r.theta*r.startSize)
	m := move{image: image, penaltySlope: linalg.Dot(r.alpha, image) + withStart, penaltyCurvature: linalg.Dot(delta, image) - withStart}
	if r.ones != nil {
		linalg.AddScaled(image, interceptStep, r.ones)
	}
	m.slope = m.penaltySlope + linalg.Dot(r.slopes, image)
	length, err := r.advance(m)
	if length == 0 {
		return 0, err
	}
	linalg.AddScaled(r.alpha, length, delta)
	r.theta, r.intercept = (1-length)*r.theta, r.intercept+length*interceptStep
	return -m.slope, nil
}

// expand sets x from α.
func (r *rowSpaceRun) expand() error {
	clear(r.gradient)
	if err := r.addTransposed(r.gradient, r.alpha); err != nil {
		return err
	}
	floats.Mul(r.gradient, r.inverse)
	floats.AddScaledTo(r.x, r.gradient, r.theta, r.x)
	if r.ones != nil {
		r.x[len(r.x)-1] = r.intercept
	}
	return nil
}
