package inner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A face holds the unknowns that are at neither a bound nor the l1 penalty's
// kink. While none crosses one, the model is a plain quadratic in them.
type face struct {
	free        []int
	hessian     []float64
	shift, step []float64
}

// activeSet minimizes with l1 or bounds. Coordinate descent finds which
// unknowns are free, and Newton steps on that face do what coordinate descent
// would take thousands of sweeps for when columns are correlated.
func (s *Solver) activeSet(exact bool) error {
	const mostRounds, mostSweeps = 50, 8
	slope := s.work[0]
	copy(slope, s.gradient)
	for j, shift := range s.shift {
		if !(s.model.Hessian().At(j, j)+shift > 0) {
			return ErrNotConvex
		}
	}
	start, noise := s.violation(slope)
	goal := 1e-9 * start
	if !exact {
		goal = s.goal(start)
	}
	met := func() bool {
		violation, _ := s.violation(slope)
		return !(violation > max(goal, noise))
	}
	for round := 0; round < mostRounds && (round == 0 || !met()); round++ {
		for range mostSweeps {
			if !s.coordinateSweep(slope) {
				break
			}
		}
		if !exact && met() {
			break
		}
		if err := s.minimizeOnFace(slope); err != nil {
			return err
		}
	}
	return nil
}

// violation returns the length of the model's least subgradient at the target,
// in the norm of its diagonal, and the length at which that is rounding error.
func (s *Solver) violation(slope []float64) (length, noise float64) {
	nonSmooth := s.penalty
	nonSmooth.L2 = nil // it is in the slope already
	for j, y := range s.target {
		curvature := s.model.Hessian().At(j, j) + s.shift[j]
		least := nonSmooth.Slope(j, y, slope[j])
		length += least * least / curvature
		if least != 0 {
			noise += slope[j] * slope[j] / curvature
		}
	}
	return math.Sqrt(length), 1e-15 * math.Sqrt(noise)
}

// coordinateSweep minimizes over each unknown in turn, and reports whether the face changed.
func (s *Solver) coordinateSweep(slope []float64) (changed bool) {
	h := s.model.Hessian().RawSymmetric()
	for j, old := range s.target {
		curvature := h.Data[j*h.Stride+j] + s.shift[j]
		l1, _ := s.penalty.Weights(j)
		lower, upper := s.penalty.Bounds(j)
		positive, negative := old-(slope[j]+l1)/curvature, old-(slope[j]-l1)/curvature
		y := min(max(max(positive, 0)+min(negative, 0), lower), upper)
		if y == old {
			continue
		}
		wasFree := s.isFree(j)
		s.target[j] = y
		changed = changed || s.isFree(j) != wasFree || l1 > 0 && y*old < 0
		for i := range j {
			slope[i] += (y - old) * h.Data[i*h.Stride+j]
		}
		linalg.AddScaled(slope[j:], y-old, h.Data[j*h.Stride+j:j*h.Stride+h.N])
		slope[j] += (y - old) * s.shift[j]
	}
	return changed
}

// room returns the interval about the target's unknown j in which the penalty
// is linear, and its slope there.
func (s *Solver) room(j int) (lower, upper, slope float64) {
	lower, upper = s.penalty.Bounds(j)
	l1, _ := s.penalty.Weights(j)
	switch {
	case l1 == 0:
		return lower, upper, 0
	case s.target[j] > 0:
		return max(lower, 0), upper, l1
	}
	return lower, min(upper, 0), -l1
}

func (s *Solver) isFree(j int) bool {
	lower, upper, _ := s.room(j)
	return lower < s.target[j] && s.target[j] < upper
}

// minimizeOnFace takes Newton steps, each of which either ends at the face's
// minimum or leaves a smaller face.
func (s *Solver) minimizeOnFace(slope []float64) error {
	for {
		if err := s.interrupt(); err != nil {
			return err
		}
		if err := s.newtonOnFace(slope); err != nil {
			return err
		}
		if s.advance(slope) {
			return nil
		}
	}
}

func (s *Solver) newtonOnFace(slope []float64) error {
	f, h := &s.face, s.model.Hessian().RawSymmetric()
	f.free, f.shift, f.step = f.free[:0], f.shift[:0], f.step[:0]
	for j := range s.target {
		if s.isFree(j) {
			_, _, penaltySlope := s.room(j)
			f.free, f.shift, f.step = append(f.free, j), append(f.shift, s.shift[j]), append(f.step, -slope[j]-penaltySlope)
		}
	}
	size := len(f.free)
	if size == 0 {
		return nil
	}
	f.hessian = slices.Grow(f.hessian[:0], size*size)[:size*size]
	for a, i := range f.free {
		from, to := h.Data[i*h.Stride:], f.hessian[a*size+a:]
		for b, j := range f.free[a:] {
			to[b] = from[j]
		}
	}
	if err := s.factorize(mat.NewSymDense(size, f.hessian), f.shift); err != nil {
		return err
	}
	s.factor.Solve(f.step, f.step)
	return nil
}

// advance moves along the face's Newton step, and reports whether it went the
// whole way. Stopping at the first edge always helps, but fixes one unknown; a
// longer step, clipped to the face, may help more and fix many.
func (s *Solver) advance(slope []float64) (arrived bool) {
	edge := 1.0
	for a, j := range s.face.free {
		if share := s.shareToEdge(j, s.face.step[a]); share < edge {
			edge = share
		}
	}
	move, product := s.work[1], s.work[2]
	best, least := edge, s.try(edge, slope, move, product)
	for share := 1.0; share > edge && share > 0.01; share /= 4 {
		if rise := s.try(share, slope, move, product); rise < least {
			best, least = share, rise
		}
	}
	if edge < 1 {
		s.try(best, slope, move, product)
	}
	for a, j := range s.face.free {
		s.target[j] = s.clipped(j, s.face.step[a], best)
	}
	linalg.AddScaled(slope, 1, product)
	return edge == 1
}

func (s *Solver) shareToEdge(j int, step float64) float64 {
	lower, upper, _ := s.room(j)
	if step < 0 {
		return (lower - s.target[j]) / step
	}
	return (upper - s.target[j]) / math.Abs(step)
}

// clipped returns unknown j after a share of its step, exactly on the edge if it gets there.
func (s *Solver) clipped(j int, step, share float64) float64 {
	lower, upper, _ := s.room(j)
	switch {
	case !(s.shareToEdge(j, step) <= share):
		return min(max(s.target[j]+share*step, lower), upper)
	case step < 0:
		return lower
	}
	return upper
}

// try returns the model's rise over a share of the step, and writes the move
// and the change in slope.
func (s *Solver) try(share float64, slope, move, product []float64) float64 {
	clear(move)
	rise := 0.0
	for a, j := range s.face.free {
		_, _, penaltySlope := s.room(j)
		move[j] = s.clipped(j, s.face.step[a], share) - s.target[j]
		rise += move[j] * (slope[j] + penaltySlope)
	}
	s.multiply(product, move)
	return rise + linalg.Dot(move, product)/2
}
