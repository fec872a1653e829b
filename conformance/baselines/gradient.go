package baselines

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A point has the loss's value and gradient at x. Outside the domain the value is +Inf.
type point struct {
	x, gradient []float64
	value       float64
}

func newPoint(x []float64) *point { return &point{x: x, gradient: make([]float64, len(x))} }

func (r *run) evaluate(p core.Objective, at *point) error {
	err := r.Pass()
	if err == nil {
		at.value, err = p.Evaluate(at.x, at.gradient)
	}
	if errors.Is(err, core.ErrDomain) {
		at.value, err = math.Inf(1), nil
	}
	return err
}

// begin reserves so many vectors, and evaluates the start.
func (r *run) begin(p core.Objective, vectors int) (*point, error) {
	if err := r.reserveVectors(vectors); err != nil {
		return nil, err
	}
	start := newPoint(r.Start())
	if err := r.evaluate(p, start); err != nil {
		return nil, err
	}
	if math.IsInf(start.value, 1) {
		return nil, r.Stall("started outside the domain")
	}
	return start, nil
}

func gradientDescent(r *run, p core.Objective) error { return proximalGradient(r, p, false) }

func acceleratedGradient(r *run, p core.Objective) error { return proximalGradient(r, p, true) }

// proximalGradient repeats, at one pass an iteration,
//
//	x⁺ = prox(y − ∇f(y)/L),   y⁺ = x⁺ + β(x⁺ − x)
//
// with Nesterov's β, or with none.
func proximalGradient(r *run, p core.Objective, accelerated bool) error {
	y, err := r.begin(p, 6)
	if err != nil {
		return err
	}
	x, next, trial := slices.Clone(y.x), slices.Clone(y.x), newPoint(slices.Clone(y.x))
	// No loss that stays positive has a smaller L than this.
	smoothness := cmp.Or(linalg.Dot(y.gradient, y.gradient)/cmp.Or(2*math.Abs(y.value), 1), 1)
	for k := 0.0; !math.IsInf(smoothness, 1); {
		copy(next, y.x)
		r.descend(next, 1/smoothness, y.gradient)
		if !accelerated || turnsBack(x, next, y.x) {
			k = 0
		}
		for j := range next {
			trial.x[j] = next[j] + k/(k+3)*(next[j]-x[j])
		}
		if err := r.evaluate(p, trial); err != nil {
			return err
		}
		if met := curvatureBetween(y, trial); met > smoothness {
			smoothness, k = min(max(met, 2*smoothness), 10*smoothness), k/2
			continue
		}
		x, next, y, trial = next, x, trial, y
		k, smoothness = k+1, smoothness*relaxation(k)
		if err := r.Step(x, math.NaN()); err != nil {
			return err
		}
		if err := r.checkIfFlat(x, y.gradient); err != nil {
			return err
		}
	}
	return r.Stall("found no step short enough")
}

// relaxation lets L follow a curvature that falls. It fades as momentum builds up, half of which a failed step loses.
func relaxation(momentumSteps float64) float64 { return 1 - 0.1/(1+momentumSteps/8) }

// turnsBack is O'Donoghue and Candès's sign that momentum has begun to do harm.
func turnsBack(x, next, y []float64) bool {
	sum := 0.0
	for j := range x {
		sum += (y[j] - next[j]) * (next[j] - x[j])
	}
	return sum >= 0 // at 0 the point with momentum is a minimum, which more would leave
}

// curvatureBetween returns the least L for which the quadratic bound at from holds at to.
func curvatureBetween(from, to *point) float64 {
	var length, slope, bend float64
	for j, g := range from.gradient {
		move := to.x[j] - from.x[j]
		length, slope, bend = length+move*move, slope+g*move, bend+(to.gradient[j]-g)*move
	}
	switch {
	case math.IsInf(to.value, 1):
		return to.value
	case length == 0:
		return 0
	case withinRounding(from.value+slope, to.value):
		return bend / length
	}
	return 2 * (to.value - from.value - slope) / length
}
