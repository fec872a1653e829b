package secant_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

func lenderOf(t *testing.T, loss glm.Loss) *secant.Lender {
	p, err := glm.New(mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{1, 2, 1}, glm.Options{Loss: loss, Weights: []float64{0, 1, 1}})
	require.NoError(t, err)
	info := core.Info{Takes: []core.Kind{core.KindGLM}, Handles: []core.Trait{core.TraitSoftmax}}
	monitor, err := core.NewMonitor(t.Context(), info, p, core.Settings{})
	require.NoError(t, err)
	lender, err := secant.NewLender(monitor, p)
	require.NoError(t, err)
	return lender
}

func TestOnlyAStraightLossHasALender(t *testing.T) {
	assert.NotNil(t, lenderOf(t, glm.Huber{}))
	for _, loss := range []glm.Loss{
		glm.Squared{}, glm.Logistic{}, glm.Softmax{}, glm.Poisson{}, glm.Gamma{}, glm.Tweedie{}, glm.SquaredHinge{},
	} {
		assert.Nil(t, lenderOf(t, loss), loss.Name())
	}
}

// On the loss |z|, whose slope is 1 for a positive z.
func TestLentCurvatureTakesTheSlopeToItsForecast(t *testing.T) {
	lender := lenderOf(t, glm.Huber{})
	lend := func(z, curvature float64) float64 {
		curvatures := []float64{curvature}
		lender.Lend([]int{1}, []float64{z}, []float64{z}, []float64{1}, curvatures)
		return curvatures[0]
	}
	assert.InDelta(t, 1.0/8, lend(8, 0), 1e-15, "with no forecast, the step goes to the target")

	lender.Stepped(1, 1) // the model's slope at 2 is 1 − 6/8
	assert.InDelta(t, (1-0.25)/2, lend(2, 0), 1e-15)

	lender.Stepped(0.5, 1e-9) // the whole step would have gone to 1, and the slope to 1 − 3/8
	assert.InDelta(t, (1-0.625)/1.5, lend(1.5, 0), 1e-15)
	assert.InDelta(t, 7, lend(1, 7), 0, "a curved row keeps its own")
}
