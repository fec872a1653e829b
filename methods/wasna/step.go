package wasna

import (
	"math"
	"slices"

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
	r.takePull(penalty)
	last, err := r.descend()
	if err == nil && r.revisable != nil && r.misled(last) {
		last, err = r.settle(last)
	}
	if err != nil {
		return err
	}
	if r.straight {
		r.reach = r.reachWith(&b.after)
	}
	r.mass += floats.Sum(b.after.curvatures)
	r.centreClasses(penalty)
	r.noise.step(b.weight, b.weight/r.kept, r.gain(), r.updateAverage())
	if err := r.addScatter(); err != nil {
		return err
	}
	if !r.Unguarded {
		r.forget(last.ratio)
	}
	return nil
}

// A move is how a step along the direction went.
type move struct {
	length float64 // as a share of the whole
	ratio  float64 // of the batch's curvature after to that before
	drift  float64 // its change, up or down, as a share of all rows' curvature
}

// descend adds the batch to S, and moves the iterate.
func (r *run) descend() (move, error) {
	b := &r.batch
	if r.straight {
		b.window = r.window()
		b.smooth(&b.before)
	}
	copy(b.exact, b.before.curvatures)
	if err := r.differentiate(); err != nil {
		return move{}, err
	}
	if err := r.findDirection(); err != nil {
		return move{}, err
	}
	length, ok := r.search()
	if !ok {
		return move{}, r.monitor.Stall("diverged")
	}
	linalg.AddScaled(r.iterate, length, r.direction)
	floats.Scale(length, r.owed)
	before, after := b.trace(b.exact), b.trace(b.after.curvatures)
	if r.mass > 0 && after < before && b.curvedByTargets() { // outliers that fall back in line say nothing of the rest
		before = min(before, max(after, r.mass*b.weight/(r.kept-b.weight)))
	}
	return move{
		length: length, ratio: after / before,
		drift: floats.Distance(b.after.curvatures, b.exact, 1) / (floats.Sum(b.exact) + r.mass),
	}, nil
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
	r.countLoss()
	r.kept += b.weight
	return nil
}

// takePull takes the gradient of all but the batch's loss. The earlier rows and
// their share of the penalty have none, but for what is owed.
func (r *run) takePull(penalty core.Penalty) {
	copy(r.pull, r.owed)
	for j, l2 := range penalty.L2 {
		r.pull[j] += (r.kept*l2 - r.ridge[j]) * r.iterate[j]
		r.ridge[j] = r.kept * l2
	}
}

// differentiate takes the gradient, and the curvatures that S is to gain.
func (r *run) differentiate() error {
	b := &r.batch
	if err := b.gradient(r.gradient); err != nil {
		return err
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

// centreClasses takes out of the iterate a shift of all classes at once. Softmax
// is blind to it, and an even penalty is least without it.
func (r *run) centreClasses(penalty core.Penalty) {
	for first := 0; r.width > 1 && first < r.dim(); first += r.width {
		if l2 := penalty.L2; l2 == nil || slices.Min(l2[first:][:r.width]) == slices.Max(l2[first:][:r.width]) {
			classes := r.iterate[first:][:r.width]
			floats.AddConst(-floats.Sum(classes)/float64(r.width), classes)
		}
	}
}

// updateAverage returns the iterate's share of the new average.
func (r *run) updateAverage() float64 {
	if r.Averaging == None {
		copy(r.average, r.iterate)
		return 1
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
	return weight / r.averaged
}
