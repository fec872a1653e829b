package glm

import (
	"cmp"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A logLink loss is half the unit deviance of a response whose mean is μ = eᶻ
// and whose variance is in proportion to a power of μ.
type logLink interface{ variancePower() float64 }

func (Poisson) variancePower() float64   { return 1 }
func (Gamma) variancePower() float64     { return 2 }
func (t Tweedie) variancePower() float64 { return cmp.Or(t.Power, 1.5) }

// Poisson is the loss μ − y − y log(μ/y) for counts, with the mean μ = eᶻ. It is
// half the unit deviance. An exposure enters as an offset, its logarithm.
type Poisson struct{}

// Name returns "poisson".
func (Poisson) Name() string { return "poisson" }

// Check allows every number that is not negative, whole or not.
func (Poisson) Check(y float64) error {
	if y < 0 {
		return fmt.Errorf("the count is %g, and the poisson loss takes none below 0; "+
			"correct the row, or use the squared loss", y)
	}
	return nil
}

// Evaluate implements [Loss].
func (Poisson) Evaluate(y, z, values, slopes, curvatures []float64) {
	logs, means := values[:len(z)], curvatures[:len(z)]
	logTargets(logs, y)
	for i, score := range z {
		means[i] = max(score, leastLogMean)
	}
	linalg.Exp(means, means)
	for i, score := range z {
		slopes[i] = means[i] - y[i]
		if gap := score - logs[i]; math.Abs(gap) < smallGap && y[i] > 0 {
			values[i] = y[i] * gap * gap * expRemainder(gap)
		} else {
			values[i] = slopes[i] - y[i]*gap
		}
	}
}

// Gamma is the loss y/μ − 1 − log(y/μ) for positive amounts, with the mean
// μ = eᶻ. It is half the unit deviance.
type Gamma struct{}

// Name returns "gamma".
func (Gamma) Name() string { return "gamma" }

// Check allows every positive number.
func (Gamma) Check(y float64) error {
	switch {
	case y == 0:
		return fmt.Errorf("the response is %g, and the gamma loss takes only positive ones; "+
			"leave such rows out, or use the tweedie loss with a power below 2, which takes zeros", y)
	case y < 0:
		return fmt.Errorf("the response is %g, and the gamma loss takes only positive ones; "+
			"correct the row, or use the squared loss", y)
	}
	return nil
}

// Evaluate implements [Loss].
func (Gamma) Evaluate(y, z, values, slopes, curvatures []float64) {
	gaps, ratios := values[:len(z)], curvatures[:len(z)]
	logTargets(gaps, y)
	for i, score := range z {
		gaps[i] -= score
	}
	linalg.Exp(ratios, gaps)
	for i, gap := range gaps {
		values[i] = expExcess(gap, ratios[i])
		slopes[i] = 1 - ratios[i]
	}
}

// Tweedie is half the unit deviance of amounts that may be zero, with the mean
// μ = eᶻ and a variance in proportion to μᵖ:
//
//	y²⁻ᵖ/((1−p)(2−p)) − yμ¹⁻ᵖ/(1−p) + μ²⁻ᵖ/(2−p)
type Tweedie struct {
	// Power is p, from 1, which is [Poisson], to 2, which is [Gamma]. Zero means 1.5.
	Power float64
}

// Name returns "tweedie".
func (Tweedie) Name() string { return "tweedie" }

// Check allows every number that is not negative, except 0 at the power 2.
func (t Tweedie) Check(y float64) error {
	if t.variancePower() == 2 {
		return Gamma{}.Check(y)
	}
	if y < 0 {
		return fmt.Errorf("the response is %g, and the tweedie loss takes none below 0; "+
			"correct the row, or use the squared loss", y)
	}
	return nil
}

func (t Tweedie) checkParameter() error {
	if power := t.variancePower(); !(power >= 1 && power <= 2) {
		return inputErrorf("loss", "the tweedie power is %g; give one from 1 (poisson) to 2 (gamma), where the loss is convex", power)
	}
	return nil
}

// Evaluate implements [Loss].
func (t Tweedie) Evaluate(y, z, values, slopes, curvatures []float64) {
	switch power := t.variancePower(); power {
	case 1:
		Poisson{}.Evaluate(y, z, values, slopes, curvatures)
	case 2:
		Gamma{}.Evaluate(y, z, values, slopes, curvatures)
	default:
		for at := 0; at < len(z); at += tweedieBlock {
			end := min(at+tweedieBlock, len(z))
			evaluateTweedie(power, y[at:end], z[at:end], values[at:end], slopes[at:end], curvatures[at:end])
		}
	}
}

const tweedieBlock = 128 // rows whose scratch space fits on the stack

// evaluateTweedie writes the loss, for the gap u = log(μ/y), a = 2 − p and
// b = p − 1, as yᵃ((eᵃᵘ − 1 − au)/a + (e⁻ᵇᵘ − 1 + bu)/b). Neither term is negative,
// so nothing cancels, not even at a power near 1 or 2.
func evaluateTweedie(power float64, y, z, values, slopes, curvatures []float64) {
	a, b := 2-power, power-1
	var scratch [tweedieBlock]float64
	gaps, sizes, rising, falling := values, scratch[:len(z)], slopes, curvatures
	logTargets(gaps, y)
	for i, score := range z {
		sizes[i], gaps[i] = a*gaps[i], score-gaps[i]
		rising[i], falling[i] = max(a*gaps[i], leastLogMean), -b*gaps[i]
	}
	for _, exponents := range [...][]float64{sizes, rising, falling} {
		linalg.Exp(exponents, exponents)
	}
	for i, gap := range gaps {
		size, up, down := sizes[i], rising[i], falling[i]
		if y[i] == 0 {
			values[i], slopes[i], curvatures[i] = up/a, up, a*up
			continue
		}
		values[i] = size * (expExcess(a*gap, up)/a + expExcess(-b*gap, down)/b)
		slopes[i], curvatures[i] = size*(up-down), size*(a*up+b*down)
	}
}

// leastLogMean is to a zero count what leastExponent is to a class. It is lower,
// because targets may be in any unit.
const leastLogMean = -600

// logTargets writes log y, and 0 where y is 0.
func logTargets(logs, y []float64) {
	for i := range logs {
		logs[i] = cmp.Or(y[i], 1)
	}
	linalg.Log(logs, logs)
}

// Under smallGap, eᵘ − 1 − u comes from its series, since the difference would cancel.
const smallGap = 1.0 / 16

// expExcess returns eᵘ − 1 − u, given u and eᵘ.
func expExcess(u, exp float64) float64 {
	if math.Abs(u) < smallGap {
		return u * u * expRemainder(u)
	}
	return exp - 1 - u
}

// expRemainder returns (eᵘ − 1 − u)/u² for a u under smallGap.
func expRemainder(u float64) float64 {
	return 1.0/2 + u*(1.0/6+u*(1.0/24+u*(1.0/120+u*(1.0/720+u*(1.0/5040+u*(1.0/40320+u*(1.0/362880)))))))
}
