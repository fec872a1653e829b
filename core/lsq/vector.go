package lsq

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/front"
)

// Scales stay between these, so that they and their reciprocals are normal numbers.
const leastScale, mostScale = 0x1p-1020, 0x1p1020

func clamp(scale float64) float64 { return min(max(scale, leastScale), mostScale) }

// powerNear returns the power of two at or under size, within the range of scales.
func powerNear(size float64) float64 {
	const mantissa = 1<<52 - 1
	return math.Float64frombits(math.Float64bits(clamp(size)) &^ mantissa)
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func firstNonFinite(x []float64) int {
	if isFinite(kernel.Dot(x, x)) {
		return -1
	}
	return slices.IndexFunc(x, func(v float64) bool { return !isFinite(v) })
}

// largest returns the largest magnitude, or NaN if there is one.
func largest(x []float64) float64 {
	_, size := front.Largest(x)
	return size
}

// norm returns ‖x‖, also where its square is out of range.
func norm(x []float64) float64 {
	if square := kernel.Dot(x, x); square > 1e-280 && square < 1e280 {
		return math.Sqrt(square)
	}
	return floats.Norm(x, 2)
}

// extremes returns the least and the most of the sizes that are not 0, or 1 and 1.
func extremes(sizes []float64) (least, most float64) {
	least = math.Inf(1)
	for _, size := range sizes {
		if size > 0 {
			least, most = min(least, size), max(most, size)
		}
	}
	if most == 0 {
		return 1, 1
	}
	return least, most
}

func spread(sizes []float64) float64 {
	least, most := extremes(sizes)
	return most / least
}

// invert replaces each size by its reciprocal. A size of 0 belongs to something empty, and stays.
func invert(sizes []float64) {
	for i, size := range sizes {
		if size != 0 {
			sizes[i] = 1 / clamp(size)
		}
	}
}

// fillProbe writes numbers of either sign and about size 1, always the same for a seed.
func fillProbe(dst []float64, seed uint64) {
	var random rand.PCG
	random.Seed(seed, 0x9e3779b97f4a7c15)
	for i := range dst {
		dst[i] = float64(int64(random.Uint64())) * 0x1p-62
	}
}
