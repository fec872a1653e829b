package wasna

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// addScatter adds the rows' ∇g∇gᵀ. It takes them after the step, since before
// the first steps they measure the distance from the start and not the noise.
func (r *run) addScatter() error {
	if r.scatter == nil {
		return nil
	}
	b := &r.batch
	return b.addGram(r.scatter, r.width, func(packed []float64, i int) {
		if b.weights[i] == 0 {
			clear(packed)
			return
		}
		slopes := b.row(b.after.slopes, i)
		for k, slope := range slopes {
			floats.ScaleTo(packed[:r.width-k], slope/b.weights[i], slopes[k:])
			packed = packed[r.width-k:]
		}
	})
}

// covariance returns the estimate's, which is the sandwich S⁻¹(Σ∇g∇gᵀ)S⁻¹.
func (r *run) covariance() (*mat.SymDense, error) {
	covariance, err := r.sandwich()
	if err != nil {
		return nil, fmt.Errorf("wasna gives no standard errors: %w", err)
	}
	return covariance, nil
}

func (r *run) sandwich() (*mat.SymDense, error) {
	if why := r.noCovariance(); why != "" {
		return nil, errors.New(why)
	}
	if r.rows/int64(r.Passes) <= int64(r.columns) {
		return nil, errors.New("they need more rows than columns")
	}
	inverse, err := r.curvature.inverse()
	if err != nil {
		return nil, err
	}
	d := r.dim()
	covariance, column := mat.NewSymDense(d, nil), make([]float64, d)
	for j := range d {
		linalg.SymMulVec(column, r.scatter, inverse.RawRowView(j))
		for l := j; l < d; l++ {
			// Further passes bring no further information.
			covariance.SetSym(j, l, float64(r.Passes)*linalg.Dot(column, inverse.RawRowView(l)))
		}
	}
	if !finite(floats.Sum(covariance.RawSymmetric().Data)) {
		return nil, errors.New("they overflow; scale the target down")
	}
	return covariance, nil
}
