package scores_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/scores"
)

// measure scores the model whose k-th score is slopes[k]·x.
func measure(t *testing.T, loss glm.Loss, slopes, x, y, weights []float64) *scores.Scores {
	p := &linear.Predictor{Link: linear.LinkOf(loss.Name()), Intercepts: make([]float64, len(slopes))}
	for _, slope := range slopes {
		p.Coefficients = append(p.Coefficients, []float64{slope})
	}
	tally, o, finite := scores.NewDetailed(p, loss), p.NewOutcome(), true
	for i := range y {
		finite = p.Dense(o, x[i:i+1], 0) && finite
		tally.Add(y[i], o, weights[i%len(weights)])
	}
	require.True(t, finite)
	return tally.Scores()
}

// The expected values for these rows are scikit-learn's.
var (
	x        = []float64{-2, -0.5, -0.5, 0.25, 1, 1, 3}
	one      = []float64{1}
	weighted = []float64{1, 2, 0.5}
)

func TestTwoClasses(t *testing.T) {
	y := []float64{0, 1, 0, 0, 1, 0, 1}
	for _, s := range []*scores.Scores{measure(t, glm.Logistic{}, one, x, y, one), measure(t, glm.Softmax{}, []float64{-0.5, 0.5}, x, y, one)} {
		assert.InEpsilonSlice(t, []float64{0.5714285714285714, 0.5823045894131739, 0.75}, []float64{*s.Accuracy, *s.LogLoss, *s.AUC}, 1e-14)
		assert.Equal(t, [][]int{{2, 2}, {1, 2}}, s.Confusion)
	}
	assert.InEpsilon(t, 0.5625, *measure(t, glm.Logistic{}, one, x, y, weighted).Accuracy, 1e-14)
	assert.Nil(t, measure(t, glm.SquaredHinge{}, one, x, y, one).LogLoss)
}

func TestThreeClasses(t *testing.T) {
	s := measure(t, glm.Softmax{}, []float64{-1, 0, 2}, x, []float64{0, 1, 0, 2, 1, 2, 0}, one)
	assert.InEpsilonSlice(t, []float64{0.5714285714285714, 1.987356929661343}, []float64{*s.Accuracy, *s.LogLoss}, 1e-14)
	assert.Equal(t, [][]int{{2, 0, 1}, {1, 0, 1}, {0, 0, 2}}, s.Confusion)
	assert.Nil(t, s.AUC)
}

func TestRegression(t *testing.T) {
	y := []float64{0.5, 1, 0.25, 2, 2, 5, 17}
	s := measure(t, glm.Squared{}, one, x, y, weighted)
	assert.InEpsilonSlice(t, []float64{5.245161460813194, -0.014704425734996196}, []float64{*s.RMSE, *s.R2}, 1e-14)
	assert.Nil(t, s.MeanDeviance)
	for loss, want := range map[glm.Loss]float64{glm.Poisson{}: 0.39541829288046415, glm.Tweedie{Power: 1.3}: 0.3646381703264158, glm.Gamma{}: 0.5405448412201895} {
		assert.InEpsilon(t, want, *measure(t, loss, one, x, y, weighted).MeanDeviance, 1e-13, loss.Name())
	}
}

func TestUndefinedScoresAreLeftOut(t *testing.T) {
	zeros := make([]float64, len(x))
	assert.Nil(t, measure(t, glm.Logistic{}, one, nil, nil, one))
	assert.Nil(t, measure(t, glm.Logistic{}, one, x, zeros, one).AUC)
	assert.Nil(t, measure(t, glm.Squared{}, one, x, zeros, one).R2)
	assert.Nil(t, measure(t, glm.Gamma{}, one, x, zeros, one).MeanDeviance)
}

func TestAUCOfManyTiedRowsCountsEveryPair(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var counts [2][20]float64
	x, y := make([]float64, 300_000), make([]float64, 300_000)
	for i := range x {
		class := rng.IntN(2)
		level := rng.IntN(15) + 5*class*rng.IntN(2)
		counts[class][level]++
		x[i], y[i] = float64(100*level), float64(class) // the probabilities round to 1
	}
	var ordered, all float64
	for low, negatives := range counts[0] {
		for high, positives := range counts[1] {
			all += negatives * positives
			if low < high {
				ordered += negatives * positives
			} else if low == high {
				ordered += negatives * positives / 2
			}
		}
	}
	assert.Equal(t, ordered/all, *measure(t, glm.Logistic{}, one, x, y, one).AUC)
}
