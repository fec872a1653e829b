package glm_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/raphson-solvers/raphson/core/glm"
)

func evaluate(loss glm.Loss, y float64, z ...float64) (value float64, slopes, curvatures []float64) {
	values, slopes, curvatures := []float64{0}, make([]float64, len(z)), make([]float64, len(z))
	loss.Evaluate([]float64{y}, z, values, slopes, curvatures)
	return values[0], slopes, curvatures
}

func TestLogisticKeepsItsDigitsInTheTails(t *testing.T) {
	for _, margin := range []float64{-200, -30, -1, 0, 0.5, 30, 200} {
		for y, sign := range []float64{-1, 1} {
			value, slopes, curvatures := evaluate(glm.Logistic{}, float64(y), sign*margin)
			assert.InEpsilon(t, math.Log1p(math.Exp(-margin)), value, 1e-14)
			assert.InEpsilon(t, -sign/(1+math.Exp(margin)), slopes[0], 1e-14)
			assert.InEpsilon(t, 1/(2+2*math.Cosh(margin)), curvatures[0], 1e-14)
		}
	}
	value, slopes, _ := evaluate(glm.Logistic{}, 0, 1e300)
	assert.Equal(t, []float64{1e300, 1}, []float64{value, slopes[0]})
}

func TestSoftmax(t *testing.T) {
	value, slopes, probabilities := evaluate(glm.Softmax{}, 1, 1000, 1000+math.Ln2, 1000+math.Log(5))
	assert.InDelta(t, math.Log(4), value, 1e-12)
	assert.InDeltaSlice(t, []float64{0.125, -0.75, 0.625}, slopes, 1e-12)
	assert.InDeltaSlice(t, []float64{0.125, 0.25, 0.625}, probabilities, 1e-12)

	value, slopes, _ = evaluate(glm.Softmax{}, 0, 50, 0, 0)
	assert.InEpsilon(t, 2*math.Exp(-50), value, 1e-14)
	assert.InEpsilon(t, -2*math.Exp(-50), slopes[0], 1e-14)
}
