package glm

import (
	"cmp"
	"math"
)

// Huber is the loss of robust regression: ½r² for a residual r = y − z up to δ
// in size, and δ(|r| − δ/2) beyond.
type Huber struct {
	// Delta is δ, in the units of the target. Zero means 1.345, which suits
	// noise with a standard deviation of 1.
	Delta float64
}

func (h Huber) delta() float64 { return cmp.Or(h.Delta, 1.345) }

// Name returns "huber".
func (Huber) Name() string { return "huber" }

// Check allows every target.
func (Huber) Check(float64) error { return nil }

func (h Huber) checkParameter() error {
	if notFinite(h.Delta) || h.Delta < 0 {
		return inputErrorf("loss", "the huber delta is %g; give a positive number, about the size of an ordinary residual", h.Delta)
	}
	return nil
}

// Evaluate implements [Loss].
func (h Huber) Evaluate(y, z, values, slopes, curvatures []float64) {
	delta := h.delta()
	for i, score := range z {
		residual := score - y[i]
		slope := math.Copysign(min(math.Abs(residual), delta), residual)
		values[i], slopes[i], curvatures[i] = slope*(residual-slope/2), slope, indicator(slope == residual)
	}
}

// SquaredHinge is the loss max(0, 1 − yz)² of a support vector machine for two
// classes, y = ±1. [New] takes any two numbers as labels, and the larger is positive.
type SquaredHinge struct{}

func (SquaredHinge) scorePerClass() bool { return false }

// Name returns "squared-hinge".
func (SquaredHinge) Name() string { return "squared-hinge" }

// Check allows every label.
func (SquaredHinge) Check(float64) error { return nil }

// Evaluate implements [Loss] for y of 0, the negative class, or 1.
func (SquaredHinge) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i, score := range z {
		sign := 2*y[i] - 1
		shortfall := max(1-sign*score, 0)
		values[i], slopes[i], curvatures[i] = shortfall*shortfall, -2*sign*shortfall, 2*indicator(shortfall > 0)
	}
}

// indicator compiles to no branch, which could not be predicted.
func indicator(holds bool) float64 {
	one := 0
	if holds {
		one = 1
	}
	return float64(one)
}
