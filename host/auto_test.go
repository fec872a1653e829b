package host_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

// A bidder states a cost, and gets to a given point in two passes.
type bidder struct {
	name           string
	seconds, bytes float64
	x              float64
	onePass        bool
	err            error
	given          core.Settings
}

func (b *bidder) Info() core.Info {
	return core.Info{Name: b.name, Takes: []core.Kind{core.KindObjective}, OnePass: b.onePass, Options: []core.Option{
		{Name: b.name + "-size", Type: core.OptionInt, Range: "[1, 9]"},
	}}
}

func (b *bidder) Cost(core.Shape) core.Cost { return core.Cost{Seconds: b.seconds, Bytes: b.bytes} }

func (b *bidder) Solve(_ context.Context, _ core.Problem, s core.Settings) (core.Result, error) {
	b.given = s
	status := core.Stalled
	if b.onePass {
		status = core.Estimated
	}
	return core.Result{X: []float64{b.x}, Status: status, Passes: 2}, b.err
}

func TestAutoPicksTheFastestThatFits(t *testing.T) {
	methods := []core.Method{
		&bidder{name: "slow", seconds: 6, x: 3}, &bidder{name: "lean", seconds: 2, bytes: 10, x: 3},
		&bidder{name: "fast", seconds: 1, bytes: 1000, x: 3}, &bidder{name: "rough", seconds: 0.1, onePass: true, x: 2.9},
	}
	result, err := solveWith(t, host.Auto, core.Settings{}, methods...)
	require.NoError(t, err)
	assert.Equal(t, "fast should be fastest; estimated times against it: lean 2.0×, slow 6.0×", result.Choice)

	result, err = solveWith(t, host.Auto, core.Settings{Memory: 100}, methods...)
	require.NoError(t, err)
	assert.Equal(t, "lean", result.Method)
	assert.Contains(t, result.Choice, "too large for the memory budget: fast")

	result, err = solveWith(t, host.Auto, core.Settings{Options: map[string]string{"rough-size": "2"}}, methods...)
	require.NoError(t, err)
	assert.Equal(t, core.Estimated, result.Status, "an option narrows the choice")

	_, err = solveWith(t, host.Auto, core.Settings{Options: map[string]string{"lean-sise": "2"}}, methods...)
	require.ErrorContains(t, err, `the nearest is "lean-size"`)
	_, err = solveWith(t, host.Auto, core.Settings{Options: map[string]string{"lean-size": "0"}}, methods...)
	require.ErrorContains(t, err, `method lean: option "lean-size": "0" is not a whole number in [1, 9]`)
}

func TestAutoGoesOnFromAStall(t *testing.T) {
	first, second := &bidder{name: "first", seconds: 1, x: 2}, &bidder{name: "second", seconds: 2, x: 3}
	result, err := solveWith(t, host.Auto, core.Settings{MaxPasses: 7}, second, first)
	require.NoError(t, err)
	assert.Equal(t, core.Converged, result.Status)
	assert.Equal(t, 4.0, result.Passes)
	assert.Contains(t, result.Choice, "first stopped short, so second went on")
	assert.Equal(t, core.Settings{Start: []float64{2}, MaxPasses: 5}, second.given)

	second.x = 9
	result, err = solveWith(t, host.Auto, core.Settings{}, second, first)
	require.NoError(t, err)
	assert.Equal(t, []float64{2}, result.X, "the better point stays")

	second.seconds = 1e6
	result, err = solveWith(t, host.Auto, core.Settings{}, second, first)
	require.NoError(t, err)
	assert.Equal(t, "first", result.Method, "the second is not worth the wait")

	first.err, second.seconds, second.x = &core.MemoryError{}, 2, 3
	result, err = solveWith(t, host.Auto, core.Settings{}, second, first)
	require.NoError(t, err)
	assert.Equal(t, "second", result.Method)
}

func TestOnlyAOnePassMethodMayEstimate(t *testing.T) {
	result, err := solve(t, "canned", answering(core.Estimated, 2.9))
	require.NoError(t, err)
	assert.Equal(t, core.Stalled, result.Status)
}

func TestABidThatIsNoNumberComesLast(t *testing.T) {
	for _, seconds := range []float64{math.NaN(), -1} {
		result, err := solve(t, host.Auto, &bidder{name: "odd", seconds: seconds, x: 3}, &bidder{name: "plain", seconds: 5, x: 3})
		require.NoError(t, err)
		assert.Equal(t, "plain", result.Method)
	}
}
