package wasna

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

func rowsOf(x *mat.Dense, y []float64, first, end int) glm.Batch {
	return glm.Batch{X: x.Slice(first, end, 0, x.RawMatrix().Cols), Y: y[first:end]}
}

func fedSingly(t *testing.T, x *mat.Dense, y []float64, options glm.StreamOptions) *Learner {
	t.Helper()
	learner, err := Method{}.NewLearner(options)
	require.NoError(t, err)
	for i := range y {
		require.NoError(t, learner.Learn(rowsOf(x, y, i, i+1)))
	}
	return learner
}

func TestSingleRowsGiveLeastSquaresExactly(t *testing.T) {
	x, y, _ := rotated(1, 200, 5)
	p := pose(t, x, y, glm.Options{Loss: glm.Squared{}})
	minimum, _, _ := batchFit(t, p)
	assert.InEpsilonSlice(t, flat(t)(p.Model(minimum)), flat(t)(fedSingly(t, x, y, glm.StreamOptions{Loss: glm.Squared{}}).Model()), 1e-4)
}

func TestSingleRowsComeNearTheMinimum(t *testing.T) {
	const n = 2000
	for _, penalty := range []*glm.Penalty{nil, {}} {
		for seed := range uint64(5) {
			x, y, _ := rotated(seed, n, 6)
			p := pose(t, x, y, glm.Options{Loss: glm.Logistic{}, Penalty: penalty})
			_, least, _ := batchFit(t, p)
			learner := fedSingly(t, x, y, glm.StreamOptions{Loss: glm.Logistic{}, Penalty: penalty, Classes: []float64{0, 1}})
			model, err := learner.Model()
			require.NoError(t, err)
			point, err := p.Point(model)
			require.NoError(t, err)
			assessment, err := core.Assess(p, point, 0)
			require.NoError(t, err)
			assert.InDelta(t, least, assessment.Objective, float64(p.Dim())/(2*n))
			assert.InDelta(t, least, learner.Loss(), 0.05)
		}
	}
}

func TestALearnerOutlivesABadBatch(t *testing.T) {
	x, y := plain(3, 200, 2, 2)
	learner, err := Method{}.NewLearner(glm.StreamOptions{Loss: glm.Logistic{}})
	require.NoError(t, err)
	require.Error(t, learner.Learn(glm.Batch{}))
	_, err = learner.Model()
	require.ErrorIs(t, err, errNoRows)
	require.NoError(t, learner.Learn(rowsOf(x, y, 0, 100)))
	before := flat(t)(learner.Model())
	require.ErrorContains(t, learner.Learn(glm.Batch{X: mat.NewDense(1, 2, nil), Y: []float64{7}}), "row 100: the label 7")
	assert.Equal(t, before, flat(t)(learner.Model()))
	require.NoError(t, learner.Learn(rowsOf(x, y, 100, 200)))
	assert.NotEqual(t, before, flat(t)(learner.Model()))
}

func TestAStreamThatIsStoppedKeepsItsEstimate(t *testing.T) {
	x, y := plain(4, 500, 2, 2)
	broken := errors.New("broken pipe")
	ending := func(end func(cancel func()) error, m Method) (core.Result, error) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		calls := 0
		stream, err := glm.NewStream(ctx, func(context.Context) (glm.Batch, error) {
			if calls++; calls > 1 {
				return glm.Batch{}, end(cancel)
			}
			return glm.Batch{X: x, Y: y}, nil
		}, glm.StreamOptions{Loss: glm.Logistic{}})
		require.NoError(t, err)
		return m.Solve(ctx, stream, core.Settings{})
	}
	whole, err := ending(func(func()) error { return io.EOF }, Method{})
	require.NoError(t, err)
	stopped, err := ending(func(cancel func()) error { cancel(); return context.Canceled }, Method{})
	require.NoError(t, err)
	assert.Equal(t, []core.Status{core.Estimated, core.Cancelled}, []core.Status{whole.Status, stopped.Status})
	assert.Equal(t, whole.X, stopped.X)
	assert.True(t, mat.Equal(whole.Covariance, stopped.Covariance))

	_, err = ending(func(func()) error { return broken }, Method{})
	require.ErrorIs(t, err, broken)
	_, err = ending(nil, Method{Passes: 2})
	require.ErrorContains(t, err, "a stream can be read only once")
}

func TestStandardErrorsMatchTheSpreadOverSeeds(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits 800 problems")
	}
	const seeds = 200 // which measure a spread to 5%
	for name, m := range map[string]Method{
		"default": {}, "two passes": {Passes: 2}, "long steps": {Exponent: 0.9},
		"averaged": {Exponent: 0.75, Averaging: Logarithmic},
	} {
		// The first class's true coefficients are 2/3 and −1/3, and its intercept is 0.
		truth, scores := []float64{2.0 / 3, -1.0 / 3, -1.0 / 3, 0}, make([][]float64, 4)
		for seed := range uint64(seeds) {
			x, y := plain(seed, 1500, 3, 3)
			p := pose(t, x, y, glm.Options{Loss: glm.Softmax{}})
			result := solve(t, m, p, seed)
			estimate, errors := flat(t)(p.Model(result.X)), flat(t)(p.StdErrors(result.Covariance))
			for j := range truth {
				scores[j] = append(scores[j], (estimate[j]-truth[j])/errors[j])
			}
		}
		mostBias := 0.4
		if m.Averaging != "" { // as the option's comment warns
			mostBias = 1
		}
		for _, sample := range scores {
			bias, spread := stat.MeanStdDev(sample, nil)
			assert.InDelta(t, 1, spread, 0.2, name)
			assert.InDelta(t, 0, bias, mostBias, name)
		}
	}
}

func TestWeightsAreRepeatCounts(t *testing.T) {
	x, y := plain(5, 3000, 2, 2)
	rng := rand.New(rand.NewPCG(5, 5))
	var weights, cells, targets []float64
	for i := range y {
		weights = append(weights, float64(rng.IntN(6)))
		for range int(weights[i]) {
			cells, targets = append(cells, x.RawRowView(i)...), append(targets, y[i])
		}
	}
	weighted := pose(t, x, y, glm.Options{Loss: glm.Squared{}, Weights: weights})
	repeated := pose(t, mat.NewDense(len(targets), 2, cells), targets, glm.Options{Loss: glm.Squared{}})
	got, want := solve(t, Method{}, weighted, 0), solve(t, Method{}, repeated, 0)
	assert.InDeltaSlice(t, flat(t)(repeated.Model(want.X)), flat(t)(weighted.Model(got.X)), 1e-9)
	assert.InEpsilonSlice(t, flat(t)(repeated.StdErrors(want.Covariance)), flat(t)(weighted.StdErrors(got.Covariance)), 0.02)
}

func TestItSaysWhyThereAreNoStandardErrors(t *testing.T) {
	x, y := plain(6, 300, 3, 3)
	twins := mat.DenseCopyOf(x)
	twins.SetCol(2, mat.Col(nil, 0, x))
	softmax := pose(t, x, y, glm.Options{Loss: glm.Softmax{}})
	for why, result := range map[string]core.Result{
		"one block":        solve(t, Method{Curvature: Blocks}, softmax, 0),
		"depend on others": solve(t, Method{}, pose(t, twins, y, glm.Options{Loss: glm.Squared{}, Penalty: &glm.Penalty{L2: 1e-30}}), 0),
		"too few rows":     solve(t, Method{}, pose(t, x.Slice(0, 3, 0, 3), []float64{1, 2, 4}, glm.Options{Loss: glm.Squared{}}), 0),
	} {
		assert.Nil(t, result.Covariance, why)
		assert.Empty(t, result.Warnings, why)
		assert.Contains(t, result.Reason, why)
	}
}

func TestDivergenceIsReported(t *testing.T) {
	x, y := plain(7, 500, 3, 2)
	p := pose(t, x, y, glm.Options{Loss: glm.Squared{}})
	for _, step := range []float64{400, 1e100} {
		result, err := Method{Batch: 1, Step: step, Unguarded: true}.Solve(t.Context(), p, core.Settings{})
		require.NoError(t, err)
		assert.Equal(t, core.Stalled, result.Status)
		assert.Contains(t, result.Reason, "diverged")
		assert.LessOrEqual(t, result.Objective, 0.5)
	}
}

func TestMemoryDoesNotGrowWithTheRows(t *testing.T) {
	cost := func(rows int) core.Cost {
		return Method{}.Cost(core.Shape{Unknowns: 50, Width: 1, Rows: rows, RowGram: 1e-7})
	}
	assert.InDelta(t, cost(1e5).Bytes, cost(1e8).Bytes, 0)
	assert.InEpsilon(t, 1000, cost(1e8).Seconds/cost(1e5).Seconds, 0.05)
}
