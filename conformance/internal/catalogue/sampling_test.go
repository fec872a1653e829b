package catalogue

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

func TestSamplingErrorOfARightModelIsHalfItsUnknownsOverItsRows(t *testing.T) {
	m := seeded(1).dense(logistic, 4000, 5)
	assert.InEpsilon(t, 6.0/2/4000, m.samplingError(m.entry("").reference), 0.05)
}

func TestZeroIsNoEstimate(t *testing.T) {
	for _, entry := range Entries() {
		in, err := entry.Pose()
		require.NoError(t, err)
		if in.estimates != nil && in.Goal() != "" && core.PenaltyOf(in.Problem).Smooth() {
			assert.Error(t, in.CheckEstimate(make([]float64, in.Problem.Dim())), entry.Name)
		}
	}
}
