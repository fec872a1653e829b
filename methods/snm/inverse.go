package snm

import (
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor"
)

// An inverse keeps (H + Λ)⁻¹ up to date as single rows change their curvature.
type inverse struct {
	model   *taylor.Model
	design  *linalg.Design
	penalty core.Penalty
	matrix  *mat.SymDense
	factor  linalg.Cholesky

	// updates is how many more are made before the matrix is computed afresh,
	// which clears their rounding errors at a cost like their own.
	updates int

	vector, product []float64
}

func newInverse(monitor *core.Monitor, p core.GLM, model *taylor.Model) (*inverse, error) {
	d := p.Dim()
	if err := monitor.Reserve("snm, with the inverse of its matrix,", 16*float64(d)*float64(d)); err != nil {
		return nil, err
	}
	v := &inverse{
		model: model, design: p.Design(), penalty: core.PenaltyOf(p), matrix: mat.NewSymDense(d, nil),
		vector: make([]float64, d), product: make([]float64, d),
	}
	v.factor.Interrupt = monitor.Interrupted
	return v, nil
}

// minimum returns the model's, unless the model is not convex.
func (v *inverse) minimum() (target []float64, ok bool) {
	if v.updates == 0 && !v.refresh() {
		return nil, false
	}
	x := v.model.Point()
	for j, derivative := range v.model.Gradient() {
		v.vector[j] = v.penalty.Slope(j, x[j], derivative)
	}
	linalg.SymMulVec(v.product, v.matrix, v.vector)
	for j, xj := range x {
		v.product[j] = xj - v.product[j]
	}
	return v.product, true
}

func (v *inverse) refresh() bool {
	const floor = 1e-12 // of the diagonal, so that dependent columns have an inverse
	for j := range v.vector {
		_, l2 := v.penalty.Weights(j)
		v.vector[j] = l2 + floor*v.model.Hessian().At(j, j)
	}
	if !v.factor.Factorize(v.model.Hessian(), v.vector) {
		return false
	}
	raw := v.matrix.RawSymmetric()
	for j := range raw.N {
		row := raw.Data[j*raw.Stride:][:raw.N]
		clear(row)
		row[j] = 1
		v.factor.Solve(row, row)
	}
	v.updates = 8 * raw.N
	return true
}

// follow runs recentre, which moves the row's centre, and applies the change of
// its curvature by Sherman and Morrison's formula.
func (v *inverse) follow(row int, recentre func() error) error {
	before := v.model.Curvature(row)
	if err := recentre(); err != nil || v.updates == 0 {
		return err
	}
	change := v.model.Curvature(row) - before
	v.design.CopyRows(v.vector, []int{row})
	linalg.SymMulVec(v.product, v.matrix, v.vector)
	denominator := 1 + change*linalg.Dot(v.vector, v.product)
	if v.updates--; !(denominator > 1e-4) { // the row held nearly all of some direction's curvature
		v.updates = 0
		return nil
	}
	v.matrix.SymRankOne(v.matrix, -change/denominator, mat.NewVecDense(len(v.product), v.product))
	return nil
}
