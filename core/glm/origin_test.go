package glm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

func originOf(t *testing.T, y []float64, options glm.Options) float64 {
	p, err := glm.New(mat.NewDense(len(y), 1, nil), y, options)
	require.NoError(t, err)
	model, err := p.Model([]float64{0})
	require.NoError(t, err)
	assessment, err := core.Assess(p, []float64{0}, 0)
	require.NoError(t, err)
	assert.Less(t, assessment.Optimality, core.DefaultTolerance, "%#v", options.Loss)
	return model.Intercepts[0]
}

func TestTheOriginIsTheInterceptOnlyFit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		n := 1 + rng.IntN(60)
		y, weights, offsets := normals(rng, n), make([]float64, n), normals(rng, n)
		for i := range y {
			y[i], weights[i] = math.Exp(3*y[i]), float64((i+1)%3)
		}
		for _, loss := range []glm.Loss{glm.Huber{}, glm.Huber{Delta: 1e-3}, glm.Poisson{}, glm.Gamma{}, glm.Tweedie{Power: 1.2}} {
			originOf(t, y, glm.Options{Loss: loss})
			originOf(t, y, glm.Options{Loss: loss, Weights: weights, Offsets: offsets})
		}
	}
}

func TestTheOriginFollowsTheTargetsAndOffsets(t *testing.T) {
	counts, exposures := []float64{0, 3, 5, 12}, []float64{1, 2, 3, 4}
	for _, unit := range []float64{1e-200, 1e-9, 1, 1e9, 1e200} {
		for _, far := range []float64{-2000, 0, 2000} {
			offsets := make([]float64, len(exposures))
			for i, exposure := range exposures {
				offsets[i] = math.Log(exposure) + far
			}
			y := floats.ScaleTo(make([]float64, len(counts)), unit, counts)
			assert.InDelta(t, math.Log(2*unit)-far, originOf(t, y, glm.Options{Loss: glm.Poisson{}, Offsets: offsets}), 1e-11)
		}
	}
	times := []float64{1.7e9 - 1, 1.7e9, 1.7e9 + 1, 0, 1e300}
	assert.InDelta(t, 1.7e9, originOf(t, times, glm.Options{Loss: glm.Huber{}}), 1e-6)
	for _, loss := range []glm.Loss{glm.Squared{}, glm.Huber{}} {
		options := glm.Options{Loss: loss, Offsets: slices.Repeat([]float64{1e12}, 3)}
		assert.InDelta(t, 2-1e12, originOf(t, []float64{1, 2, 3}, options), 1e-3)
	}
}

func TestAStreamKeepsTheOriginOfItsFirstBatch(t *testing.T) {
	stream, err := streamOf(t, glm.StreamOptions{Loss: glm.Poisson{}}, labelled(1e9, 3e9), labelled(5, 7))
	require.NoError(t, err)
	for range 2 {
		_, err := stream.Next(t.Context())
		require.NoError(t, err)
		model, err := stream.Model([]float64{0, 0})
		require.NoError(t, err)
		assert.InDelta(t, math.Log(2e9), model.Intercepts[0], 1e-13)
	}
}

func TestCountsThatAreAllZeroHaveNoModel(t *testing.T) {
	x, y := mat.NewDense(3, 1, []float64{-1, 1, 2}), []float64{0, 0, 4}
	_, err := glm.New(x, y, glm.Options{Loss: glm.Poisson{}, Weights: []float64{1, 1, 0}})
	require.ErrorContains(t, err, "every one is 0, so the poisson loss has no minimum")
	_, err = glm.New(x, y, glm.Options{Loss: glm.Poisson{}, Weights: []float64{1, 1, 0}, NoIntercept: true})
	require.NoError(t, err)

	stream, err := streamOf(t, glm.StreamOptions{Loss: glm.Tweedie{}}, labelled(0, 0), labelled(0, 2), labelled(0))
	require.NoError(t, err)
	for _, exists := range []bool{false, true, true} {
		_, err := stream.Next(t.Context())
		require.NoError(t, err)
		_, err = stream.Model([]float64{0, 0})
		assert.Equal(t, exists, err == nil)
	}
}

func TestLossesRefuseWhatTheyCannotTake(t *testing.T) {
	x := mat.NewDense(3, 1, []float64{1, 2, 3})
	for _, c := range []struct {
		loss   glm.Loss
		target float64
		want   string
	}{
		{glm.Poisson{}, -1, "row 2: the count is -1"},
		{glm.Gamma{}, 0, "use the tweedie loss"},
		{glm.Gamma{}, -1, "row 2: the response is -1"},
		{glm.Tweedie{}, -1, "row 2: the response is -1"},
		{glm.Tweedie{Power: 2}, 0, "a power below 2"},
		{glm.Tweedie{Power: 0.5}, 1, "from 1 (poisson) to 2 (gamma)"},
		{glm.Tweedie{Power: math.NaN()}, 1, "the tweedie power is NaN"},
		{glm.Huber{Delta: -1}, 1, "the huber delta is -1"},
		{glm.SquaredHinge{}, 3, "the squared-hinge loss takes two"},
	} {
		_, err := glm.New(x, []float64{1, 2, c.target}, glm.Options{Loss: c.loss})
		assert.ErrorContains(t, err, c.want)
	}
}
