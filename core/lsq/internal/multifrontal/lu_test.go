package multifrontal

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

var unlimited = work.Budget{Entries: math.Inf(1), Flops: math.Inf(1)}

// arrow has the identity beside a last column of height, and a last row of small entries.
func arrow(n int, height float64) *kernel.CSR {
	a := &kernel.CSR{Starts: []int{0}}
	for i := range int32(n - 1) {
		a.Columns, a.Values = append(a.Columns, i, int32(n-1)), append(a.Values, 1, height)
		a.Starts = append(a.Starts, len(a.Values))
	}
	for j := range int32(n) {
		a.Columns, a.Values = append(a.Columns, j), append(a.Values, 1/float64(n))
	}
	a.Starts = append(a.Starts, len(a.Values))
	return a
}

func TestDelaysGiveWayToSparsity(t *testing.T) {
	for n, threshold := range map[int]float64{200: strictThreshold, 2000: looseThreshold} {
		a, random := arrow(n, 1e3), rand.New(rand.NewPCG(1, 2))
		want, b, x := make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range want {
			want[j] = random.NormFloat64()
		}
		for i := range b {
			columns, values := a.Row(i)
			for e, j := range columns {
				b[i] += values[e] * want[j]
			}
		}
		f, err := NewLU(a, work.Ascending(nil, n), unlimited, new(work.Meter))
		require.NoError(t, err)
		require.NoError(t, f.Factorize(a.Values, unlimited, new(work.Meter)))
		f.Solve(x, b)
		assert.InDeltaSlice(t, want, x, 1e-9)
		assert.Equal(t, threshold, f.threshold)
	}
}
