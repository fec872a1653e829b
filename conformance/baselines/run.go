package baselines

import (
	"math"

	"github.com/raphson-solvers/raphson/core"
)

// A run is what every baseline keeps during one Solve.
type run struct {
	*core.Monitor
	penalty core.Penalty
	smooth  bool
	l2      []float64 // never nil

	worthChecking float64 // the slope at which the tolerance may be met; negative until one is seen
}

func newRun(monitor *core.Monitor, p core.Problem) *run {
	r := &run{Monitor: monitor, penalty: core.PenaltyOf(p), l2: make([]float64, p.Dim()), worthChecking: -1}
	r.smooth = r.penalty.Smooth()
	copy(r.l2, r.penalty.L2)
	return r
}

func (r *run) reserveVectors(count int) error {
	return r.Reserve("the method's vectors", 8*float64(count)*float64(len(r.l2)))
}

// prox returns the t that minimizes the penalty of unknown j plus (t − v)²/2step.
func (r *run) prox(j int, v, step float64) float64 {
	if r.smooth {
		return v / (1 + step*r.l2[j])
	}
	l1, l2 := r.penalty.Weights(j)
	lower, upper := r.penalty.Bounds(j)
	v -= min(max(v, -step*l1), step*l1)
	return min(max(v/(1+step*l2), lower), upper)
}

// descend takes a proximal gradient step from x.
func (r *run) descend(x []float64, step float64, gradient []float64) {
	if r.smooth {
		for j, l2 := range r.l2 {
			x[j] = (x[j] - step*gradient[j]) / (1 + step*l2)
		}
		return
	}
	for j, g := range gradient {
		x[j] = r.prox(j, x[j]-step*g, step)
	}
}

// checkIfFlat spends a pass on the stopping rule only when the method's own idea
// of the loss's gradient says that x may meet it.
func (r *run) checkIfFlat(x, gradient []float64) error {
	slope := 0.0
	for j, g := range gradient {
		slope = max(slope, math.Abs(r.penalty.Slope(j, x[j], g)))
	}
	if r.worthChecking < 0 {
		r.worthChecking = slope * math.Sqrt(r.Tolerance())
	}
	if slope > r.worthChecking {
		return nil
	}
	assessment, err := r.Check(x)
	if err != nil {
		return err
	}
	if slope == 0 && r.worthChecking == 0 { // the first time, x may lag behind the point whose gradient this is
		return r.Stall("found no slope to follow")
	}
	const mostFall = 1e-4 // an optimality near 1 says nothing of the distance
	r.worthChecking = slope * max(r.Tolerance()/assessment.Optimality/2, mostFall)
	return nil
}

// withinRounding reports whether two values are too close for their difference to mean anything.
func withinRounding(a, b float64) bool { return math.Abs(a-b) <= 1e-13*math.Abs(a) }
