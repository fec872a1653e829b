package rsn

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLargestAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	sizes := func(terms []term) (sorted []float64) {
		for _, each := range terms {
			sorted = append(sorted, each.size)
		}
		slices.Sort(sorted)
		return sorted
	}
	for range 300 {
		terms, count := make([]term, 1+random.IntN(40)), 1+random.IntN(45)
		for i := range terms {
			terms[i].size = float64(random.IntN(20))
		}
		want := sizes(terms)[max(len(terms)-count, 0):]
		assert.Equal(t, want, sizes(largest(terms, count)))
	}
}
