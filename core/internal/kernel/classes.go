package kernel

import (
	"cmp"
	"slices"
)

// The routines here work on rows of width elements, one for each class, that lie end to end.

// RowGaps writes each row's highest score to tops, and each score's gap to it, but at least least.
func RowGaps(gaps, tops, z []float64, width int, least float64) {
	n := len(tops) * width
	rowGaps(gaps[:n], tops, z[:n], width, least)
}

// RowShares writes each row's sum of terms, and each term over that sum plus the row's extra.
func RowShares(shares, sums, terms, extras []float64, width int) {
	n := len(sums) * width
	rowShares(shares[:n], sums, terms[:n], extras[:len(sums)], width)
}

// RowBends writes (diag(c) − ccᵀ/Σc)·v for each row's curvatures c, or 0 where they are all 0.
func RowBends(dst, curvatures, v []float64, width int) {
	rowBends(dst, curvatures[:len(dst)], v[:len(dst)], len(dst)/width, width)
}

func rowGapsGeneric(gaps, tops, z []float64, width int, least float64) {
	for i := range tops {
		scores := z[i*width:][:width]
		tops[i] = slices.Max(scores)
		for k, score := range scores {
			gaps[i*width+k] = max(score-tops[i], least)
		}
	}
}

func rowSharesGeneric(shares, sums, terms, extras []float64, width int) {
	for i := range sums {
		row, sum := terms[i*width:][:width], 0.0
		for _, term := range row {
			sum += term
		}
		sums[i] = sum
		factor := 1 / (sum + extras[i])
		for k, term := range row {
			shares[i*width+k] = factor * term
		}
	}
}

func rowBendsGeneric(dst, curvatures, v []float64, rows, width int) {
	for at := 0; at < rows*width; at += width {
		row := curvatures[at:][:width]
		var mean, total float64
		for k, c := range row {
			mean, total = mean+c*v[at+k], total+c
		}
		mean /= cmp.Or(total, 1)
		for k, c := range row {
			dst[at+k] = c * (v[at+k] - mean)
		}
	}
}
