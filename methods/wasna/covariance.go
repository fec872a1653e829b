package wasna

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

var (
	errCollinear = errors.New("some columns depend on others; drop them, or add an l2 penalty")
	errFewRows   = errors.New("there are too few rows for so many columns")
)

// noise holds the variances that the steps would leave in the estimate of a
// mean, from rows of variance 1. The sandwich is that of the default steps; any
// others are noisier in this proportion.
type noise struct {
	efficient        float64 // of the iterate, had every step been the default
	iterate, average float64
	shared           float64 // the covariance of those two
}

// step records a batch that has a share of S, and whose iterate has the share tau of the average.
func (n *noise) step(weight, share, gain, tau float64) {
	rate := min(gain*share, 1)
	n.efficient = (1-share)*(1-share)*n.efficient + share*share/weight
	n.iterate = (1-rate)*(1-rate)*n.iterate + rate*rate/weight
	n.shared *= 1 - rate
	n.average = (1-tau)*(1-tau)*n.average + 2*tau*(1-tau)*n.shared + tau*tau*n.iterate
	n.shared = (1-tau)*n.shared + tau*n.iterate
}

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
	if r.scatter == nil {
		return nil, errors.New("it kept one block of curvature for each class; set curvature=full")
	}
	if r.rows/int64(r.Passes) <= int64(r.columns) {
		return nil, errFewRows
	}
	inverse, err := r.curvature.inverse()
	if err != nil {
		return nil, err
	}
	// Further passes bring no further information.
	d, inflation := r.dim(), float64(r.Passes)*r.noise.average/r.noise.efficient
	covariance, column := mat.NewSymDense(d, nil), make([]float64, d)
	for j := range d {
		linalg.SymMulVec(column, r.scatter, inverse.RawRowView(j))
		for l := j; l < d; l++ {
			covariance.SetSym(j, l, inflation*linalg.Dot(column, inverse.RawRowView(l)))
		}
	}
	if !finite(floats.Sum(covariance.RawSymmetric().Data)) {
		return nil, errors.New("they overflow; scale the target down")
	}
	return covariance, nil
}
