package conformance

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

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

// These methods end at their limit, and at the minimum of a problem whose l2 penalty is off by a factor.
func TestAWrongFixedPointFails(t *testing.T) {
	for _, factor := range []float64{0.5, 2} {
		method := altered{solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
			penalty := core.PenaltyOf(p)
			penalty.L2 = slices.Clone(penalty.L2)
			floats.Scale(factor, penalty.L2)
			result, err := honest(ctx, repenalized{p.(core.Objective), penalty}, s)
			if err != nil {
				return result, err
			}
			result.Status = core.Limit
			result.Assessment, err = core.Assess(p, result.X, 0)
			return result, err
		}}
		report := (&suite{method: method, patience: patience, firstOrder: true}).run(t.Context(), only(t, "answer"))
		assert.ErrorContains(t, report.Err(), "answer on mild-ridge: the point leaves")
	}
}

type repenalized struct {
	core.Objective
	penalty core.Penalty
}

func (p repenalized) Penalty() core.Penalty { return p.penalty }
