package snr_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/methods/snr"
	"github.com/raphson-solvers/raphson/sketches"
)

// Where a circle meets a line. The Jacobian comes from finite differences.
func Example() {
	system, err := core.NewSystem(core.SystemFuncs{Dim: 2, Residuals: func(x, f []float64) {
		f[0] = x[0]*x[0] + x[1]*x[1] - 25
		f[1] = x[0] - x[1] - 1
	}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := snr.Method{}.Solve(context.Background(), system, core.Settings{Start: []float64{2, 2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.9f\n", result.Status, result.X)
	// Output: converged [4.000000000 3.000000000]
}

// A curve fit is a system with an equation for each observation.
func Example_curveFit() {
	hours, levels := []float64{0, 0, 2, 2}, []float64{79, 81, 19, 21}
	system, err := core.NewSystem(core.SystemFuncs{Dim: 2, Equations: len(hours), RowResidual: func(i int, x []float64) float64 {
		return x[0]*math.Exp2(-hours[i]/x[1]) - levels[i]
	}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := snr.Method{}.Solve(context.Background(), system, core.Settings{Start: []float64{50, 3}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: from %.3f, with a half-life of %.3f\n", result.Status, result.X[0], result.X[1])
	// Output: least-squares: from 80.000, with a half-life of 1.000
}

// Kaczmarz's method is a sketch of one row on a linear system.
func Example_sketch() {
	system, err := core.NewLinearSystem(mat.NewDense(3, 2, []float64{2, 1, 1, 3, 1, -1}), []float64{4, 7, -1})
	if err != nil {
		log.Fatal(err)
	}
	result, err := snr.Method{}.Solve(context.Background(), system, core.Settings{Sketch: sketches.Uniform{Size: 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.6f\n", result.Status, result.X)
	// Output: converged [1.000000 2.000000]
}
