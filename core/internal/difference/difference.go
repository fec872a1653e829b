// Package difference takes derivatives by finite differences, with steps that
// it finds for itself, so that the units of the unknowns do not matter.
package difference

import "math"

const (
	epsilon  = 0x1p-52
	rung     = 16   // the ratio of one trial step to the next
	rungs    = 32   // the most trial steps in each direction
	accurate = 1e-9 // a relative error that ends the search
	credible = 1e-5 // one that ends it when the next step is worse
	sudden   = 1e-9 // a relative change far above rounding
)

// An Estimate is a derivative and the step that gave it.
type Estimate struct {
	Derivative float64
	Step       float64
	change     float64 // of the function over the step
	error      float64 // relative to that change
}

// Derivative estimates f′(0), given f(0) and a first guess at the scale of t,
// which may be 0. f returns NaN or an infinity outside its domain. At the edge
// of the domain the estimate is one-sided, and where there is none it is NaN.
func Derivative(f func(t float64) float64, f0, scale float64) Estimate {
	estimate := search(f0, scale, func(h float64) Estimate { return central(f, f0, h) })
	if estimate.error <= credible {
		return estimate
	}
	if edge := search(f0, scale, func(h float64) Estimate { return oneSided(f, f0, h) }); edge.error <= credible {
		return edge
	}
	return estimate
}

// search tries steps ever further above and below the first guess.
func search(f0, scale float64, try func(h float64) Estimate) Estimate {
	if scale < 1e-30 {
		scale = 1
	}
	// Powers of two are added to x without rounding.
	_, exponent := math.Frexp(scale)
	best := try(math.Ldexp(1, exponent-10))
	last := [2]Estimate{best, best}
	done := [2]bool{}
	for range rungs {
		for side, factor := range [2]float64{rung, 1.0 / rung} {
			if done[side] || best.error <= accurate {
				continue
			}
			estimate := try(last[side].Step * factor)
			switch {
			case last[side].change == 0 && estimate.change > sudden*math.Abs(f0):
				last[side].error = 0 // no rounding hid this change: f is flat up to a kink
				return last[side]
			case estimate.error < best.error:
				best = estimate
			default:
				done[side] = best.error <= credible
			}
			last[side] = estimate
		}
	}
	return best
}

// central extrapolates central differences at h, h/2 and h/4 to sixth order.
func central(f func(float64) float64, f0, h float64) Estimate {
	var slopes [3]float64
	change := 0.0
	for i := range slopes {
		t := math.Ldexp(h, -i)
		ahead, behind := f(t), f(-t)
		slopes[i] = (ahead - behind) / (2 * t)
		change = max(change, math.Abs(ahead-f0), math.Abs(behind-f0))
	}
	coarse, fine := (4*slopes[1]-slopes[0])/3, (4*slopes[2]-slopes[1])/3
	return judge((16*fine-coarse)/15, fine-coarse, f0, change, h)
}

// oneSided extrapolates differences on whichever side is defined to third order.
func oneSided(f func(float64) float64, f0, h float64) Estimate {
	side := h
	if undefined(f(h)) {
		side = -h
	}
	var slopes [3]float64
	for i := range slopes {
		t := math.Ldexp(side, -i)
		slopes[i] = (f(t) - f0) / t
	}
	coarse, fine := 2*slopes[1]-slopes[0], 2*slopes[2]-slopes[1]
	return judge((4*fine-coarse)/3, fine-coarse, f0, math.Abs(slopes[0])*h, h)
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
