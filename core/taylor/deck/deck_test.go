package deck

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

func TestADeckDealsEveryRowOnceInLongRuns(t *testing.T) {
	const rows, batch = 100_003, 10_000
	assert.Nil(t, New(core.Shape{Rows: rows}, batch, nil))
	d := New(core.Shape{Rows: rows, PagedBytes: rows * 1024}, batch, rand.New(rand.NewPCG(1, 2)))
	for range 2 {
		var all []int
		for len(all) < rows {
			hand, runs := d.Deal(batch), 1
			require.True(t, slices.IsSorted(hand))
			for k := range hand[1:] {
				if hand[k+1] != hand[k]+1 {
					runs++
				}
			}
			assert.LessOrEqual(t, runs, batch/256+1)
			assert.Greater(t, hand[len(hand)-1]-hand[0], rows/2)
			all = append(all, hand...)
		}
		slices.Sort(all)
		assert.Len(t, all, rows)
		assert.Len(t, slices.Compact(all), rows)
	}
}
