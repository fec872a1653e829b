package linalg

import "github.com/raphson-solvers/raphson/core/internal/parallel"

// SumRanges cuts the numbers below count into ranges of the given size, and calls visit for each, from
// several goroutines at once. Each call gets zeroed sums as long as totals, which gains them in order.
func SumRanges(totals []float64, count, size int, visit func(first, end int, sums []float64)) {
	parts, width := ceilDiv(count, size), len(totals)
	sums := make([]float64, parts*width)
	parallel.For(parallel.Workers(parts), parts, func(_, part int) {
		visit(part*size, min((part+1)*size, count), sums[part*width:][:width])
	})
	for at, sum := range sums {
		totals[at%width] += sum
	}
}
