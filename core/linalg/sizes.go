package linalg

import (
	"math"
	"math/rand/v2"
	"slices"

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
	case *Paged:
		for first, run := range pages(a, nil) {
			copy(sizes[first:], RowSizes(run, weights))
		}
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
	foldColumns(sizes, matrix, weights, norm)
	if norm != 2 {
		return sizes
	}
	const safe = 1e280 // squares that overflow or vanish are summed again, with care
	unsafe := func(square float64) bool { return !(square > 1/safe && square < safe) }
	careful := make([]float64, cols)
	if slices.ContainsFunc(sizes, unsafe) {
		foldColumns(careful, matrix, weights, byHypot)
	}
	for j, square := range sizes {
		if sizes[j] = math.Sqrt(square); unsafe(square) {
			sizes[j] = careful[j]
		}
	}
	return sizes
}

const byHypot = 0 // in place of a norm

// foldColumns adds up sizes (norm 1) or squares (2), or else takes the largest.
func foldColumns(sizes []float64, a Matrix, weights []float64, norm float64) {
	if paged, ok := a.(*Paged); ok {
		for first, run := range pages(paged, nil) {
			rows, _ := run.Dims()
			foldColumns(sizes, run, weights[first:first+rows], norm)
		}
		return
	}
	var gathered []float64
	for i, weight := range weights {
		switch a := a.(type) {
		case *Dense:
			foldRow(sizes, a.Row(i), weight, norm)
		case *Sparse:
			columns, values := a.Row(i)
			gathered = gathered[:0]
			for _, j := range columns {
				gathered = append(gathered, sizes[j])
			}
			foldRow(gathered, values, weight, norm)
			for k, j := range columns {
				sizes[j] = gathered[k]
			}
		}
	}
}

func foldRow(sizes, row []float64, weight, norm float64) {
	sizes = sizes[:len(row)]
	switch norm {
	case 1:
		for j, v := range row {
			sizes[j] += math.Abs(v * weight)
		}
	case 2:
		for j, v := range row {
			sizes[j] += (v * weight) * (v * weight)
		}
	case byHypot:
		for j, v := range row {
			sizes[j] = math.Hypot(sizes[j], v*weight)
		}
	default:
		for j, v := range row {
			if size := math.Abs(v * weight); size > sizes[j] {
				sizes[j] = size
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
