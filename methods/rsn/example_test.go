package rsn_test

import (
	"context"
	"fmt"
	"log"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

// Rosenbrock's function. Its derivatives come from finite differences.
func Example() {
	problem, err := core.NewObjective(core.ObjectiveFuncs{Dim: 2, Value: func(x []float64) float64 {
		valley, distance := x[1]-x[0]*x[0], 1-x[0]
		return 100*valley*valley + distance*distance
	}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := rsn.Method{}.Solve(context.Background(), problem, core.Settings{Start: []float64{-1.2, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.6f\n", result.Status, result.X)
	// Output: converged [1.000000 1.000000]
}

// The lasso on a sparse matrix. Each row has a column to itself, so the penalty
// takes 4 × 0.25 off each target, down to zero.
func Example_lasso() {
	x, err := linalg.NewSparse(4, 5, []int{0, 1, 2, 3, 4}, []int32{0, 1, 2, 4}, []float64{1, 1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	options := glm.Options{Loss: glm.Squared{}, Penalty: &glm.Penalty{L1: 0.25}, NoIntercept: true}
	problem, err := glm.New(x, []float64{3, 0.5, -2.5, 0.9}, options)
	if err != nil {
		log.Fatal(err)
	}
	result, err := rsn.Method{}.Solve(context.Background(), problem, core.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	model, _ := problem.Model(result.X)
	fmt.Printf("%s %.3f\n", result.Status, model.Coefficients[0])
	// Output: converged [2.000 0.000 -1.500 0.000 0.000]
}
