package linalg

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestAddRowGramMatchesGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][2]int{{1, 1}, {3, 40}, {16, 500}, {9, 20000}, {70, 4200}, {200, 150}, {650, 30}} {
		for _, density := range []float64{0.02, 0.5} {
			rows, cols := shape[0], shape[1]
			full, weights := mat.NewDense(rows, cols, nil), make([]float64, cols)
			starts, columns, values := []int{0}, []int32{}, []float64{}
			for i := range rows {
				for j := range cols {
					weights[j] = random.NormFloat64()
					if random.Float64() < density {
						full.Set(i, j, random.NormFloat64())
						columns, values = append(columns, int32(j)), append(values, full.At(i, j))
					}
				}
				starts = append(starts, len(values))
			}
			sparse, err := NewSparse(rows, cols, starts, columns, values)
			require.NoError(t, err)
			dense, err := From(full)
			require.NoError(t, err)
			var weighted, want mat.Dense
			weighted.Apply(func(_, j int, v float64) float64 { return v * (1 + weights[j]) }, full)
			want.Mul(&weighted, full.T())
			for _, a := range []Matrix{dense, sparse} {
				got := mat.NewSymDense(rows, nil)
				a.AddRowGram(got, nil)
				a.AddRowGram(got, weights)
				require.True(t, mat.EqualApprox(&want, got, 1e-10), "%T %v at density %g", a, shape, density)
			}
		}
	}
}

func TestSliceMatchesGonum(t *testing.T) {
	full := mat.NewDense(3, 4, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
	a, err := NewDense(3, 4, 4, full.RawMatrix().Data)
	require.NoError(t, err)
	require.True(t, mat.Equal(full.Slice(1, 3, 2, 4), a.Slice(1, 3, 2, 4)))
	require.Panics(t, func() { a.Slice(1, 4, 0, 1) })
}
