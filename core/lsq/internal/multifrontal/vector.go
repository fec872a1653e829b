package multifrontal

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// pop takes n elements off a stack. They stay valid until the next push.
func pop[T any](stack *[]T, n int) []T {
	rest := len(*stack) - n
	top := (*stack)[rest:]
	*stack = (*stack)[:rest]
	return top
}

// localize returns the place of each position in the current front.
func localize(buffer, positions, local []int32) []int32 {
	buffer = work.Resize(buffer, len(positions))
	for k, p := range positions {
		buffer[k] = local[p]
	}
	return buffer
}

func scatterAdd(dst []float64, places []int32, values []float64) {
	values = values[:len(places)]
	for k, place := range places {
		dst[place] += values[k]
	}
}

// dot spares the many short rows of a sparse factor the call to the kernel.
func dot(x, y []float64) float64 {
	if len(x) >= 2*kernel.Lanes {
		return kernel.Dot(x, y)
	}
	sum := 0.0
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
