package rsn

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

func sequence(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func multiplyEach(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// overRanges shares light work on long vectors among threads.
func overRanges(length int, visit func(from, to int)) {
	linalg.SumRanges(nil, length, 8*rangeSize, func(from, to int, _ []float64) { visit(from, to) })
}

// combine replaces the first vector by the vectors' combination.
func combine(vectors [][]float64, coefficients []float64) {
	overRanges(len(vectors[0]), func(from, to int) {
		dst := vectors[0][from:to]
		floats.Scale(coefficients[0], dst)
		for k, vector := range vectors[1:] {
			linalg.AddScaled(dst, coefficients[1+k], vector[from:to])
		}
	})
}

// resize returns count vectors of the given length and any content, in the storage of the old ones.
func resize(vectors [][]float64, count, length int) [][]float64 {
	vectors = slices.Grow(vectors[:0], count)[:count]
	for k, vector := range vectors {
		vectors[k] = sized(vector, length)
	}
	return vectors
}

// sized returns a vector of the given length and any content, in the old one's storage if that is enough.
func sized(vector []float64, length int) []float64 {
	if cap(vector) < length {
		return linalg.NewVector(length)
	}
	return vector[:length]
}
