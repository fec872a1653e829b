package wasna

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestInterleavingVisitsEveryRowOnceAndMixesSortedRows(t *testing.T) {
	for _, size := range []int{1, 255, 256, 1000, 16384, 70_001} {
		order, rows, late := shuffle{size, mix(uint64(size))}, make([]int, size), 0
		for position := range rows {
			if rows[position] = order.interleavedAt(position); position < 512 && rows[position] >= size*3/4 {
				late++
			}
		}
		assert.InDelta(t, min(size, 512)/4, late, 8)
		slices.Sort(rows)
		assert.Equal(t, []int{0, size - 1, size}, []int{rows[0], rows[size-1], len(slices.Compact(rows))})
	}
}
