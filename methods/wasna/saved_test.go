package wasna

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// countBatches have the targets 0, 1 and 2, which suit every loss but those of two classes.
func countBatches(sizes ...int) (batches []glm.Batch) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, size := range sizes {
		batch := glm.Batch{X: normals(rng, size, 2)}
		for i := range size {
			batch.Y = append(batch.Y, math.Floor(3*sigmoid(batch.X.At(i, 0)+rng.NormFloat64())))
			batch.Weights = append(batch.Weights, rng.Float64())
		}
		batches = append(batches, batch)
	}
	return batches
}

type savedRun struct {
	core.Result
	stream []byte
}

func (from savedRun) goOn(m Method, loss glm.Loss, batches ...glm.Batch) (savedRun, error) {
	stream, err := glm.NewStream(context.Background(), func(context.Context) (batch glm.Batch, err error) {
		if len(batches) == 0 {
			return batch, io.EOF
		}
		batch, batches = batches[0], batches[1:]
		return batch, nil
	}, glm.StreamOptions{Loss: loss, Resume: from.stream})
	if err != nil {
		return savedRun{}, err
	}
	result, err := m.Solve(context.Background(), stream, core.Settings{Resume: from.State})
	return savedRun{result, stream.State()}, err
}

func TestResumingGivesTheBitsOfAnUnbrokenRun(t *testing.T) {
	batches := countBatches(30, 1, 3, 200, 50)
	for _, m := range []Method{{}, {Curvature: Blocks}, {Curvature: Riccati}, {Averaging: Logarithmic, Exponent: 0.75, Delay: 100}} {
		for _, loss := range []glm.Loss{glm.Squared{}, glm.Huber{Delta: 0.1}, glm.Poisson{}, glm.Softmax{}} {
			t.Run(fmt.Sprint(m.Curvature, m.Averaging, loss.Name()), func(t *testing.T) {
				want, err := savedRun{}.goOn(m, loss, batches...)
				require.NoError(t, err)
				require.Equal(t, core.Estimated, want.Status)
				var got savedRun
				for _, batch := range batches {
					got, err = got.goOn(m, loss, batch)
					require.NoError(t, err)
				}
				got, err = got.goOn(m, loss)
				require.NoError(t, err)
				got.Steps, got.Passes, got.Reason = want.Steps, want.Passes, want.Reason
				assert.Equal(t, want, got)
			})
		}
	}
}

func TestACovarianceCanBeDeclined(t *testing.T) {
	batch := countBatches(100)[0]
	p, err := glm.New(batch.X, batch.Y, glm.Options{Loss: glm.Squared{}})
	require.NoError(t, err)
	for _, declined := range []bool{false, true} {
		result, err := Method{}.Solve(t.Context(), p, core.Settings{NoCovariance: declined})
		require.NoError(t, err)
		assert.Equal(t, declined, result.Covariance == nil)
	}
}

func TestTheRecentLossForgetsTheStart(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	batch := glm.Batch{X: normals(rng, 50_000, 1)}
	for i := range 50_000 {
		batch.Y = append(batch.Y, 1000*batch.X.At(i, 0)+rng.NormFloat64())
	}
	run, err := savedRun{}.goOn(Method{}, glm.Squared{}, batch)
	require.NoError(t, err)
	assert.InDelta(t, 0.5, run.Progressive.Recent, 0.03, "half the variance of the noise")
	assert.Greater(t, run.Progressive.Overall, 10.0, "the first rows were scored before any was learned")
	assert.Equal(t, 50_000.0, run.Progressive.Weight)
}

func TestAStateThatDoesNotFitIsRefused(t *testing.T) {
	run, err := savedRun{}.goOn(Method{}, glm.Squared{}, countBatches(30)...)
	require.NoError(t, err)
	_, err = run.goOn(Method{Batch: 7}, glm.Squared{})
	require.ErrorContains(t, err, "batch=7")
	_, err = run.goOn(Method{}, glm.Poisson{})
	require.ErrorContains(t, err, "give the same options")
	for want, state := range map[string][]byte{
		"not one of wasna's": run.stream,
		"use a newer wasna":  bytes.Replace(run.State, []byte("state 1"), []byte("state 2"), 1),
		"damaged":            run.State[:len(run.State)-8],
	} {
		_, err = savedRun{core.Result{State: state}, run.stream}.goOn(Method{}, glm.Squared{})
		require.ErrorContains(t, err, want)
	}
}

func FuzzResume(f *testing.F) {
	batches := countBatches(30, 10)
	run, err := savedRun{}.goOn(Method{}, glm.Softmax{}, batches[0])
	require.NoError(f, err)
	f.Add(run.stream, run.State)
	f.Fuzz(func(t *testing.T, stream, state []byte) {
		got, err := savedRun{core.Result{State: state}, stream}.goOn(Method{}, glm.Softmax{}, batches[1])
		if err == nil {
			require.NotEmpty(t, got.X)
		}
	})
}
