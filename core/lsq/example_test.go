package lsq_test

import (
	"fmt"
	"log"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq"
)

// Of the many solutions of x + 2y = 5, the shortest.
func ExampleSolver() {
	a, err := linalg.NewDense(1, 2, 2, []float64{1, 2})
	if err != nil {
		log.Fatal(err)
	}
	var solver lsq.Solver
	solver.Reset(a)
	x := make([]float64, 2)
	if err := solver.Solve(x, []float64{5}, nil, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", x)
	// Output: [1.000000 2.000000]
}
