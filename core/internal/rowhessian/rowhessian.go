// Package rowhessian works with the Hessians of a GLM's rows by their scores.
// With one score a row, that is the row's curvature c. With more, c is a vector
// and the Hessian is diag(c) − ccᵀ/Σc.
package rowhessian

import "github.com/raphson-solvers/raphson/core/linalg"

// AddPacked adds sign times each row's Hessian to its packed upper triangle in dst.
func AddPacked(dst []float64, sign float64, curvatures []float64, width int) {
	if width == 1 {
		linalg.AddScaled(dst, sign, curvatures)
		return
	}
	for at := 0; at < len(curvatures); at += width {
		row := curvatures[at : at+width]
		scale, before := sign*inverseSum(row), 0.0
		for k, c := range row {
			// The diagonal comes from the other classes' sum, as c − c² would cancel.
			others := before
			for m, other := range row[k+1:] {
				dst[1+m] -= scale * c * other
				others += other
			}
			dst[0] += scale * c * others
			before += c
			dst = dst[width-k:]
		}
	}
}

// inverseSum is zero for a row of weight zero.
func inverseSum(row []float64) float64 {
	sum := 0.0
	for _, c := range row {
		sum += c
	}
	if sum == 0 {
		return 0
	}
	return 1 / sum
}
