package host_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/methods/nim"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

// A host picks a method for the problem, and checks its answer.
func ExampleNew() {
	methods, err := host.New(nim.Method{}, rsn.Method{})
	if err != nil {
		log.Fatal(err)
	}
	problem, err := glm.New(mat.NewDense(4, 1, []float64{1, 2, 3, 4}), []float64{4, 4, 6, 10}, glm.Options{Loss: glm.Squared{}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := methods.Solve(context.Background(), host.Auto, problem, core.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	model, _ := problem.Model(result.X)
	fmt.Printf("%s: y = %.3f x + %.3f\n", result.Status, model.Coefficients[0][0], model.Intercepts[0])
	// Output: converged: y = 2.000 x + 1.000
}
