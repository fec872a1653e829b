package wasna_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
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

// To save a run, end its stream. Two states then hold all that it has learned,
// and another process could go on from them.
func ExampleMethod_Solve_resume() {
	ctx, rng := context.Background(), rand.New(rand.NewPCG(1, 2))
	var streamState, methodState []byte
	for range 3 {
		left := 1000
		next := func(context.Context) (glm.Batch, error) {
			if left--; left < 0 {
				return glm.Batch{}, io.EOF
			}
			x := rng.NormFloat64()
			return glm.Batch{X: mat.NewDense(1, 1, []float64{x}), Y: []float64{3*x + rng.NormFloat64()}}, nil
		}
		stream, err := glm.NewStream(ctx, next, glm.StreamOptions{Loss: glm.Squared{}, Resume: streamState})
		if err != nil {
			log.Fatal(err)
		}
		result, err := wasna.Method{}.Solve(ctx, stream, core.Settings{Resume: methodState})
		if err != nil {
			log.Fatal(err)
		}
		streamState, methodState = stream.State(), result.State
		model, err := stream.Model(result.X)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("after %g rows the slope is %.1f\n", result.Progressive.Weight, model.Coefficients[0][0])
	}
	// Output:
	// after 1000 rows the slope is 3.0
	// after 2000 rows the slope is 2.9
	// after 3000 rows the slope is 3.0
}
