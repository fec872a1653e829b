// Package student has the tails of Student's t, and of the normal distribution
// for infinite degrees of freedom. They keep their digits however small they are.
package student

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Past this the incomplete beta function loses more than a transformation to the normal does.
const manyDegrees = 1e6

// Tails returns the chance of a value at least as far from zero as t.
func Tails(t, df float64) float64 {
	t = math.Abs(t)
	switch {
	case math.IsNaN(t):
		return t
	case math.IsInf(df, 1):
		return math.Erfc(t / math.Sqrt2)
	case df > manyDegrees:
		return math.Erfc(math.Sqrt((df - 0.5) * math.Log1p(t*t/df) / 2))
	case t < 1:
		return 1 - mathext.RegIncBeta(0.5, df/2, t*t/(df+t*t))
	}
	return mathext.RegIncBeta(df/2, 0.5, df/(df+t*t))
}

// Critical returns the t that has the given tails.
func Critical(tails, df float64) float64 {
	low, high := uint64(0), math.Float64bits(math.MaxFloat64) // positive numbers are in the order of their bits
	for high-low > 1 {
		if middle := low + (high-low)/2; Tails(math.Float64frombits(middle), df) > tails {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Float64frombits(high)
}
