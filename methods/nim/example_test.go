package nim_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/nim"
)

// Logistic regression, with the default penalty and an intercept.
func Example() {
	hours := mat.NewDense(8, 1, []float64{1, 2, 3, 4, 5, 6, 7, 8}) // any gonum matrix
	passed := []float64{0, 0, 1, 0, 1, 0, 1, 1}
	problem, err := glm.New(hours, passed, glm.Options{Loss: glm.Logistic{}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := nim.Method{}.Solve(context.Background(), problem, core.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	model, _ := problem.Model(result.X) // fails only for a point of another problem
	fmt.Printf("%s %.4f %.4f\n", result.Status, model.Coefficients[0], model.Intercepts)
	// Output: converged [0.5068] [-2.2808]
}

// A sum of your own needs only its values: here, the point nearest to the
// corners of a square in the sum of distances.
func Example_finiteSum() {
	corners := [][2]float64{{1, 2}, {5, 2}, {5, 6}, {1, 6}}
	problem, err := core.NewFiniteSum(core.FiniteSumFuncs{
		Dim: 2, Terms: len(corners),
		Value: func(i int, x []float64) float64 { return math.Hypot(x[0]-corners[i][0], x[1]-corners[i][1]) },
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := nim.Method{}.Solve(context.Background(), problem, core.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.6f\n", result.Status, result.X)
	// Output: converged [3.000000 4.000000]
}

// A Poisson regression with standard errors. The second group has 30 events to
// the first's 10, so the coefficient is ln 3, and its error √(1/10 + 1/30).
func Example_standardErrors() {
	group, events := mat.NewDense(4, 1, []float64{0, 0, 1, 1}), []float64{4, 6, 13, 17}
	problem, err := glm.New(group, events, glm.Options{Loss: glm.Poisson{}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := nim.Method{}.Solve(context.Background(), problem, core.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	inference, err := problem.Infer(result.X, glm.InferOptions{})
	if err != nil {
		log.Fatal(err)
	}
	estimate := inference.Coefficients[0][0]
	fmt.Printf("%.4f ± %.4f\n", estimate.Value, estimate.StdError)
	// Output: 1.0986 ± 0.3651
}
