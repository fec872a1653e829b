package chart

import (
	"math"
	"strconv"

	"github.com/raphson-solvers/raphson/host/internal/linear"
)

const mostTicks = 8

// A scale lays values along an axis. Its ends are logarithms if the axis is logarithmic.
type scale struct {
	log       bool
	low, high float64
}

func newScale(axis Axis, values []float64) scale {
	s := scale{log: axis.Log, low: math.Inf(1), high: math.Inf(-1)}
	for _, value := range values {
		if at := s.transform(value); linear.Finite(at) {
			s.low, s.high = min(s.low, at), max(s.high, at)
		}
	}
	if s.low > s.high {
		s.low, s.high = 0, 1
	}
	// The margin keeps symbols off the frame, and ticks apart where values barely differ.
	size := max(math.Abs(s.low), math.Abs(s.high))
	margin := max(0.04*s.high-0.04*s.low, 1e-6*size, 1e-300)
	if s.log && s.low == s.high || size == 0 {
		margin = 1
	} else if s.log {
		margin = max(margin, 1e-6)
	}
	s.low, s.high = max(s.low-margin, -math.MaxFloat64), min(s.high+margin, math.MaxFloat64)
	return s
}

func (s scale) transform(value float64) float64 {
	if s.log {
		return math.Log10(value)
	}
	return value
}

// share runs from 0 to 1 along the axis, and is not finite for a value that has no place on it.
func (s scale) share(value float64) float64 {
	return (s.transform(value)/2 - s.low/2) / (s.high/2 - s.low/2) // halves cannot overflow
}

// ticks returns round values on the axis.
func (s scale) ticks() []float64 {
	if !s.log {
		return multiples(s.low, s.high, 0)
	}
	low, high := max(s.low, -307), min(s.high, 308)
	if high-low < 1 {
		return multiples(math.Pow(10, low), math.Pow(10, high), 0)
	}
	factors := []float64{1}
	if high-low < 2.5 {
		factors = []float64{1, 2, 5}
		low = math.Floor(low)
	}
	var ticks []float64
	for _, exponent := range multiples(low, high, 1) {
		for _, factor := range factors {
			if tick := factor * math.Pow10(int(exponent)); s.share(tick) >= 0 && s.share(tick) <= 1 {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// multiples returns those, from low to high, of a step that is 1, 2 or 5 times a power of ten.
func multiples(low, high, leastStep float64) (values []float64) {
	wanted := max(high/mostTicks-low/mostTicks, leastStep)
	power := math.Pow10(int(math.Floor(math.Log10(wanted))))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if factor*power >= wanted {
			step = factor * power
		}
	}
	for n := range mostTicks + 1 {
		if value := (math.Ceil(low/step) + float64(n)) * step; value <= high {
			values = append(values, value)
		}
	}
	return values
}

// tickLabel has digits enough for the narrowest scale, and too few to show rounding.
func tickLabel(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 10, 64), 64) // it has just been formatted
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}
