package wasna_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/wasna"
)

func ExampleLearner() {
	learner, err := wasna.Method{}.NewLearner(glm.StreamOptions{Loss: glm.Squared{}})
	if err != nil {
		log.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		x := rng.NormFloat64()
		y := 3*x + 1 + rng.NormFloat64()
		if err := learner.Learn(glm.Batch{X: mat.NewDense(1, 1, []float64{x}), Y: []float64{y}}); err != nil {
			log.Fatal(err)
		}
	}
	model, err := learner.Model()
	if err != nil {
		log.Fatal(err)
	}
	errors, err := learner.StdErrors()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("slope %.1f ± %.2f\n", model.Coefficients[0][0], errors.Coefficients[0][0])
	// Output: slope 3.0 ± 0.01
}
