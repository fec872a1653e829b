package rsn

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/methods/rsn/internal/proximal"
)

// A workingSet is the sketch for an l1 penalty or bounds: the unknowns that are
// free to move, and the steepest of those that are held at zero or at a bound.
type workingSet struct {
	penalty     core.Penalty
	unknowns    []int // ascending
	coordinates []proximal.Coordinate
	solver      proximal.Solver

	// damping holds back an unknown with hardly any curvature, whose huge step
	// would have the line search shorten those of all others.
	damping float64

	largest, leftOut float64 // slope, of all unknowns and of those outside the set
	held             []heldUnknown
}

type heldUnknown struct {
	j     int
	slope float64
}

// newWorkingSet takes its solver's Spend.
func newWorkingSet(monitor *core.Monitor, p core.Problem, spend func(coordinates int) error) workingSet {
	const largestFactorized = 4096
	room := allowance{monitor: monitor}
	affords := func(order int) bool {
		return order <= largestFactorized && room.cover("rsn's factor of the working set", factorBytes(order)) == nil
	}
	return workingSet{penalty: core.PenaltyOf(p), solver: proximal.Solver{Spend: spend, Affords: affords}, damping: 1e-2}
}

func factorBytes(order int) float64 { return 16 * float64(order) * float64(order) }

// fewestJoining is how many held unknowns may join a set, however few are free.
const fewestJoining = 64

// choose takes the gradient without the penalty.
func (w *workingSet) choose(x, gradient []float64) {
	w.unknowns, w.held, w.largest, w.leftOut = w.unknowns[:0], w.held[:0], 0, 0
	for j, xj := range x {
		l1, _ := w.penalty.Weights(j)
		if xj == 0 && math.Abs(gradient[j]) < l1 { // as most are
			continue
		}
		slope := math.Abs(w.penalty.Slope(j, xj, gradient[j]))
		w.largest = max(w.largest, slope)
		if lower, upper := w.penalty.Bounds(j); lower < xj && xj < upper && (xj != 0 || l1 == 0) {
			w.unknowns = append(w.unknowns, j)
		} else if slope > 0 {
			w.held = append(w.held, heldUnknown{j, slope})
		}
	}
	if joining := max(len(w.unknowns), fewestJoining); len(w.held) > joining {
		slices.SortFunc(w.held, func(a, b heldUnknown) int { return cmp.Or(cmp.Compare(b.slope, a.slope), a.j-b.j) })
		w.held, w.leftOut = w.held[:joining], w.held[joining].slope
	}
	for _, held := range w.held {
		w.unknowns = append(w.unknowns, held.j)
	}
	slices.Sort(w.unknowns)
	w.coordinates = w.coordinates[:0]
	for _, j := range w.unknowns {
		c := proximal.Coordinate{Name: j, From: x[j]}
		c.L1, c.L2 = w.penalty.Weights(j)
		c.Lower, c.Upper = w.penalty.Bounds(j)
		w.coordinates = append(w.coordinates, c)
	}
}

// adapt sets the damping by the share of a step that was taken, and reports whether another is worth trying.
func (w *workingSet) adapt(length float64) bool {
	if length == 1 {
		w.damping = max(w.damping/10, bluntFloor)
		return true
	}
	hopeful := length > 0 || w.damping < 1
	w.damping = min(max(w.damping, 1e-3)/max(length, 1e-2), 1e6)
	return hopeful
}

// line returns the penalty along the step. The l1 term is taken as its chord, which bounds it.
func (w *workingSet) line() (m move) {
	for k := range w.coordinates {
		c := &w.coordinates[k]
		step := c.To - c.From
		chord := c.L1*(math.Abs(c.To)-math.Abs(c.From)) + c.L2*c.From*step
		m.penaltySlope, m.penaltyCurvature, m.slope = m.penaltySlope+chord, m.penaltyCurvature+c.L2*step*step, m.slope+(c.Slope*step+chord)
	}
	return m
}
