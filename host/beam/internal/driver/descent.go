package driver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// stepLengths are tried in one round. The first gets the Hessian.
var stepLengths = []float64{1, 2, 4, 0.5, 0.25, 1.0 / 16, 1.0 / 64}

// mostFailures is how many rounds in a row may find no better point.
const mostFailures = 3

// A descent is a minimization that advances a round at a time.
type descent struct {
	frame     sums.Frame
	penalty   core.Penalty
	smooth    bool
	tolerance float64

	// These have an entry for each of the frame's terms. A term that is held has no part in a step.
	spreads, means []float64
	held           []bool

	given []givenColumn

	// extents bound the size of each term. They are nil unless separation must be ruled out.
	extents        []float64
	illConditioned bool

	best    *point
	hessian *mat.SymDense // of the loss, at or near the best point
	terms   []float64     // the [sums.Sums.Terms] that came with it
	secants *secants      // nil unless the model is too wide for that

	lengths  []float64
	trials   []sums.Floats
	step     []float64 // that the trials lie along; nil if they do not
	reach    float64   // the share of it that the first takes
	damping  float64
	failures int
}

// A point has been evaluated on all the rows.
type point struct {
	x []float64
	sums.Point
	core.Assessment

	// whole is nil unless the round's Hessian is this point's.
	whole *sums.Sums
	// screening is the optimality by the first test alone, which every point gets.
	screening float64
	// settled says that the optimality is after every test that it needs.
	settled bool
	digits  float64
}

func newDescent(frame sums.Frame, penalty core.Penalty, tolerance float64) *descent {
	d := &descent{
		frame: frame, penalty: penalty, smooth: penalty.Smooth(), tolerance: tolerance, reach: 1, lengths: stepLengths,
		spreads: slices.Repeat([]float64{1}, frame.Terms()), means: make([]float64, frame.Terms()), held: make([]bool, frame.Terms()),
	}
	if name := frame.Loss.Name(); name == linear.Huber || name == linear.SquaredHinge {
		d.damping = leastDamping
	}
	if frame.Dim() > mostForHessian {
		d.secants, d.lengths = new(secants), wideLengths
	}
	return d
}

func (d *descent) query() sums.Query {
	return sums.Query{Frame: d.frame, Points: d.trials, NoHessian: d.secants != nil}
}

func (d *descent) converged() bool {
	return d.best != nil && d.best.settled && d.best.Optimality <= d.tolerance
}

func (d *descent) ended() bool { return d.converged() || d.failures >= mostFailures }

// awaitsScrutiny reports whether the best point passed the first test in a round whose Hessian was another's.
func (d *descent) awaitsScrutiny() bool {
	return d.best.Optimality <= d.tolerance && !d.best.settled && d.best.whole == nil && d.step != nil
}

func (d *descent) inBounds(x []float64) []float64 {
	for at := range x {
		lower, upper := d.penalty.Bounds(at)
		x[at] = min(max(x[at], lower), upper)
	}
	return x
}

// absorb moves to the best of a round's trials. It reports whether there is any point in the domain.
func (d *descent) absorb(s *sums.Sums) bool {
	points := make([]*point, len(d.trials))
	chosen := -1
	for i, x := range d.trials {
		p := &point{x: x, Point: s.Points[i]}
		if i == 0 {
			p.whole = s
		}
		if p.Objective = p.Value + d.penalty.Value(x); notFinite(p.Objective) || slices.ContainsFunc(p.Gradient, notFinite) ||
			i == 0 && slices.ContainsFunc(s.Hessian.Upper, notFinite) {
			continue
		}
		d.assess(p, s)
		if points[i] = p; chosen < 0 || d.isLower(p, points[chosen]) {
			chosen = i
		}
	}
	if chosen > 0 && points[0] != nil && d.nearlyAsGood(points[0], points[chosen]) {
		chosen = 0
	}
	if chosen < 0 || d.step != nil && !d.advances(points[chosen]) {
		d.failures++
		d.adapt(slices.Min(d.lengths) / 4)
		return d.best != nil
	}
	if d.step != nil {
		d.adapt(d.lengths[chosen])
	}
	d.best, d.failures = points[chosen], 0
	if near := chosen == 0 || d.step != nil && points[0] != nil && d.lengths[chosen] >= 0.5; near && d.secants == nil {
		d.hessian, d.terms = s.Hessian.Matrix(), s.Terms
	}
	return true
}

// valueRounding is the share within which two objectives are the same.
const valueRounding = 1e-13

// isLower compares two trials of a round. A secant step may be far from the right length even where values tie.
func (d *descent) isLower(p, other *point) bool {
	if math.Abs(p.Objective-other.Objective) > valueRounding*math.Abs(p.Objective) {
		return p.Objective < other.Objective
	}
	return d.secants != nil && math.Abs(d.slopeAlongStep(p)) < math.Abs(d.slopeAlongStep(other))
}

func (d *descent) passes(p *point) bool { return p.settled && p.Optimality <= d.tolerance }

// advances goes by slopes where objectives agree to rounding, as they do long before a point passes.
func (d *descent) advances(p *point) bool {
	const near = 0.05
	own, best := p.Assessment, d.best.Assessment
	if p.whole == nil || d.best.whole == nil || max(p.screening, d.best.screening) > d.tolerance { // they have not both had the later tests
		own.Optimality, best.Optimality = p.screening, d.best.screening
	}
	if own.Improves(best) || d.passes(p) {
		return true
	}
	switch left := d.slopeAlongStep(p) / d.slopeAlongStep(d.best); {
	case p.Objective > d.best.Objective+valueRounding*math.Abs(d.best.Objective):
		return false
	case d.secants != nil:
		return math.Abs(left) < 1-near
	case p.whole == nil:
		return false
	case d.best.whole == nil: // it has had only the first test
		return true
	default: // a Newton step along an exponential tail cuts the slope by just e
		return d.reach == 1 && math.Abs(left-1/math.E) < near
	}
}

func (d *descent) slopeAlongStep(p *point) (slope float64) {
	for at, change := range d.step {
		slope += change * d.penalty.Slope(at, p.x[at], p.Gradient[at])
	}
	return slope
}

// nearlyAsGood prefers the point whose Hessian is at hand.
func (d *descent) nearlyAsGood(first, lowest *point) bool {
	return d.passes(first) || d.secants == nil && d.best != nil && d.best.Objective-first.Objective >= 0.9*(d.best.Objective-lowest.Objective)
}

// leastDamping is for a loss with straight parts, whose Hessian may say nothing of some direction.
const leastDamping = 1e-4

// adapt centres the next round's lengths on the one that this round found best.
func (d *descent) adapt(length float64) {
	d.reach = min(1, 2*d.reach*length)
	switch {
	case d.damping == 0:
	case length < 0.5:
		d.damping *= 1 / (length * length)
	case length >= 1:
		d.damping = max(d.damping/16, leastDamping)
	}
}

// repeat has the next round evaluate the best point again.
func (d *descent) repeat() { d.trials, d.step = []sums.Floats{d.best.x}, nil }

// propose finds the next step, and the trials along it.
func (d *descent) propose(solve func(core.Problem, []float64) ([]float64, error)) error {
	target := slices.Clone(d.best.x)
	switch {
	case d.secants != nil:
		floats.Add(target, d.secantStep())
	case d.hessian == nil:
		d.repeat()
		return nil
	default:
		model := d.quadratic()
		minimum, err := solve(model, model.origin)
		if err != nil {
			return err
		}
		model.moveTo(target, minimum)
	}
	d.step, d.trials = floats.SubTo(make([]float64, len(target)), target, d.best.x), nil
	for _, length := range d.lengths {
		if length *= d.reach; length == 1 { // which rounds no coefficient off zero or off its bound
			d.trials = append(d.trials, target)
		} else {
			d.trials = append(d.trials, d.inBounds(floats.AddScaledTo(make([]float64, len(target)), d.best.x, length, d.step)))
		}
		if d.best.Optimality < 1e-5 && d.reach == 1 && d.failures == 0 && d.extents == nil && d.damping == 0 && d.secants == nil {
			break // values would differ by their rounding alone
		}
	}
	return nil
}

// curvature returns the Hessian of the listed unknowns with the l2 penalty's. Softmax has none along a shift of all
// classes together, so it gets some there wherever no penalty has a say in that shift, nor a bound if those count.
func (d *descent) curvature(hessian *mat.SymDense, unknowns []int, boundsCount bool) *mat.SymDense {
	var part mat.SymDense
	part.SubsetSym(hessian, unknowns)
	width := d.frame.Width()
	for first, at := range unknowns {
		l1, l2 := d.penalty.Weights(at)
		part.SetSym(first, first, part.At(first, first)+l2)
		lower, upper := d.penalty.Bounds(at)
		if width == 1 || at%width != width-1 || first < width-1 || unknowns[first-width+1] != at-width+1 ||
			l1+l2 > 0 || boundsCount && (!math.IsInf(lower, 0) || !math.IsInf(upper, 0)) {
			continue
		}
		block := part.SliceSym(first-width+1, first+1).(*mat.SymDense)
		block.SymRankOne(block, mat.Trace(block)/float64(width*width), mat.NewVecDense(width, slices.Repeat([]float64{1}, width)))
	}
	return &part
}

// moving lists the unknowns of the terms that are not held.
func (d *descent) moving() (unknowns []int) {
	for at := range d.frame.Dim() {
		if !d.held[at/d.frame.Width()] {
			unknowns = append(unknowns, at)
		}
	}
	return unknowns
}
