package snr

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func resize(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }

// along returns x + t·direction.
func along(x []float64, t float64, direction []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, direction)
}

func scaled(t float64, v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), t, v) }

// weightedNorm returns ‖diag(weights)·v‖, where nil weights are ones.
func weightedNorm(weights, v []float64) float64 {
	if weights == nil {
		return floats.Norm(v, 2)
	}
	return floats.Norm(floats.MulTo(make([]float64, len(v)), weights, v), 2)
}

// positive returns the lengths with 1 in place of 0, so that they can be a metric.
func positive(lengths []float64) []float64 {
	lengths = slices.Clone(lengths)
	for j, length := range lengths {
		if length == 0 {
			lengths[j] = 1
		}
	}
	return lengths
}

// shorter returns the next step length of a search. It halves at first, and then
// falls ever faster, because a step can be too long by hundreds of powers of ten.
func shorter(gamma float64) float64 { return gamma * min(0.5, 16*math.Sqrt(gamma)) }
