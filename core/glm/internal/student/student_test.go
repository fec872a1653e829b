package student

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The figures are SciPy's.
func TestTailsKeepTheirDigits(t *testing.T) {
	for _, c := range []struct{ t, df, tails float64 }{
		{2, 5, 0.10193947883},
		{0.3, 7.5, 0.772322658569},
		{40, 30, 1.37260451944e-27},
		{1e5, 3, 2.20531558089e-15},
		{12, 1e5, 3.74450581196e-33},
		{30, 9e5, 1.22938756566e-197},
		{30, 2e6, 1.08611923118e-197},
		{6, 1e9, 1.9731759645e-09},
		{30, math.Inf(1), 9.813427854295816e-198},
	} {
		assert.InEpsilon(t, c.tails, Tails(-c.t, c.df), 1e-7, "%v", c)
		assert.InEpsilon(t, c.t, Critical(c.tails, c.df), 1e-8, "%v", c)
	}
	assert.Equal(t, []float64{1, 0}, []float64{Tails(0, 4), Tails(math.Inf(1), 4)})
}
