package glm_test

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

func streamOf(t *testing.T, options glm.StreamOptions, batches ...glm.Batch) (*glm.Stream, error) {
	return glm.NewStream(t.Context(), func(context.Context) (batch glm.Batch, err error) {
		if len(batches) == 0 {
			return batch, io.EOF
		}
		batch, batches = batches[0], batches[1:]
		return batch, nil
	}, options)
}

func labelled(labels ...float64) glm.Batch {
	return glm.Batch{X: mat.NewDense(len(labels), 1, slices.Clone(labels)), Y: labels}
}

func TestAStreamsBatchesAddUpToTheWhole(t *testing.T) {
	x := mat.NewDense(5, 2, []float64{100, 0, 103, 0, 99, 0, 101, 5, 98, -2}) // the second column comes late
	y, weights := []float64{9, 4, 7, 7, 7}, []float64{1, 2, 1, 3, 0.5}
	model := glm.Model{Coefficients: [][]float64{{0.01, 1}, {0, -1}, {-0.01, 0}}, Intercepts: []float64{-1, 0, 1}}
	whole, err := glm.New(x, y, glm.Options{Loss: glm.Softmax{}, Weights: weights})
	require.NoError(t, err)
	point, err := whole.Point(model)
	require.NoError(t, err)
	want, err := core.Assess(whole, point, 0)
	require.NoError(t, err)

	part := func(first, end int) glm.Batch {
		return glm.Batch{X: x.Slice(first, end, 0, 2), Y: y[first:end], Weights: weights[first:end]}
	}
	for _, options := range []glm.StreamOptions{{}, {Centre: []float64{90, 1}, Scale: []float64{8, 3}, Classes: []float64{9, 7, 4}}} {
		options.Loss = glm.Softmax{}
		stream, err := streamOf(t, options, part(0, 3), glm.Batch{}, part(3, 5))
		require.NoError(t, err)
		point, err = stream.Point(model)
		require.NoError(t, err)
		got := 0.0
		for range 2 {
			batch, err := stream.Next(t.Context())
			require.NoError(t, err)
			value, err := batch.Evaluate(point, nil)
			require.NoError(t, err)
			_, weight := batch.(core.Weighted).Weights()
			got += value * weight / 7.5
		}
		_, err = stream.Next(t.Context())
		require.ErrorIs(t, err, io.EOF)
		assert.InDelta(t, want.Objective, got+stream.Penalty().Value(point), 1e-13)
	}
}

func TestBadStreams(t *testing.T) {
	logistic := glm.StreamOptions{Loss: glm.Logistic{}}
	for want, batch := range map[string]glm.Batch{
		"row 3: the label 2 is not one of the 2 classes": labelled(1, 2),
		"from row 2 on: data: it has 3 columns":          {X: mat.NewDense(1, 3, nil), Y: []float64{1}},
		"NaN":                                            {X: mat.NewDense(1, 1, []float64{math.NaN()}), Y: []float64{1}},
		"there are 0 for 1 rows":                         {X: mat.NewDense(1, 1, nil)},
		"from row 2 on: data":                            {Y: []float64{1}},
	} {
		stream, err := streamOf(t, logistic, labelled(0, 1), batch)
		require.NoError(t, err)
		_, err = stream.Next(t.Context())
		require.NoError(t, err)
		_, err = stream.Next(t.Context())
		require.ErrorContains(t, err, want)
	}
	for want, options := range map[string]glm.StreamOptions{
		"every row has the label 1": logistic,
		"classes: there are 3":      {Loss: glm.Logistic{}, Classes: []float64{1, 2, 3}},
		"classes: there are 2":      {Loss: glm.Squared{}, Classes: []float64{1, 2}},
		"each of the 1 columns":     {Loss: glm.Squared{}, Scale: []float64{1, 2}},
	} {
		_, err := streamOf(t, options, labelled(1, 1))
		require.ErrorContains(t, err, want)
	}
	_, err := streamOf(t, logistic)
	require.ErrorContains(t, err, "no rows")
}

// Model is linear, so for the covariance vvᵀ the standard errors are the sizes of Model(v).
func TestStdErrorsFollowTheModel(t *testing.T) {
	for _, f := range fixtures() {
		p, _ := f.build(t)
		v := normals(rand.New(rand.NewPCG(1, 2)), p.Dim())
		covariance := mat.NewSymDense(len(v), nil)
		covariance.SymRankOne(covariance, 1, mat.NewVecDense(len(v), v))
		model, err := p.Model(v)
		require.NoError(t, err)
		errors, err := p.StdErrors(covariance)
		require.NoError(t, err)
		got := append(slices.Concat(errors.Coefficients...), errors.Intercepts...)
		for at, want := range append(slices.Concat(model.Coefficients...), model.Intercepts...) {
			assert.InDelta(t, math.Abs(want), got[at], 1e-9*math.Abs(want))
		}
		covariance.ScaleSym(-1, covariance)
		_, err = p.StdErrors(covariance)
		require.ErrorContains(t, err, "negative")
		_, err = p.StdErrors(nil)
		require.Error(t, err)
	}
}
