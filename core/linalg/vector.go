package linalg

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	checkLength("Dot: y", len(y), len(x))
	return kernel.Dot(x, y)
}

// AddScaled sets dst += alpha·x.
func AddScaled(dst []float64, alpha float64, x []float64) {
	checkLength("AddScaled: dst", len(dst), len(x))
	kernel.AddScaled(dst, alpha, x)
}

// Exp sets dst[i] to [math.Exp] of x[i], within 2 ulp and with the same special cases.
// As in [Log], an element's result does not depend on its position.
func Exp(dst, x []float64) {
	checkLength("Exp: dst", len(dst), len(x))
	kernel.Exp(dst, x)
}

// Log sets dst[i] to [math.Log] of x[i], within 2 ulp and with the same special cases.
func Log(dst, x []float64) {
	checkLength("Log: dst", len(dst), len(x))
	kernel.Log(dst, x)
}

// MulRowHessians writes each row's Hessian by its scores times that row of v, for rows of width
// elements that lie end to end. At the width 1 that Hessian is the row's curvature c, and
// otherwise diag(c) − ccᵀ/Σc, as in a GLM of package core.
func MulRowHessians(dst, curvatures, v []float64, width int) {
	checkLength("MulRowHessians: curvatures", len(curvatures), len(dst))
	checkLength("MulRowHessians: v", len(v), len(dst))
	checkLength("MulRowHessians: dst", len(dst), len(dst)/width*width)
	if width == 1 {
		kernel.Multiply(dst, curvatures, v)
	} else {
		kernel.RowBends(dst, curvatures, v, width)
	}
}

// SymMulVec sets dst = a·x. It reads only the upper triangle of a.
func SymMulVec(dst []float64, a *mat.SymDense, x []float64) {
	raw := a.RawSymmetric()
	checkLength("SymMulVec: dst", len(dst), raw.N)
	checkLength("SymMulVec: x", len(x), raw.N)
	clear(dst)
	for i := range raw.N {
		row := raw.Data[i*raw.Stride+i : i*raw.Stride+raw.N]
		dst[i] += kernel.Dot(row, x[i:])
		kernel.AddScaled(dst[i+1:], x[i], row[1:])
	}
}

func checkLength(what string, got, want int) {
	if got != want {
		panicLength(what, got, want)
	}
}

func panicLength(what string, got, want int) {
	panic(fmt.Sprintf("linalg: %s has size %d, want %d", what, got, want))
}
