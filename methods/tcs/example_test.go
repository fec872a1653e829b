package tcs_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

// Kaczmarz-TCS, as in the paper, fits a line that misses each point by ½.
func ExampleMethod_kaczmarz() {
	x, y := mat.NewDense(4, 1, []float64{0, 0, 1, 1}), []float64{0, 1, 2, 3}
	problem, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}})
	if err != nil {
		log.Fatal(err)
	}
	method := tcs.Method{Batch: 1, LinearRows: 1, Metric: tcs.Euclidean, Order: tcs.Random, Unguarded: true}
	result, err := method.Solve(context.Background(), problem, core.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, objective %.6f\n", result.Status, result.Objective)
	// Output: converged, objective 0.125000
}
