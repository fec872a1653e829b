// Package difference takes derivatives by finite differences, with steps that
// it finds for itself, so that the units of the unknowns do not matter.
package difference

import (
	"math"
	"slices"
)

const (
	epsilon  = 0x1p-52
	first    = 0x1p-10 // the first trial step, in units
	rung     = 16      // the ratio of one trial step to the next
	rungs    = 56      // the most trial steps in each direction
	accurate = 1e-9    // a relative error that ends the search
	credible = 1e-5    // one that ends it when the next step is worse
	sudden   = 1e-9    // a relative change far above rounding
)

// An Estimate is a derivative and the step that gave it.
type Estimate struct {
	Derivative float64
	Step       float64
	change     float64 // of the function over the step
	error      float64 // relative to that change
}

// Unit guesses the scale of an unknown from its value. It is a power of two, so
// that steps are added to the unknown without rounding.
func Unit(x float64) float64 {
	if math.Abs(x) < 1e-60 {
		x = 1
	}
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, min(exponent, 1023))
}

// A Line writes a function's entries at t. Outside the domain they are NaN or infinite.
type Line func(t float64, values []float64)

// Derivative is [Derivatives] for a function of one entry, with a guess at the scale of t.
func Derivative(f func(t float64) float64, f0, scale float64) Estimate {
	return Derivatives(func(t float64, values []float64) { values[0] = f(t) }, []float64{f0}, Unit(scale), 0)[0]
}

// Derivatives estimates f′(0), given f(0), with a step of its own for each
// entry. At the edge of the domain an estimate is one-sided, and where there is
// none it is NaN. An entry that is flat nearby and unchanged at t = far, while
// others do change, does not depend on t; far may be 0 for no such test.
func Derivatives(f Line, f0 []float64, unit, far float64) []Estimate {
	s := stencil{f: f, f0: f0}
	for i := range s.values {
		s.values[i] = make([]float64, len(f0))
	}
	best := make([]Estimate, len(f0))
	s.central(first*unit, best)
	if far != 0 && slices.ContainsFunc(best, func(e Estimate) bool { return e.change == 0 }) {
		s.settleConstants(far, best)
	}
	s.search(s.central, best)
	if !slices.ContainsFunc(best, func(e Estimate) bool { return e.error > credible }) {
		return best
	}
	edge := make([]Estimate, len(f0))
	s.oneSided(first*unit, edge)
	for i := range edge {
		if best[i].error <= credible {
			edge[i] = Estimate{Step: edge[i].Step, Derivative: best[i].Derivative}
		}
	}
	s.search(s.oneSided, edge)
	for i := range best {
		if best[i].error > credible && edge[i].error <= credible {
			best[i] = edge[i]
		}
	}
	return best
}

// A stencil evaluates differences along a line.
type stencil struct {
	f      Line
	f0     []float64
	values [6][]float64
}

func (s *stencil) settleConstants(far float64, estimates []Estimate) {
	s.f(far, s.values[0])
	if slices.Equal(s.values[0], s.f0) {
		return // far is not far enough to tell
	}
	for i, value := range s.values[0] {
		if estimates[i].change == 0 && value == s.f0[i] {
			estimates[i].error = 0
		}
	}
}

// search improves the estimates, which share one step, by steps ever further
// above and below it.
func (s *stencil) search(try func(h float64, estimates []Estimate), best []Estimate) {
	if !slices.ContainsFunc(best, func(e Estimate) bool { return e.error > accurate }) {
		return
	}
	sides := [2]ladder{newLadder(best, rung), newLadder(best, 1.0/rung)}
	next := make([]Estimate, len(best))
	for range rungs {
		for i := range sides {
			if side := &sides[i]; side.wanted(best) {
				side.step *= side.factor
				try(side.step, next)
				side.climb(next, best, s.f0)
			}
		}
	}
}

// A ladder is the search in one direction.
type ladder struct {
	step, factor float64
	last         []Estimate
	done         []bool
}

func newLadder(start []Estimate, factor float64) ladder {
	return ladder{step: start[0].Step, factor: factor, last: slices.Clone(start), done: make([]bool, len(start))}
}

func (l *ladder) wanted(best []Estimate) (wanted bool) {
	for i := range best {
		l.done[i] = l.done[i] || best[i].error <= accurate
		wanted = wanted || !l.done[i]
	}
	return wanted
}

func (l *ladder) climb(next, best []Estimate, f0 []float64) {
	for i, estimate := range next {
		switch {
		case l.done[i]:
		case l.last[i].change == 0 && estimate.change > sudden*math.Abs(f0[i]):
			best[i] = Estimate{Step: l.last[i].Step} // no rounding hid this change: f is flat up to a kink
		case estimate.error < best[i].error:
			best[i] = estimate
		default:
			l.done[i] = best[i].error <= credible || l.factor < 1 && estimate.change == 0
		}
		l.last[i] = estimate
	}
}

// central extrapolates central differences at h, h/2 and h/4 to sixth order.
func (s *stencil) central(h float64, estimates []Estimate) {
	s.evaluate(h)
	for i, f0 := range s.f0 {
		var slopes, bends [3]float64
		change := 0.0
		for k := range slopes {
			ahead, behind := s.values[2*k][i], s.values[2*k+1][i]
			slopes[k] = (ahead - behind) / (2 * h) * float64(int(1)<<k)
			bends[k] = (ahead - f0) + (behind - f0)
			change = max(change, math.Abs(ahead-f0), math.Abs(behind-f0))
		}
		coarse, fine := (4*slopes[1]-slopes[0])/3, (4*slopes[2]-slopes[1])/3
		// The even part must shrink with the step too, or the step has leapt over a peak.
		leap := (bends[0]/64 - bends[1]*20/64 + bends[2]) / h
		estimates[i] = judge((16*fine-coarse)/15, math.Abs(fine-coarse)+math.Abs(leap), f0, change, h)
	}
}

// oneSided extrapolates differences on whichever side is defined to third order.
func (s *stencil) oneSided(h float64, estimates []Estimate) {
	s.evaluate(h)
	for i, f0 := range s.f0 {
		side, t := 0, h
		if undefined(s.values[0][i]) {
			side, t = 1, -h
		}
		var slopes [3]float64
		for k := range slopes {
			slopes[k] = (s.values[2*k+side][i] - f0) / t * float64(int(1)<<k)
		}
		coarse, fine := 2*slopes[1]-slopes[0], 2*slopes[2]-slopes[1]
		estimates[i] = judge((4*fine-coarse)/3, fine-coarse, f0, math.Abs(slopes[0])*h, h)
	}
}

func (s *stencil) evaluate(h float64) {
	for k, multiple := range [...]float64{1, -1, 0.5, -0.5, 0.25, -0.25} {
		s.f(multiple*h, s.values[k])
	}
}

func judge(derivative, disagreement, f0, change, h float64) Estimate {
	switch {
	case undefined(derivative):
		return Estimate{Derivative: math.NaN(), Step: h, change: math.NaN(), error: math.Inf(1)}
	case change == 0: // flat, or the step is lost in rounding
		return Estimate{Step: h, error: 1}
	}
	doubt := math.Abs(disagreement)*h + 8*epsilon*math.Abs(f0)
	return Estimate{Derivative: derivative, Step: h, change: change, error: doubt / change}
}

// Inside returns −h and h, with 0 in place of one at which f is undefined.
func Inside(f func(t float64) float64, h float64) (back, ahead float64) {
	if undefined(f(-h)) {
		return 0, h
	}
	if undefined(f(h)) {
		return -h, 0
	}
	return -h, h
}

// Secant returns the slope of f between −h and h, or over the half of that
// interval on which f is defined.
func Secant(f func(t float64) float64, h float64) float64 {
	behind, ahead := f(-h), f(h)
	switch {
	case undefined(behind):
		return (ahead - f(0)) / h
	case undefined(ahead):
		return (f(0) - behind) / h
	}
	return (ahead - behind) / (2 * h)
}

func undefined(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
