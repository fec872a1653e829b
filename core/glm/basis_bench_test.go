package glm_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm"
)

// A penalty turns the examination of the columns off, so the ratio is its cost.
func BenchmarkExaminingColumns(b *testing.B) {
	for _, shape := range [][2]int{{100_000, 50}, {2000, 500}, {100, 1000}} {
		rng := rand.New(rand.NewPCG(1, 1))
		x, y := mat.NewDense(shape[0], shape[1], normals(rng, shape[0]*shape[1])), normals(rng, shape[0])
		for _, l2 := range []float64{1, 0} {
			b.Run(fmt.Sprintf("%dx%d/l2=%g", shape[0], shape[1], l2), func(b *testing.B) {
				for b.Loop() {
					_, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}, Penalty: &glm.Penalty{L2: l2}})
					require.NoError(b, err)
				}
			})
		}
	}
}
