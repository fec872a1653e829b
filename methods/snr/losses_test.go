package snr_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/snr"
)

func TestHuberWithHardlyAnyCurvedRows(t *testing.T) {
	const n, d = 200, 12
	rng := rand.New(rand.NewPCG(1, 3))
	y := normals(rng, n)
	p, err := glm.New(mat.NewDense(n, d, normals(rng, n*d)), y, glm.Options{Loss: glm.Huber{Delta: 1e-6}})
	require.NoError(t, err)
	// The smaller budget leaves no room for the Hessian, so that products stand in for it.
	for memory, passes := range map[int64]float64{1 << 20: 150, 24*n + 8*12*(d+1): 1000} {
		result, err := snr.Method{}.Solve(t.Context(), p, core.Settings{Memory: memory, MaxPasses: passes})
		require.NoError(t, err)
		assert.Equal(t, core.Converged, result.Status, result.Reason)
	}
}
