package core

import (
	"fmt"
	"math"
	"slices"
)

// A Penalty is the term
//
//	h(x) = Σ (L2ⱼ/2) xⱼ² + L1ⱼ |xⱼ|,  with Lowerⱼ ≤ xⱼ ≤ Upperⱼ.
//
// Each slice has an entry for every unknown, or is nil for none. An infinite
// bound is no bound.
type Penalty struct {
	L1, L2       []float64
	Lower, Upper []float64
}

// Smooth reports whether h has neither an l1 term nor a bound.
func (h Penalty) Smooth() bool { return !h.hasL1() && !h.hasBounds() }

func (h Penalty) hasL1() bool {
	return slices.ContainsFunc(h.L1, func(weight float64) bool { return weight != 0 })
}

func (h Penalty) hasBounds() bool {
	finite := func(bound float64) bool { return !math.IsInf(bound, 0) }
	return slices.ContainsFunc(h.Lower, finite) || slices.ContainsFunc(h.Upper, finite)
}

// Weights returns the weights of unknown j.
func (h Penalty) Weights(j int) (l1, l2 float64) {
	return entry(h.L1, j, 0), entry(h.L2, j, 0)
}

// Bounds returns the bounds of unknown j.
func (h Penalty) Bounds(j int) (lower, upper float64) {
	return entry(h.Lower, j, math.Inf(-1)), entry(h.Upper, j, math.Inf(1))
}

func entry(values []float64, j int, absent float64) float64 {
	if values == nil {
		return absent
	}
	return values[j]
}

// Value returns h(x), which is +Inf outside the bounds.
func (h Penalty) Value(x []float64) float64 {
	sum := 0.0
	for j, xj := range x {
		if lower, upper := h.Bounds(j); xj < lower || xj > upper {
			return math.Inf(1)
		}
		l1, l2 := h.Weights(j)
		sum += l2/2*xj*xj + l1*math.Abs(xj)
	}
	return sum
}

// Slope returns the subgradient of f + h nearest to zero in unknown j, at the
// value xj where f has the given derivative. At a minimum it is zero for all j.
func (h Penalty) Slope(j int, xj, derivative float64) float64 {
	l1, l2 := h.Weights(j)
	left, right := derivative+l2*xj-l1, derivative+l2*xj+l1
	if xj > 0 {
		left = right
	} else if xj < 0 {
		right = left
	}
	lower, upper := h.Bounds(j)
	switch {
	case left > 0 && xj > lower:
		return left
	case right < 0 && xj < upper:
		return right
	case math.IsNaN(left):
		return left
	}
	return 0
}

func (h Penalty) validate(dim int) error {
	for _, part := range []struct {
		name   string
		values []float64
	}{{"L1", h.L1}, {"L2", h.L2}, {"Lower", h.Lower}, {"Upper", h.Upper}} {
		if part.values != nil && len(part.values) != dim {
			return inputErrorf("penalty", "%s has %d entries; give one for each of the %d unknowns, or nil",
				part.name, len(part.values), dim)
		}
	}
	for j := range dim {
		l1, l2 := h.Weights(j)
		lower, upper := h.Bounds(j)
		switch {
		case !(l1 >= 0 && l2 >= 0) || math.IsInf(l1+l2, 0):
			return inputErrorf(fmt.Sprintf("penalty of unknown %d", j),
				"L1 is %g and L2 is %g; both must be finite and not negative", l1, l2)
		case !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1):
			return inputErrorf(fmt.Sprintf("bounds of unknown %d", j), "no number lies between %g and %g", lower, upper)
		}
	}
	return nil
}
