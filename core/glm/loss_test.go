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

// halfDeviance is the textbook's, with its derivatives by z.
func halfDeviance(p, y, z float64) (value, slope, curvature float64) {
	mean := math.Exp(z)
	switch {
	case p == 1 && y == 0:
		value = mean
	case p == 1:
		value = y*math.Log(y/mean) - y + mean
	case p == 2:
		value = math.Log(mean/y) + y/mean - 1
	default:
		value = math.Pow(y, 2-p)/(1-p)/(2-p) - y*math.Pow(mean, 1-p)/(1-p) + math.Pow(mean, 2-p)/(2-p)
	}
	return value, (mean - y) * math.Pow(mean, 1-p), ((2-p)*mean - (1-p)*y) * math.Pow(mean, 1-p)
}

var variancePowers = map[glm.Loss]float64{
	glm.Poisson{}: 1, glm.Gamma{}: 2, glm.Tweedie{}: 1.5,
	glm.Tweedie{Power: 1}: 1, glm.Tweedie{Power: 1.1}: 1.1, glm.Tweedie{Power: 1.9}: 1.9, glm.Tweedie{Power: 2}: 2,
}

func TestLogLinkLossesAreHalfTheDeviance(t *testing.T) {
	for loss, power := range variancePowers {
		var y, z []float64
		for _, target := range []float64{0, 1e-9, 0.3, 1, 7, 1e9} {
			for score := -30.0; score < 30 && loss.Check(target) == nil; score += 0.71 {
				if math.Abs(score-math.Log(target)) > 0.02 { // nearer, the textbook's formula cancels
					y, z = append(y, target), append(z, score)
				}
			}
		}
		values, slopes, curvatures := make([]float64, len(y)), make([]float64, len(y)), make([]float64, len(y))
		loss.Evaluate(y, z, values, slopes, curvatures)
		for i := range y {
			value, slope, curvature := halfDeviance(power, y[i], z[i])
			assert.InEpsilonSlice(t, []float64{value, slope, curvature}, []float64{values[i], slopes[i], curvatures[i]}, 1e-10,
				"%#v at y = %g, z = %g", loss, y[i], z[i])
		}
	}
}

func TestLogLinkLossesKeepTheirDigitsNearTheOptimum(t *testing.T) {
	const count, gap = 1e12, 1e-6
	for loss, power := range variancePowers {
		value, _, _ := evaluate(loss, count, math.Log(count)+gap)
		assert.InEpsilon(t, math.Pow(count, 2-power)*gap*gap/2*(1+(3-2*power)*gap/3), value, 1e-7, "%#v", loss)
	}
	for power, end := range map[float64]glm.Loss{1 + 1e-13: glm.Poisson{}, 2 - 1e-13: glm.Gamma{}} {
		want, _, _ := evaluate(end, 5, 0.5)
		value, _, _ := evaluate(glm.Tweedie{Power: power}, 5, 0.5)
		assert.InEpsilon(t, want, value, 1e-11)
	}
}

func TestOverflowIsOutsideTheDomain(t *testing.T) {
	for loss, score := range map[glm.Loss]float64{glm.Poisson{}: 710, glm.Gamma{}: -710, glm.Tweedie{}: 1500} {
		value, _, _ := evaluate(loss, 2, score)
		assert.True(t, math.IsInf(value, 1), loss.Name())
		value, _, _ = evaluate(loss, 2, math.NaN())
		assert.True(t, math.IsNaN(value), loss.Name())
	}
}

func TestPiecewiseLosses(t *testing.T) {
	for _, c := range []struct {
		loss glm.Loss
		y, z float64
		want []float64
	}{
		{glm.Huber{Delta: 2}, 1, 2.5, []float64{1.125, 1.5, 1}},
		{glm.Huber{Delta: 2}, 1, -4, []float64{8, -2, 0}},
		{glm.Huber{}, 0, 2, []float64{1.345 * (2 - 1.345/2), 1.345, 0}},
		{glm.SquaredHinge{}, 1, -2, []float64{9, -6, 2}},
		{glm.SquaredHinge{}, 0, -0.5, []float64{0.25, 1, 2}},
		{glm.SquaredHinge{}, 0, -2, []float64{0, 0, 0}},
	} {
		value, slopes, curvatures := evaluate(c.loss, c.y, c.z)
		assert.InDeltaSlice(t, c.want, []float64{value, slopes[0], curvatures[0]}, 1e-15, "%+v", c)
	}
}
