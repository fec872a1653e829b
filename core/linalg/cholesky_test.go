package linalg

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// positiveDefinite has a stride beyond its order, and NaN everywhere outside its upper triangle.
func positiveDefinite(n int) *mat.SymDense {
	random := seeded(n)
	a := mat.NewSymDense(n+1, filled((n+1)*(n+1), math.NaN())).SliceSym(0, n).(*mat.SymDense)
	for i := range n {
		a.SetSym(i, i, 3*math.Sqrt(float64(n))+2)
		for j := range i {
			a.SetSym(j, i, random.NormFloat64())
		}
	}
	return a
}

func TestCholeskyAgreesWithGonum(t *testing.T) {
	var c Cholesky
	for _, n := range []int{1, 2, 7, 8, 9, 31, 123, 128, 129, 443, 161, 3} {
		a, b, shift := positiveDefinite(n), normals(seeded(1), n), make([]float64, n)
		shifted := positiveDefinite(n)
		for i := range shift {
			shift[i] = float64(i % 3)
			shifted.SetSym(i, i, a.At(i, i)+shift[i])
		}
		var oracle mat.Cholesky
		var want mat.VecDense
		require.True(t, oracle.Factorize(shifted))
		require.NoError(t, oracle.SolveVecTo(&want, mat.NewVecDense(n, b)))

		atEachLevel(t, func(t *testing.T) {
			first := make([]float64, n)
			withThreads(1, func() { require.True(t, c.Factorize(a, shift)) })
			c.Solve(first, b)
			requireClose(t, want.RawVector().Data, first, 1e-14, "x")
			for _, threads := range []int{2, 7} {
				withThreads(threads, func() { require.True(t, c.Factorize(a, shift)) })
				x := slices.Clone(b)
				c.Solve(x, x)
				require.Equal(t, first, x)
			}
			require.True(t, mat.Equal(a, positiveDefinite(n)), "the matrix changed")
		})
	}
}

func TestCholeskyRefusesBadPivots(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		const n = 139
		var c Cholesky
		for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1), math.Inf(-1)} {
			for _, at := range [][2]int{{0, 0}, {7, 7}, {130, 130}, {n - 1, n - 1}, {3, n - 1}, {2, 5}} {
				if at[0] != at[1] && isFinite(bad) {
					continue
				}
				a := positiveDefinite(n)
				a.SetSym(at[0], at[1], bad)
				assert.False(t, c.Factorize(a, nil), "%g at %v", bad, at)
			}
		}
		x := make([]float64, n)
		assert.PanicsWithValue(t, "linalg: Solve needs a successful Factorize", func() { c.Solve(x, x) })
		assert.False(t, c.Factorize(mat.NewSymDense(2, []float64{1, 1, 1, 1}), nil), "singular")
		assert.True(t, c.Factorize(positiveDefinite(n), nil), "a failure must leave nothing behind")
	})
}

func TestCholeskyOfExtremeSizes(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for _, size := range []float64{1e300, 1e-300, 1e-310} {
			var c Cholesky
			require.True(t, c.Factorize(mat.NewSymDense(2, []float64{2 * size, size, 0, 2 * size}), nil))
			x := []float64{4 * size, 5 * size}
			c.Solve(x, x)
			requireClose(t, []float64{1, 2}, x, 1e-12, "x")
		}
	})
}

func TestCholeskyOfOrderZero(t *testing.T) {
	var c Cholesky
	require.True(t, c.Factorize(new(mat.SymDense), nil))
	c.Solve(nil, nil)
}
