package main

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// unscaled is a penalized GLM of one score and no intercept, whose unknowns are the
// coefficients of the columns as they were given. That is what the papers' methods
// saw, and all but Newton's depend on it.
type unscaled struct {
	core.GLM
	design  *linalg.Design
	scales  []float64 // the inner problem's unknowns over these
	penalty core.Penalty
}

func newUnscaled(x mat.Matrix, p *glm.Problem) (*unscaled, error) {
	matrix, err := linalg.From(x)
	if err != nil {
		return nil, err
	}
	ones, err := p.Model(slices.Repeat([]float64{1}, p.Dim()))
	if err != nil {
		return nil, err
	}
	u, kept := &unscaled{GLM: p}, []int{}
	for j, coefficient := range ones.Coefficients[0] {
		if coefficient != 0 {
			kept, u.scales = append(kept, j), append(u.scales, 1/coefficient)
		}
	}
	u.penalty.L1 = slices.Repeat([]float64{ones.Penalty.L1}, len(kept))
	u.penalty.L2 = slices.Repeat([]float64{ones.Penalty.L2}, len(kept))
	u.design, err = linalg.NewDesign(matrix, linalg.Transform{Columns: kept})
	return u, err
}

func (u *unscaled) Design() *linalg.Design { return u.design }
func (u *unscaled) Penalty() core.Penalty  { return u.penalty }

// scale multiplies each of the vectors, which lie end to end.
func (u *unscaled) scale(vectors []float64) []float64 {
	for vector := range slices.Chunk(vectors, len(u.scales)) {
		floats.Mul(vector, u.scales)
	}
	return vectors
}

func (u *unscaled) inner(vectors []float64) []float64 { return u.scale(slices.Clone(vectors)) }

func (u *unscaled) Assess(x []float64, tolerance float64) (core.Assessment, error) {
	return core.Assess(u.GLM, u.inner(x), tolerance)
}

func (u *unscaled) Evaluate(x, gradient []float64) (float64, error) {
	defer u.scale(gradient)
	return u.GLM.Evaluate(u.inner(x), gradient)
}

func (u *unscaled) HessianProducts(x, vectors, products []float64) error {
	defer u.scale(products)
	return u.GLM.HessianProducts(u.inner(x), u.inner(vectors), products)
}

func (u *unscaled) EvaluateTerms(terms []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	value, err := u.GLM.EvaluateTerms(terms, u.inner(x), gradient, hessian)
	u.scale(gradient)
	for j := 0; hessian != nil && j < len(x); j++ {
		for k := j; k < len(x); k++ {
			hessian.SetSym(j, k, hessian.At(j, k)*u.scales[j]*u.scales[k])
		}
	}
	return value, err
}
