package crossval

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

func solver(settings core.Settings) Solver {
	return func(p core.Problem, start []float64) (core.Result, error) {
		own := settings
		own.Start = start
		return rsn.Method{}.Solve(context.Background(), p, own)
	}
}

// noisy returns a study of few rows for its columns, so that a penalty helps. Column j has the spread scale(j).
func noisy(t *testing.T, loss glm.Loss, scale func(j int) float64) *Study {
	const rows, columns = 90, 12
	random := rand.New(rand.NewPCG(1, 2))
	cells, y := make([]float64, rows*columns), make([]float64, rows)
	for i := range y {
		score := random.NormFloat64()
		for j := range columns {
			cell := random.NormFloat64()
			cells[i*columns+j], score = (cell+3)*scale(j), score+cell/float64(1+j*j)
		}
		switch y[i] = score; loss.(type) {
		case glm.Logistic, glm.SquaredHinge:
			y[i] = math.Copysign(1, score)
		case glm.Softmax:
			y[i] = math.Round(min(max(score, -1), 1))
		case glm.Poisson, glm.Gamma:
			y[i] = math.Ceil(math.Exp(score / 2))
		}
	}
	x, err := linalg.NewDense(rows, columns, columns, cells)
	require.NoError(t, err)
	return &Study{X: x, Y: y, Options: glm.Options{Loss: loss}, Folds: 4, PathLength: 12, Solve: solver(core.Settings{})}
}

func unit(int) float64 { return 1 }

func curveOf(t *testing.T, s *Study) *Curve {
	curve, err := s.Run(t.Context())
	require.NoError(t, err)
	return curve
}

// ridgeLoss solves the normal equations without a fold, and returns its mean loss and its weight.
func ridgeLoss(t *testing.T, s *Study, held []int, l2 float64) (loss, weight float64) {
	rows, columns := s.X.Dims()
	var design, weighted, normal mat.Dense
	design.Augment(s.X, mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows)))
	shares := s.weights()
	for _, row := range held {
		shares[row] = 0
	}
	floats.Scale(1/floats.Sum(shares), shares)
	weighted.Mul(design.T(), mat.NewDiagDense(rows, shares))
	normal.Mul(&weighted, &design)
	for j := range columns {
		normal.Set(j, j, normal.At(j, j)+l2)
	}
	targets := mat.NewVecDense(rows, floats.SubTo(make([]float64, rows), s.Y, s.Options.Offsets))
	var right, w mat.VecDense
	right.MulVec(&weighted, targets)
	require.NoError(t, w.SolveVec(&normal, &right))
	for _, row := range held {
		residual := targets.AtVec(row) - mat.Dot(design.RowView(row), &w)
		loss, weight = loss+s.weight(row)*residual*residual/2, weight+s.weight(row)
	}
	return loss / weight, weight
}

func TestRidgeMatchesItsClosedForm(t *testing.T) {
	s := noisy(t, glm.Squared{}, unit)
	for i := range s.Y {
		s.Options.Weights, s.Options.Offsets = append(s.Options.Weights, float64(i%4)), append(s.Options.Offsets, math.Sin(float64(i))/2)
	}
	curve := curveOf(t, s)
	folds, err := s.newFolds()
	require.NoError(t, err)
	var means, errors []float64
	for _, point := range curve.Points {
		losses, weights := make([]float64, s.Folds), make([]float64, s.Folds)
		for k, fold := range folds {
			losses[k], weights[k] = ridgeLoss(t, s, fold.held, point.Penalty)
		}
		mean, variance := stat.PopMeanVariance(losses, weights)
		means, errors = append(means, mean), append(errors, math.Sqrt(variance/float64(s.Folds-1)))
		assert.InEpsilon(t, mean, point.Loss, 1e-8)
		assert.InEpsilon(t, errors[len(errors)-1], point.StdError, 1e-7)
	}
	best := floats.MinIdx(means)
	assert.Equal(t, best, curve.Best)
	assert.Equal(t, slices.IndexFunc(means, func(mean float64) bool { return mean <= means[best]+errors[best] }), curve.OneStdError)
	assert.Less(t, curve.OneStdError, curve.Best)
}

func TestSharedRowsFitAsCopiedOnesDo(t *testing.T) {
	for _, loss := range []glm.Loss{glm.Softmax{}, glm.Poisson{}} {
		s := noisy(t, loss, unit)
		s.Options.Weights, s.Options.Lower = floats.Span(make([]float64, len(s.Y)), 0, 5), make([]float64, 12)
		folds, err := s.newFolds()
		require.NoError(t, err)
		require.NotNil(t, folds[1].own)
		copied, err := folds[1].try(t.Context(), []float64{0.1})
		require.NoError(t, err)
		shared, err := (&fold{study: s, held: folds[1].held}).try(t.Context(), []float64{0.1})
		require.NoError(t, err)
		assert.InEpsilon(t, copied.loss, shared.loss, 1e-8)
		assert.GreaterOrEqual(t, floats.Min(shared.model.Coefficients[0]), 0.0)
	}
}

func TestFoldsAreStratified(t *testing.T) {
	const rows, folds = 103, 5
	labels, amounts, weights := make([]float64, rows), make([]float64, rows), slices.Repeat([]float64{1}, rows)
	for i := range rows {
		labels[i], amounts[i] = float64(i*i%7), float64(i)
	}
	byClass := map[float64][]float64{}
	for i, k := range deal(labels, weights, folds, 1, true) {
		if byClass[labels[i]] == nil {
			byClass[labels[i]] = make([]float64, folds)
		}
		byClass[labels[i]][k]++
	}
	for _, counts := range byClass {
		assert.LessOrEqual(t, floats.Max(counts)-floats.Min(counts), 1.0)
	}
	for neighbours := range slices.Chunk(deal(amounts, weights, folds, 1, false)[:100], folds) {
		assert.ElementsMatch(t, []int{0, 1, 2, 3, 4}, neighbours)
	}
	for classifies, y := range map[bool][]float64{true: labels, false: amounts} {
		dealt := deal(y, weights, folds, 1, classifies)
		assert.NotEqual(t, dealt, deal(y, weights, folds, 2, classifies))
		withDeleted := deal(append([]float64{9}, y...), append([]float64{0}, weights...), folds, 1, classifies)
		assert.Equal(t, append([]int{noFold}, dealt...), withDeleted)
	}
}

func TestTheLassoPathBeginsWhereTheFirstCoefficientDoes(t *testing.T) {
	for _, loss := range []glm.Loss{glm.Squared{}, glm.Logistic{}, glm.Softmax{}, glm.Poisson{}, glm.Gamma{}, glm.Huber{}, glm.SquaredHinge{}} {
		for name, change := range map[string]func(*Study){
			"plain":        func(*Study) {},
			"mixed":        func(s *Study) { s.L1Ratio = 0.3 },
			"no intercept": func(s *Study) { s.Options.NoIntercept = true },
			"bounded":      func(s *Study) { s.Options.Upper = make([]float64, 12) },
			"weighted":     func(s *Study) { s.Options.Weights = floats.Span(make([]float64, len(s.Y)), 0, 5) },
		} {
			s := noisy(t, loss, func(j int) float64 { return float64(1 + j) })
			s.L1Ratio = 1
			change(s)
			whole, err := s.problem(&glm.Penalty{L1: 1})
			require.NoError(t, err)
			path, err := s.path(t.Context(), whole)
			require.NoError(t, err)
			for factor, allZero := range map[float64]bool{1: true, 0.999: false} {
				problem, err := s.problem(s.Split(factor * path[0]))
				require.NoError(t, err)
				result, err := s.Solve(problem, nil)
				require.NoError(t, err)
				model, err := problem.Model(result.X)
				require.NoError(t, err)
				assert.Equal(t, allZero, floats.Norm(slices.Concat(model.Coefficients...), 1) == 0, "%s, %s", loss.Name(), name)
			}
		}
	}
}

func TestThePathHoldsTheBestPenaltyInAnyUnits(t *testing.T) {
	for name, scale := range map[string]func(int) float64{
		"unit":  unit,
		"tiny":  func(int) float64 { return 1e-6 },
		"huge":  func(int) float64 { return 1e6 },
		"mixed": func(j int) float64 { return math.Pow10(3 - j/2) },
	} {
		for _, loss := range []glm.Loss{glm.Squared{}, glm.Logistic{}, glm.Softmax{}, glm.Poisson{}} {
			for _, ratio := range []float64{0, 0.5, 1} {
				s := noisy(t, loss, scale)
				s.L1Ratio, s.Solve = ratio, solver(core.Settings{Tolerance: 1e-5})
				assert.Empty(t, curveOf(t, s).Warnings, "%s, %s, %g", name, loss.Name(), ratio)
			}
		}
	}
}

func TestABestPenaltyAtAnEndIsWarnedOf(t *testing.T) {
	for want, penalties := range map[string][]float64{"weakest tried, 10:": {100, 10}, "strongest tried, 0.001:": {1e-3, 1e-4}} {
		s := noisy(t, glm.Squared{}, unit)
		s.Penalties = penalties
		assert.Contains(t, fmt.Sprint(curveOf(t, s).Warnings), want)
	}
}

func TestTheSameBitsAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	s := noisy(t, glm.Softmax{}, unit)
	alone := curveOf(t, s)
	runtime.GOMAXPROCS(3)
	assert.Equal(t, alone, curveOf(t, s))
}

func TestAFitThatStopsShortIsReported(t *testing.T) {
	s := noisy(t, glm.Logistic{}, unit)
	s.Solve = solver(core.Settings{MaxPasses: 2})
	curve := curveOf(t, s)
	assert.Equal(t, s.Folds, curve.Points[0].StoppedShort)
	assert.Contains(t, fmt.Sprint(curve.Warnings), "fits stopped short")
}

func TestAnInterruptedRunKeepsWholePenalties(t *testing.T) {
	s := noisy(t, glm.Logistic{}, unit)
	whole, solve := curveOf(t, s), s.Solve
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var fits atomic.Int64
	s.Solve = func(p core.Problem, start []float64) (core.Result, error) {
		if fits.Add(1) == int64(3*s.Folds+2) {
			cancel()
		}
		return solve(p, start)
	}
	cut, err := s.Run(ctx)
	require.NoError(t, err)
	assert.False(t, cut.Complete())
	require.Len(t, cut.Points, 3)
	assert.Equal(t, whole.Points[2].Loss, cut.Points[2].Loss)
}

func TestAnOverflowIsNeverTheBest(t *testing.T) {
	s := noisy(t, glm.Poisson{}, unit)
	s.X.(*linalg.Dense).Row(0)[0], s.Penalties = 1e5, []float64{1e9, 1e-2}
	curve := curveOf(t, s)
	assert.Zero(t, curve.Best)
	assert.Equal(t, math.Inf(1), curve.Points[1].Loss)
	assert.Contains(t, fmt.Sprint(curve.Warnings), "overflows")
	s.Penalties = s.Penalties[1:]
	_, err := s.Run(t.Context())
	assert.ErrorContains(t, err, "at every penalty")
}

func TestExtrapolation(t *testing.T) {
	assert.InDeltaSlice(t, []float64{1, -3, 3}, extrapolation([]float64{1000, 100, 10}, 1), 1e-12)
	assert.Equal(t, []float64{0, 0, 1}, extrapolation([]float64{1.02, 1.01, 1}, 1e-6))
}
