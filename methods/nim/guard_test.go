package nim_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/nim"
)

// poisson is a loss whose curvature explodes on one side and vanishes on the other.
type poisson struct{}

func (poisson) Name() string        { return "poisson" }
func (poisson) Check(float64) error { return nil }
func (poisson) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i := range z {
		mean := math.Exp(z[i])
		values[i], slopes[i], curvatures[i] = mean-y[i]*z[i], mean-y[i], mean
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// awkwardProblem has correlated, unscaled and perhaps heavy-tailed columns, and
// rows sorted by their target.
func awkwardProblem(t *testing.T, rng *rand.Rand) *glm.Problem {
	n, d := pick(rng, 40, 300), pick(rng, 1, 3, 8)
	loss := pick[glm.Loss](rng, glm.Logistic{}, glm.Softmax{}, glm.Squared{}, poisson{})
	shared, heavy := pick(rng, 0, 0.9, 0.999), pick(rng, false, true)
	rows := make([][]float64, n)
	for i := range rows {
		common, score := rng.NormFloat64(), rng.NormFloat64()
		for j := range d {
			v := shared*common + math.Sqrt(1-shared*shared)*rng.NormFloat64()
			if heavy {
				v = math.Exp(v) - 1
			}
			score += v * math.Cos(float64(j))
			rows[i] = append(rows[i], (v+float64(j%2*100))*math.Pow(30, float64(j%5-2)))
		}
		rows[i] = append(rows[i], map[string]float64{
			"logistic": max(0, min(1, math.Floor(score))),
			"softmax":  max(-1, min(2, math.Floor(score))),
			"squared":  score,
			"poisson":  math.Floor(math.Exp(min(score, 6))),
		}[loss.Name()])
	}
	slices.SortFunc(rows, func(a, b []float64) int { return slices.Compare(a[d:], b[d:]) })
	table := mat.NewDense(n, d+1, slices.Concat(rows...))

	options := glm.Options{
		Loss: loss, Lower: pick(rng, nil, nil, make([]float64, d)),
		Penalty: pick(rng, &glm.Penalty{L2: 1 / float64(n)}, &glm.Penalty{L1: 1 / float64(n)}, &glm.Penalty{L1: 0.01, L2: 0.01}),
	}
	problem, err := glm.New(table.Slice(0, n, 0, d), mat.Col(nil, d, table), options)
	require.NoError(t, err)
	return problem
}

func TestConvergesFromAnyStartInAnyOrder(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		problem := awkwardProblem(t, rng)
		newton, err := nim.Method{Batch: problem.Terms()}.Solve(t.Context(), problem, core.Settings{})
		require.NoError(t, err)

		distance := pick(rng, 0.0, 3, 100, 1e6)
		start := make([]float64, problem.Dim())
		for j := range start {
			start[j] = distance * rng.NormFloat64()
		}
		method := nim.Method{
			Batch: pick(rng, 0, 1, 22), Order: pick(rng, nim.Cyclic, nim.Random, nim.Sequential), Inner: pick(rng, nim.Exact, nim.Inexact),
		}
		result, err := method.Solve(t.Context(), problem, core.Settings{Start: start, Seed: seed})
		require.NoError(t, err, "seed %d", seed)
		assert.Equal(t, core.Converged, result.Status, "seed %d: %s", seed, result.Reason)
		assert.InEpsilon(t, newton.Objective, result.Objective, 1e-10, "seed %d", seed)
	}
}

// Newton's unit step on √(1 + x²) maps x to −x³.
func TestSafeguardIsWhatConverges(t *testing.T) {
	problem, err := core.NewFiniteSum(core.FiniteSumFuncs{
		Dim: 1, Terms: 4,
		Value: func(_ int, x []float64) float64 { return math.Hypot(1, x[0]-7) },
	})
	require.NoError(t, err)

	guarded, err := nim.Method{}.Solve(t.Context(), problem, core.Settings{})
	require.NoError(t, err)
	assert.Equal(t, core.Converged, guarded.Status)
	assert.InDelta(t, 7, guarded.X[0], 1e-8)

	unguarded, err := nim.Method{Unguarded: true}.Solve(t.Context(), problem, core.Settings{MaxPasses: 50})
	require.NoError(t, err)
	assert.False(t, unguarded.Status.Solved())
	assert.LessOrEqual(t, unguarded.Objective, math.Hypot(1, 7), "the best point is reported")
}

func TestRefusesAMatrixThatCannotFit(t *testing.T) {
	problem, err := core.NewFiniteSum(core.FiniteSumFuncs{
		Dim: 1_000_000, Terms: 1, Value: func(int, []float64) float64 { return 0 },
	})
	require.NoError(t, err)
	_, err = nim.Method{}.Solve(t.Context(), problem, core.Settings{Memory: 1e9})
	var tooLarge *core.MemoryError
	require.ErrorAs(t, err, &tooLarge)
	assert.GreaterOrEqual(t, tooLarge.Need, int64(8e12))
	assert.ErrorContains(t, err, "1000000×1000000")
}

func fitModel(t *testing.T, x mat.Matrix, y []float64, options glm.Options) (core.Result, glm.Model) {
	problem, err := glm.New(x, y, options)
	require.NoError(t, err)
	result, err := nim.Method{}.Solve(t.Context(), problem, core.Settings{})
	require.NoError(t, err)
	model, err := problem.Model(result.X)
	require.NoError(t, err)
	return result, model
}

// A huge cell on the right side of the boundary has no loss, like a deleted row.
func TestOneHugeCellIsNoObstacle(t *testing.T) {
	const n = 200
	book := newTextbook(n, 3)
	row, weights := slices.Index(book.y, 1), slices.Repeat([]float64{1}, n)
	weights[row] = 0
	_, want := fitModel(t, book.a, book.y, glm.Options{Loss: glm.Logistic{}, Weights: weights})
	for _, cell := range []float64{1e8, 1e12, 9.97e36} {
		book.a.Set(row, 0, cell)
		result, model := fitModel(t, book.a, book.y, glm.Options{Loss: glm.Logistic{}})
		assert.Equal(t, core.Converged, result.Status, cell)
		assert.InEpsilonSlice(t, want.Coefficients[0], model.Coefficients[0], 1e-7, cell)
	}
}

// With two classes, softmax is logistic regression with half the penalty.
func TestSoftmaxOnAHugeColumn(t *testing.T) {
	book := newTextbook(200, 3)
	book.a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(1e4, float64(j)) }, book.a)
	_, logistic := fitModel(t, book.a, book.y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L2: 0.005}})
	_, softmax := fitModel(t, book.a, book.y, glm.Options{Loss: glm.Softmax{}, Penalty: &glm.Penalty{L2: 0.01}})
	for j, w := range logistic.Coefficients[0] {
		assert.InEpsilon(t, w/2, softmax.Coefficients[1][j], 1e-7)
		assert.InEpsilon(t, -w/2, softmax.Coefficients[0][j], 1e-7)
	}
}

func TestAHugeConstantInTheTargetMovesOnlyTheIntercept(t *testing.T) {
	book := newTextbook(200, 3) // its targets are 0 and 1, which the shift does not round
	_, want := fitModel(t, book.a, book.y, glm.Options{Loss: glm.Squared{}})
	for i := range book.y {
		book.y[i] += 1e12
	}
	_, model := fitModel(t, book.a, book.y, glm.Options{Loss: glm.Squared{}})
	assert.InEpsilonSlice(t, want.Coefficients[0], model.Coefficients[0], 1e-9)
	assert.InDelta(t, want.Intercepts[0]+1e12, model.Intercepts[0], 1e-3)
}
