package baselines

import "gonum.org/v1/gonum/floats"

// dualFreeSDCA is Shalev-Shwartz's, with Csiba and Richtárik's step for batches. It
// keeps x = Λ⁻¹Dᵀα, and moves the α of a batch's rows toward minus their slopes:
//
//	Δαᵢ = −(θ/pᵢ)(αᵢ + φᵢ′),   θ = 1/(n/b + L)
//
// where pᵢ is the row's chance to be in a batch of b, and L is measured in Λ⁻¹.
func dualFreeSDCA(r *stochasticRun) error {
	freedom := r.inverseRidge()
	smoothness, err := r.prepare(freedom)
	if err != nil {
		return err
	}
	theta := r.options.Step / (float64(len(r.sampler.urn))/float64(r.sampler.batch) + smoothness)
	x, centre, alpha := r.Start(), r.Start(), r.perRow()
	sum, gradient, before := make([]float64, len(x)), make([]float64, len(x)), r.Start()
	move := func(row int, weight float64, slopes []float64) {
		for c, own := range alpha.of(row) {
			slopes[c] = -theta * weight * (own + slopes[c])
			alpha.of(row)[c] += slopes[c]
		}
	}
	step := func() error {
		if err := r.sweepBatch(x, sum, move); err != nil {
			return err
		}
		for c := range r.width {
			for j, free := range freedom {
				at := j*r.width + c
				x[at] = centre[at] + free*sum[at]
			}
		}
		return nil
	}
	for {
		if err := r.pass(x, step); err != nil {
			return err
		}
		for at := range x {
			// The duals always balance the penalty, so what is left of the gradient shows only in the move.
			free := freedom[at/r.width]
			gradient[at] = (before[at]-x[at])/free - r.l2[at]*x[at]
			centre[at] += ((1-r.l2[at]*free)*x[at] - centre[at]) / 4
		}
		copy(before, x)
		if err := r.checkIfFlat(x, gradient); err != nil {
			return err
		}
	}
}

// inverseRidge returns Λ⁻¹ for each column. One with next to no penalty gets the weight
// of a proximal term, as weak as leaves the condition number near the number of rows.
func (r *stochasticRun) inverseRidge() []float64 {
	const negligible = 1e-4
	borrowed := floats.Sum(r.stiffness(nil)) / float64(r.rows)
	freedom := make([]float64, len(r.l2)/r.width)
	for j := range freedom {
		freedom[j] = 1 / borrowed
		if l2 := r.l2[j*r.width]; l2 > negligible*borrowed {
			freedom[j] = 1 / l2
		}
	}
	return freedom
}
