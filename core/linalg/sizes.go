package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// probes is the number of random products from which the sizes of an
// Operator that is no Matrix are estimated.
const probes = 8

// RowSizes returns Σⱼ |aᵢⱼwⱼ| for each row i, where nil weights are ones. Of an
// Operator that is no Matrix it returns an estimate, which errs low.
func RowSizes(a Operator, weights []float64) []float64 {
	rows, cols := a.Dims()
	if weights == nil {
		weights = filled(cols, 1)
	}
	checkLength("weights", len(weights), cols)
	sizes := make([]float64, rows)
	switch a := a.(type) {
	case *Dense:
		for i := range sizes {
			sum := 0.0
			for j, v := range a.Row(i) {
				sum += math.Abs(v * weights[j])
			}
			sizes[i] = sum
		}
	case *Sparse:
		for i := range sizes {
			columns, values := a.Row(i)
			for k, j := range columns {
				sizes[i] += math.Abs(values[k] * weights[j])
			}
		}
	default:
		probeSizes(sizes, weights, a.MulVec)
	}
	return sizes
}

// ColumnSizes returns the 1-norm, 2-norm or ∞-norm of each column of
// diag(weights)·A, where nil weights are ones. Of an Operator that is no Matrix
// it returns an estimate near the 2-norm.
func ColumnSizes(a Operator, weights []float64, norm float64) []float64 {
	rows, cols := a.Dims()
	if weights == nil {
		weights = filled(rows, 1)
	}
	checkLength("weights", len(weights), rows)
	sizes := make([]float64, cols)
	matrix, ok := a.(Matrix)
	if !ok {
		probeSizes(sizes, weights, a.MulTransVec)
		return sizes
	}
	if norm == 1 {
		foldColumns(matrix, weights, func(j int, size float64) { sizes[j] += size })
		return sizes
	}
	foldColumns(matrix, weights, func(j int, size float64) {
		if size > sizes[j] {
			sizes[j] = size
		}
	})
	if norm == 2 { // relative to the largest entry, squares neither overflow nor vanish
		squares := make([]float64, cols)
		foldColumns(matrix, weights, func(j int, size float64) {
			if size != 0 {
				size /= sizes[j]
				squares[j] += size * size
			}
		})
		for j, square := range squares {
			sizes[j] *= math.Sqrt(square)
		}
	}
	return sizes
}

func foldColumns(a Matrix, weights []float64, add func(j int, size float64)) {
	for i, weight := range weights {
		switch a := a.(type) {
		case *Dense:
			for j, v := range a.Row(i) {
				add(j, math.Abs(v*weight))
			}
		case *Sparse:
			columns, values := a.Row(i)
			for k, j := range columns {
				add(int(j), math.Abs(values[k]*weight))
			}
		}
	}
}

func probeSizes(sizes, weights []float64, multiply func(dst, v []float64)) {
	rng := rand.New(rand.NewPCG(1, 1))
	signed, product := make([]float64, len(weights)), make([]float64, len(sizes))
	for range probes {
		for j, weight := range weights {
			signed[j] = weight * rng.NormFloat64()
		}
		multiply(product, signed)
		for i, v := range product {
			sizes[i] = math.Hypot(sizes[i], v)
		}
	}
	floats.Scale(1/math.Sqrt(probes), sizes)
}
