package wasna

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// step learns from the batch.
func (r *run) step(penalty core.Penalty) error {
	b := &r.batch
	r.rows += int64(len(b.rows))
	if b.weight == 0 {
		return nil
	}
	if err := r.evaluate(); err != nil {
		return err
	}
	trace := b.trace(b.before.curvatures)
	if err := r.differentiate(penalty); err != nil {
		return err
	}
	if err := r.findDirection(); err != nil {
		return err
	}
	length, ok := r.search()
	if !ok {
		return r.monitor.Stall("diverged")
	}
	linalg.AddScaled(r.iterate, length, r.direction)
	r.updateAverage()
	if err := r.addScatter(); err != nil {
		return err
	}
	if !r.Unguarded {
		r.forget(b.trace(b.after.curvatures) / trace)
	}
	return nil
}

// evaluate takes the batch's losses at the iterate.
func (r *run) evaluate() error {
	b := &r.batch
	if err := b.score(b.before.scores, r.iterate); err != nil {
		return err
	}
	inDomain := b.evaluate(&b.before)
	if !r.Unguarded && (r.weight == 0 || !inDomain) {
		inDomain = r.retreat(inDomain)
	}
	if !inDomain {
		return r.monitor.Stall("met rows whose loss overflows or is undefined")
	}
	r.loss, r.weight, r.kept = r.loss+b.before.sum, r.weight+b.weight, r.kept+b.weight
	return nil
}

// differentiate takes the gradient, and the curvatures that S is to gain.
func (r *run) differentiate(penalty core.Penalty) error {
	b := &r.batch
	if err := b.gradient(r.gradient); err != nil {
		return err
	}
	for j, l2 := range penalty.L2 {
		r.pull[j] = (r.kept*l2 - r.ridge[j]) * r.iterate[j]
		r.ridge[j] = r.kept * l2
	}
	floats.Add(r.gradient, r.pull)
	if r.Averaging != None {
		if err := b.score(b.after.scores, r.average); err != nil {
			return err
		}
		if b.evaluate(&b.after) {
			copy(b.before.curvatures, b.after.curvatures)
		}
	}
	r.truncate()
	return nil
}

// gain is the step's multiple of S⁻¹∇g.
func (r *run) gain() float64 {
	k := float64(r.rows)
	gain := r.Step * k / math.Pow(k+r.Delay, r.Exponent)
	if r.blocks > 1 { // softmax's Hessian is at most twice its blocks
		return gain / 2
	}
	return gain
}

func (r *run) findDirection() error {
	b := &r.batch
	if err := r.curvature.advance(b, r.direction, r.gradient); err != nil {
		return err
	}
	floats.Scale(-r.gain(), r.direction)
	return b.score(b.change, r.direction)
}

func (r *run) updateAverage() {
	if r.Averaging == None {
		copy(r.average, r.iterate)
		return
	}
	weight := r.batch.weight
	if r.Averaging == Logarithmic {
		logarithm := math.Log1p(float64(r.rows))
		weight *= logarithm * logarithm
	}
	r.averaged += weight
	for j, theta := range r.iterate {
		r.average[j] += weight / r.averaged * (theta - r.average[j])
	}
}
