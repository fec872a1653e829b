package tcs_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// logistic returns noisy labels of rows that are about half zeros.
func logistic(t testing.TB, n, d int, sparse bool, options glm.Options) *glm.Problem {
	rng := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	dense, y := mat.NewDense(n, d, nil), make([]float64, n)
	starts, columns, values := []int{0}, []int32(nil), []float64(nil)
	for i := range n {
		score := 0.5
		for j := range d {
			if rng.IntN(2) == 0 {
				v := rng.NormFloat64()
				dense.Set(i, j, v)
				columns, values = append(columns, int32(j)), append(values, v)
				score += 3 * v / math.Sqrt(float64(d))
			}
		}
		starts = append(starts, len(values))
		if rng.Float64() < 1/(1+math.Exp(-score)) {
			y[i] = 1
		}
	}
	var a mat.Matrix = dense
	if sparse {
		var err error
		a, err = linalg.NewSparse(n, d, starts, columns, values)
		require.NoError(t, err)
	}
	options.Loss = glm.Logistic{}
	p, err := glm.New(a, y, options)
	require.NoError(t, err)
	return p
}
