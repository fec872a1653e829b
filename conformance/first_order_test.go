package conformance

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/raphson-solvers/raphson/core"
)

func TestFirstOrderAnswersCanStillFail(t *testing.T) {
	idle := func(s *core.Settings) { s.MaxPasses = 0.5 }
	hasty := func(s *core.Settings) { s.Tolerance = 1e-2 }
	for want, alter := range map[string]func(*core.Settings){"the point leaves 1 of the gap": idle, "the objective at X is": hasty} {
		report := (&suite{method: setting(alter), patience: patience, firstOrder: true}).run(t.Context(), only(t, "answer"))
		assert.ErrorContains(t, report.Err(), "answer on logistic: "+want)
	}
}
