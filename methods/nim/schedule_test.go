package nim

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

func onePass(s *schedule) (terms []int, sizes []int) {
	for range s.ends {
		batch := s.next()
		terms, sizes = append(terms, batch...), append(sizes, len(batch))
	}
	return terms, sizes
}

func TestFirstPassVisitsEveryTermOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		n := 1 + rng.IntN([]int{40, 30_000}[rng.IntN(2)])
		size := 1 + rng.IntN(n)/(1+rng.IntN(40))
		for _, order := range []Order{Cyclic, Random, Sequential} {
			s := newSchedule(core.Shape{Rows: n}, size, order, rng)
			terms, sizes := onePass(s)
			require.True(t, slices.Equal(sequence(n), slices.Sorted(slices.Values(terms))), "%d terms by %d, %s", n, size, order)
			require.LessOrEqual(t, slices.Max(sizes), size)
			require.Positive(t, slices.Min(sizes))

			s.coarsen()
			terms, joined := onePass(s)
			require.True(t, slices.Equal(sequence(n), slices.Sorted(slices.Values(terms))))
			require.Len(t, joined, (len(sizes)+1)/2)
		}
	}
}

func TestCyclicBatchesMixSortedRows(t *testing.T) {
	const n, size = 100_000, 4000
	s := newSchedule(core.Shape{Rows: n}, size, Cyclic, rand.New(rand.NewPCG(2, 2)))
	first, _ := onePass(s)
	for batch := range slices.Chunk(first, size) {
		early, _ := slices.BinarySearch(batch, n/10)
		assert.InDelta(t, size/10, early, size/100)
	}
	second, _ := onePass(s)
	assert.Equal(t, first, second)
}

func TestRandomBatchesAreUniform(t *testing.T) {
	const n, size, draws = 20, 5, 8000
	s := newSchedule(core.Shape{Rows: n}, size, Random, rand.New(rand.NewPCG(3, 3)))
	onePass(s)
	counts := make([]float64, n)
	for range draws {
		batch := slices.Clone(s.next())
		require.Len(t, slices.Compact(batch), size)
		for _, term := range batch {
			counts[term]++
		}
	}
	assert.InDeltaSlice(t, slices.Repeat([]float64{draws * size / n}, n), counts, 160) // four deviations
}
