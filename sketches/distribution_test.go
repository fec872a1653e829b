package sketches

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raphson-solvers/raphson/core"
)

// whole forms all n rows of S from what a method can see of the draw.
func whole(draw core.Draw, n int) *mat.Dense {
	s, support := mat.NewDense(n, draw.Columns(), nil), draw.Support()
	if support == nil {
		support = newDeck(n, nil).cards
	}
	column := make([]float64, len(support))
	for k := range draw.Columns() {
		unit := make([]float64, draw.Columns())
		unit[k] = 1
		draw.MulVec(column, unit)
		for at, i := range support {
			s.Set(i, k, column[at])
		}
	}
	return s
}

// Each entry of the mean of SSᵀ must be within 4.5 of its standard errors, which
// the 450 entries together would miss by chance once in 300 seeds.
func TestTheSecondMomentIsTheIdentity(t *testing.T) {
	const n, draws = 7, 20000
	for _, sketch := range slices.Concat(randomSketches(1), randomSketches(3), []core.Sketch{Identity{}}) {
		t.Run(label(sketch), func(t *testing.T) {
			next, sums, squares := drawsOf(t, sketch, spaceOf(n, 1)), make([]float64, n*n), make([]float64, n*n)
			var outer mat.Dense
			for range draws {
				s := whole(next(), n)
				outer.Mul(s, s.T())
				for at, v := range outer.RawMatrix().Data {
					sums[at], squares[at] = sums[at]+v, squares[at]+v*v
				}
			}
			for at, sum := range sums {
				mean, want := sum/draws, 0.0
				if at/n == at%n {
					want = 1
				}
				standardError := math.Sqrt(max(squares[at]/draws-mean*mean, 0) / draws)
				assert.InDelta(t, want, mean, 4.5*standardError+1e-11, "entry %d, %d", at/n, at%n)
				assert.Less(t, standardError, 0.1, "the draws are too few to tell")
			}
		})
	}
}

func TestASeedDeterminesTheDraws(t *testing.T) {
	const n = 50
	for _, sketch := range randomSketches(4) {
		// The samplers take turns, so that state which they shared would show.
		first, same, other := drawsOf(t, sketch, spaceOf(n, 1)), drawsOf(t, sketch, spaceOf(n, 1)), drawsOf(t, sketch, spaceOf(n, 2))
		previous := mat.NewDense(n, 4, nil)
		for range 20 {
			a, b, c := first(), same(), other()
			assert.True(t, mat.Equal(whole(a, n), whole(b, n)), label(sketch))
			assert.False(t, mat.Equal(whole(a, n), whole(c, n)), label(sketch))
			assert.False(t, mat.Equal(whole(a, n), previous), label(sketch))
			previous = whole(a, n)
		}
	}
}

func TestASupportIsDistinctAndAscends(t *testing.T) {
	for _, sketch := range []core.Sketch{Uniform{Size: 6}, Importance{Size: 6}, Partition{Size: 6}} {
		next := drawsOf(t, sketch, spaceOf(10, 1))
		for range 100 {
			draw := next()
			assert.IsIncreasing(t, draw.Support(), label(sketch))
			assert.Len(t, draw.Support(), draw.Columns(), label(sketch))
		}
	}
}

func TestAPartitionVisitsEveryRowOnceAnEpoch(t *testing.T) {
	const n = 23
	next := drawsOf(t, Partition{Size: 5}, spaceOf(n, 1))
	var previous []int
	for range 4 {
		var epoch []int
		for _, size := range []int{5, 5, 5, 5, 3} {
			block := next().Support()
			assert.Len(t, block, size)
			epoch = append(epoch, block...)
		}
		assert.ElementsMatch(t, newDeck(n, nil).cards, epoch)
		assert.NotEqual(t, previous, epoch)
		previous = epoch
	}
}

func TestImportanceFollowsItsWeights(t *testing.T) {
	const draws = 40000
	even, skewed := []float64{0.25, 0.25, 0.25, 0.25}, []float64{0.0125, 0.1075, 0.2975, 0.5825}
	for _, c := range []struct{ weights, want []float64 }{
		{[]float64{0, 1, 3, 6}, skewed},
		{[]float64{0, 2e307, 6e307, 12e307}, skewed},
		{[]float64{0, 1e-310, 3e-310, 6e-310}, skewed},
		{[]float64{0, 0, 0, 0}, even},
		{[]float64{1, 9, math.NaN(), 1}, even},
		{[]float64{1, 9, math.Inf(1), 1}, even},
		{[]float64{1, 9, -1, 1}, even},
		{nil, even},
	} {
		space := spaceOf(4, 1)
		space.Importance = nil
		if c.weights != nil {
			space.Importance = func(_, weights []float64) error {
				copy(weights, c.weights)
				return nil
			}
		}
		next, counts := drawsOf(t, Importance{}, space), make([]float64, 4)
		for range draws {
			counts[next().Support()[0]]++
		}
		misfit := stat.ChiSquare(counts, floats.ScaleTo(make([]float64, 4), draws, c.want))
		assert.Less(t, misfit, distuv.ChiSquared{K: 3}.Quantile(0.999), "weights %v gave %v", c.weights, counts)
	}
}

func TestImportanceRefreshes(t *testing.T) {
	for sketch, want := range map[Importance][]float64{{}: {0, 10}, {Size: 4}: {0, 3, 6, 9}, {Size: 4, Refresh: 5}: {0, 5, 10}} {
		var asked []float64
		space := spaceOf(10, 1)
		space.Importance = func(x, _ []float64) error {
			asked = append(asked, x[0])
			return nil
		}
		sampler, err := sketch.Sampler(space)
		require.NoError(t, err)
		for step := range 12 {
			_, err := sampler([]float64{float64(step)})
			require.NoError(t, err)
		}
		assert.Equal(t, want, asked, label(sketch))
	}
}

func TestImportancePassesAnErrorUpAndAsksAgain(t *testing.T) {
	space, failure := spaceOf(10, 1), errors.New("out of passes")
	space.Importance = func(_, _ []float64) error { return failure }
	sampler, err := Importance{}.Sampler(space)
	require.NoError(t, err)
	for range 2 {
		_, err = sampler(nil)
		assert.Same(t, failure, err)
	}
}

func TestGaussianEntriesAreNormalAndRowsUnrelated(t *testing.T) {
	const n, size = 20000, 4
	entries := whole(drawsOf(t, Gaussian{Size: size}, spaceOf(n, 1))(), n).RawMatrix().Data
	for lag := 1; lag <= 2*size; lag++ {
		assert.InDelta(t, 0, stat.Correlation(entries[lag:], entries[:len(entries)-lag], nil), 4/math.Sqrt(n*size))
	}
	slices.Sort(entries)
	gap := 0.0
	for i, v := range entries {
		gap = max(gap, math.Abs(distuv.Normal{Sigma: 0.5}.CDF(v)-float64(i)/(n*size)))
	}
	assert.Less(t, gap, 1.95/math.Sqrt(n*size), "Kolmogorov's bound at 0.1%")
}

func TestSparseSignHasItsEntriesInEveryRow(t *testing.T) {
	for perRow, want := range map[int]int{0: 1, 3: 3, 99: 5} {
		s := whole(drawsOf(t, SparseSign{Size: 5, PerRow: perRow}, spaceOf(40, 1))(), 40)
		for i := range 40 {
			assert.Equal(t, want, floats.Count(func(v float64) bool { return math.Abs(v) == 1/math.Sqrt(float64(want)) }, s.RawRowView(i)))
			assert.Equal(t, 5-want, floats.Count(func(v float64) bool { return v == 0 }, s.RawRowView(i)))
		}
	}
}

func TestHadamardColumnsAreOrthogonal(t *testing.T) {
	const n = 32
	for _, size := range []int{5, n} {
		s := whole(drawsOf(t, Hadamard{Size: size}, spaceOf(n, 1))(), n)
		var gram mat.Dense
		gram.Mul(s.T(), s)
		want := mat.NewDiagDense(size, slices.Repeat([]float64{n / float64(size)}, size))
		assert.True(t, mat.EqualApprox(want, &gram, 1e-13), fmt.Sprint(size, " columns"))
	}
}
