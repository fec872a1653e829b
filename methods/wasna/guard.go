package wasna

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

const (
	leastKept = 0.1 // of the earlier rows, by one discount

	// Stale rows are discounted by this power of the fall in curvature. At 1 their
	// curvature is right again; more makes up for their stale gradients too.
	forgetting = 1.5
)

// retreat moves the iterate to zero if the batch is better off there, and
// reports whether it is now in the domain. Rows that are learned from far away
// would mislead for good.
func (r *run) retreat(inDomain bool) bool {
	b := &r.batch
	clear(b.after.scores)
	if !b.evaluate(&b.after) || inDomain && b.before.sum <= b.after.sum {
		return inDomain
	}
	b.before, b.after = b.after, b.before
	clear(r.iterate)
	clear(r.average)
	r.averaged = 0
	if r.weight > 0 {
		r.discount(leastKept)
	}
	return true
}

// truncate raises curvatures to the paper's floor. The safeguard adds one that
// grows with the slope: a row that is badly wrong has next to no curvature, and
// would ask for a step without end. That floor stays under the row's curvature
// at a score of zero, so it leaves least squares alone. And a row whose loss has
// vanished gets none: times the square of a huge cell, it would outweigh all rows.
func (r *run) truncate() {
	const vanished = 1e-100
	b := &r.batch
	least := r.Truncation / math.Pow(float64(r.rows), r.Decay)
	clear(b.after.scores)
	guarded := !r.Unguarded && b.evaluate(&b.after)
	share := min(2*math.Sqrt(float64(r.columns)/float64(r.rows)), 0.5)
	for at, c := range b.before.curvatures {
		slope, floor := math.Abs(b.before.slopes[at]), least*b.weights[at/b.width]
		if !guarded || c+slope > vanished*floor {
			c = max(c, floor)
		}
		if guarded {
			c = max(c, min(share*slope, b.after.curvatures[at]))
		}
		b.before.curvatures[at] = c
	}
}

// search returns the share of the step to take, and leaves the batch's losses
// there. The step must lower the batch's true loss plus the earlier rows'
// quadratic model, which takes no further look at the data.
func (r *run) search() (length float64, ok bool) {
	const sufficient, rounding, halvings = 0.25, 1e-12, 200
	b, gain := &r.batch, r.gain()
	slope, pull := linalg.Dot(r.gradient, r.direction), linalg.Dot(r.pull, r.direction)
	if !finite(slope) {
		return 0, false
	}
	earlier := max(-slope-r.batchCurvature()/gain, 0)
	length = 1
	for range halvings {
		floats.AddScaledTo(b.after.scores, b.before.scores, length, b.change)
		ok = b.evaluate(&b.after)
		rise := b.after.sum - b.before.sum + length*pull + length*length*earlier/2
		if r.Unguarded || ok && rise <= sufficient*length*slope+rounding*math.Abs(b.before.sum) {
			return length, ok
		}
		length /= 2
	}
	copy(b.after.scores, b.before.scores)
	return 0, b.evaluate(&b.after)
}

// batchCurvature returns the batch's share of δᵀSδ for the whole step δ.
func (r *run) batchCurvature() float64 {
	b, sum := &r.batch, 0.0
	for i := range b.rows {
		c, change := b.row(b.before.curvatures, i), b.row(b.change, i)
		total, mean := floats.Sum(c), 0.0
		if r.blocks < r.width && total > 0 {
			mean = floats.Dot(c, change) / total
		}
		for k, weight := range c {
			if r.blocks > 1 {
				weight = hessianAt(c, total, k, k)
			}
			sum += weight * (change[k] - mean) * (change[k] - mean)
		}
	}
	return sum
}

// misled reports whether the batch's quadratic model was far from its loss, as
// happens with an exponential one. A fall in the first batch's curvature is left
// to forgetting: with no earlier rows to hold it, it may go on without end.
func (r *run) misled(last move) bool {
	return last.length < 1 || last.drift > 1 || last.drift > 0.5 && r.mass > 0
}

// settle expands the batch's loss again at the new iterate, and steps again,
// until that changes little. A wrong model would otherwise stay in S for good.
func (r *run) settle(last move) (move, error) {
	const mostSteps, settled = 60, 0.2
	b := &r.batch
	for range mostSteps {
		if err := r.monitor.Visit(len(b.rows)); err != nil {
			return last, err
		}
		r.revisable.withdraw(r.pull, last.length/r.gain(), r.direction)
		b.before, b.after = b.after, b.before
		var err error
		if last, err = r.descend(); err != nil || !(last.drift > settled) {
			return last, err
		}
	}
	return last, nil
}

// forget discounts the rows so far when a step has multiplied the batch's
// curvature by ratio: theirs was taken at a point that is now out of date. This
// fades as the steps shrink, and never happens in least squares.
func (r *run) forget(ratio float64) {
	if !(ratio > 0 && finite(ratio)) {
		return
	}
	// A few rows say little about the rest, and a fall that undoes a rise is chance.
	evidence := min(float64(len(r.batch.rows))/float64(r.columns), 1)
	if r.risen += evidence * math.Log(ratio); r.risen < 0 {
		r.discount(max(math.Exp(forgetting*r.risen), leastKept))
		r.risen = 0
	}
}

func (r *run) discount(factor float64) {
	r.kept *= factor
	r.mass *= factor
	floats.Scale(factor, r.ridge)
	floats.Scale(factor, r.owed)
	r.curvature.scale(factor)
	if r.scatter != nil {
		scaleSym(r.scatter, factor*factor)
	}
}

func scaleSym(a *mat.SymDense, factor float64) { floats.Scale(factor, a.RawSymmetric().Data) }
