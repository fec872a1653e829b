package rsn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// boundedStep returns the paper's 1/L̂ = (uσ² + λ)/(ℓσ² + λ), for a loss whose
// curvature lies between u and ℓ. It takes ℓ at the scores 0 and u far from them,
// and ℓσ²/λ as the largest eigenvalue of Λ⁻¹DᵀℓD among the penalized unknowns.
// Where that gives no bound, the step is 1 and left to the guard.
func boundedStep(monitor *core.Monitor, p core.GLM) (float64, error) {
	const far = 40
	f, err := newFit(monitor, p, stepRule{}, nil)
	if err != nil {
		return 0, err
	}
	clear(f.z)
	image := slices.Repeat([]float64{1}, len(f.z))
	f.evaluate(image, 0)
	central, ratio := slices.Clone(f.curvatures), 1.0 // ℓ, and u/ℓ
	for _, score := range []float64{far, -far} {
		f.evaluate(image, score)
		for i, c := range f.curvatures {
			if f.shape.Width == 1 && !(c <= central[i]) || f.lender != nil {
				monitor.Warn("this loss's curvature has no bound that rsn can use, so its steps were 1, or less where that failed")
				return 1, nil
			}
			if c < central[i] {
				ratio = min(ratio, c/central[i])
			}
		}
	}
	copy(f.curvatures, central)
	if f.shape.Width > 1 {
		// Softmax's Hessian vanishes far out, and never exceeds half a row's weight.
		ratio = 0
		floats.Scale(float64(f.shape.Width)/2, f.curvatures)
	}
	if floats.Max(f.l2) == 0 {
		return 1, nil
	}
	largest, err := f.largestEigenvalue(image)
	if step := (ratio*largest + 1) / (largest + 1); step > 0 {
		return step, err
	}
	return 1, err
}

// largestEigenvalue is that of Λ^-½·DᵀWD·Λ^-½, by the power method.
func (f *fit) largestEigenvalue(image []float64) (float64, error) {
	roots, v := make([]float64, len(f.x)), f.gradient
	for j, l2 := range f.l2 {
		if l2 > 0 {
			roots[j], v[j] = 1/math.Sqrt(l2), f.monitor.Rand().NormFloat64()
		}
	}
	size := floats.Norm(v, 2)
	for range 30 {
		floats.Scale(1/size, v)
		floats.Mul(v, roots)
		if err := f.multiply(image, v); err != nil {
			return 0, err
		}
		floats.Mul(image, f.curvatures)
		clear(v)
		if err := f.addTransposed(v, image); err != nil {
			return 0, err
		}
		floats.Mul(v, roots)
		before := size
		if size = math.Sqrt(linalg.Dot(v, v)); math.Abs(size-before) <= 1e-4*size {
			break
		}
	}
	return size, nil
}
