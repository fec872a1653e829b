package wasna

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core/glm"
)

// The variances are the asymptotic ones of the batch fit, times the rows: π/2 for
// least deviations under normal noise, and 1 for gamma of the shape 1.
func TestEstimatesAreAsGoodAsTheBatchFits(t *testing.T) {
	const n, d, runs = 4000, 10, 8
	for _, c := range []struct {
		loss     glm.Loss
		target   func(rng *rand.Rand, score float64) float64
		variance float64
	}{
		{glm.Huber{Delta: 1e-6}, func(rng *rand.Rand, score float64) float64 { return score + rng.NormFloat64() }, math.Pi / 2},
		{glm.Gamma{}, func(rng *rand.Rand, score float64) float64 { return 1e9 * math.Exp(score) * rng.ExpFloat64() }, 1},
	} {
		squaredError := 0.0
		for seed := range uint64(runs) {
			rng := rand.New(rand.NewPCG(seed, 3))
			x, y := normals(rng, n, d), make([]float64, n)
			for i := range y {
				y[i] = c.target(rng, x.At(i, 0))
			}
			p := pose(t, x, y, glm.Options{Loss: c.loss})
			model, err := p.Model(solve(t, Method{}, p, seed).X)
			require.NoError(t, err)
			model.Coefficients[0][0]--
			for _, miss := range model.Coefficients[0] {
				squaredError += miss * miss
			}
		}
		assert.Less(t, squaredError*n/(d*runs), 1.5*c.variance, c.loss.Name())
	}
}
