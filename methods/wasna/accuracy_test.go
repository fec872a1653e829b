package wasna

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raphson-solvers/raphson/core/glm"
)

func TestOnePassIsAsGoodAsTheBatchFitAndKnowsItsError(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits 100 large problems")
	}
	// 1300 intervals put the coverage within about 0.02.
	const rows, columns, compared, seeds = 30_000, 12, 30, 100
	var ours, batch, covered float64
	for seed := range uint64(seeds) {
		x, y, truth := rotated(seed, rows, columns)
		p := pose(t, x, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}})
		result := solve(t, Method{}, p, seed)
		require.LessOrEqual(t, result.Passes, 1.01)
		estimate, errors := flat(t)(p.Model(result.X)), flat(t)(p.StdErrors(result.Covariance))
		for j := range truth {
			if math.Abs(estimate[j]-truth[j]) <= 1.96*errors[j] {
				covered += 1.0 / (seeds * (columns + 1))
			}
		}
		if seed < compared {
			target, err := p.Point(glm.Model{Coefficients: [][]float64{truth[:columns]}, Intercepts: truth[columns:]})
			require.NoError(t, err)
			minimum, _, hessian := batchFit(t, p)
			whitened := func(x []float64) float64 {
				miss := mat.NewVecDense(len(x), floats.SubTo(make([]float64, len(x)), x, target))
				return mat.Inner(miss, hessian, miss)
			}
			ours, batch = ours+whitened(result.X), batch+whitened(minimum)
		}
	}
	t.Logf("error %.3f of the batch fit's, coverage %.3f", ours/batch, covered)
	assert.LessOrEqual(t, ours/batch, 1.3)
	assert.InDelta(t, 0.94, covered, 0.04)
}

func TestFashionMNIST(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits 7850 unknowns to 60,000 rows")
	}
	for _, unit := range []float64{255, 1} {
		t.Run(fmt.Sprint("pixels over ", unit), func(t *testing.T) {
			x, y := readFashion(t, "train", unit)
			p := pose(t, x, y, glm.Options{Loss: glm.Softmax{}})
			result := solve(t, Method{}, p, 1)
			model, err := p.Model(result.X)
			require.NoError(t, err)
			x, y = readFashion(t, "t10k", unit)
			accuracy := 0.0
			for i, label := range y {
				scores := slices.Clone(model.Intercepts)
				for k := range scores {
					scores[k] += floats.Dot(x.RawRowView(i), model.Coefficients[k])
				}
				if model.Classes[floats.MaxIdx(scores)] == label {
					accuracy += 1 / float64(len(y))
				}
			}
			t.Logf("accuracy %.4f at objective %.4f", accuracy, result.Objective)
			assert.GreaterOrEqual(t, accuracy, 0.82)
			assert.LessOrEqual(t, result.Passes, 1.0)
		})
	}
}

// The minimum itself is about d/2n above the truth in expected loss, and one
// pass should be no further above the minimum.
func TestRealDataSortedByLabel(t *testing.T) {
	for name, columns := range map[string]int{"a9a": 123, "australian": 14, "german.numer": 24, "phishing": 68} {
		t.Run(name, func(t *testing.T) {
			x, y := readLIBSVM(t, name, columns)
			order := make([]int, len(y))
			for i := range order {
				order[i] = i
			}
			slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(y[a], y[b]) })
			x.PermuteRows(order, false)
			slices.Sort(y)
			p := pose(t, x, y, glm.Options{Loss: glm.Logistic{}})
			_, least, _ := batchFit(t, p)
			const seeds = 3
			excess := 0.0
			for seed := range uint64(seeds) {
				excess += (solve(t, Method{}, p, seed).Objective - least) / seeds
			}
			allowed := float64(p.Dim()) / float64(2*len(y))
			t.Logf("%.2g above the minimum %.6f, where d/2n is %.2g", excess, least, allowed)
			assert.Less(t, excess, allowed)

			// Without its penalty the minimum is lower still, and nothing holds a rare column.
			p = pose(t, x, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}})
			assert.Less(t, solve(t, Method{}, p, 0).Objective-least, allowed)
		})
	}
}

// poisson stands for a loss of the user's own, whose curvature has no bound.
type poisson struct{}

func (poisson) Name() string        { return "poisson" }
func (poisson) Check(float64) error { return nil }

func (poisson) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i, score := range z {
		mean := math.Exp(score)
		values[i], slopes[i], curvatures[i] = mean-y[i]*score, mean-y[i], mean
	}
}

func TestCountsOfAnySize(t *testing.T) {
	const n, seeds = 5000, 20
	for _, intercept := range []float64{-5, -3, 0, 4, 10} {
		truth, square, passes := []float64{1, -0.5, 0.3, 0, intercept}, 0.0, 0.0
		for seed := range uint64(seeds) {
			rng := rand.New(rand.NewPCG(seed, 3))
			x, y := normals(rng, n, 4), make([]float64, n)
			for i := range y {
				y[i] = distuv.Poisson{Lambda: math.Exp(floats.Dot(x.RawRowView(i), truth[:4]) + intercept), Src: rng}.Rand()
			}
			p := pose(t, x, y, glm.Options{Loss: poisson{}})
			result := solve(t, Method{}, p, seed)
			misses := flat(t)(p.Model(result.X))
			floats.Sub(misses, truth)
			floats.Div(misses, flat(t)(p.StdErrors(result.Covariance)))
			square, passes = square+floats.Dot(misses, misses)/(5*seeds), max(passes, result.Passes)
		}
		t.Logf("intercept %g: %.2f standard errors off, in up to %.3f passes", intercept, math.Sqrt(square), passes)
		assert.InDelta(t, 1, math.Sqrt(square), 0.3, "intercept %g", intercept)
	}
}

func TestAHugeCellThatAgreesWithTheModelChangesNothing(t *testing.T) {
	const rows, odd = 20_000, 3000
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := normals(rng, rows, 2), make([]float64, rows)
	for i := range y {
		if rng.Float64() < sigmoid(x.At(i, 0)+x.At(i, 1)) {
			y[i] = 1
		}
	}
	y[odd] = 1
	for _, loss := range []glm.Loss{glm.Logistic{}, glm.Softmax{}} {
		fits := func(cell float64) (estimates, errors [2][]float64) {
			x.Set(odd, 1, cell)
			p := pose(t, x, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{}})
			result := solve(t, Method{Order: Sequential}, p, 1)
			require.NotNil(t, result.Covariance, result.Reason)
			estimates[0], errors[0] = flat(t)(p.Model(result.X)), flat(t)(p.StdErrors(result.Covariance))

			learner, err := Method{}.NewLearner(glm.StreamOptions{Loss: loss, Penalty: &glm.Penalty{}})
			require.NoError(t, err)
			for first := 0; first < rows; first += 1000 {
				require.NoError(t, learner.Learn(glm.Batch{X: x.Slice(first, first+1000, 0, 2), Y: y[first:][:1000]}))
			}
			estimates[1], errors[1] = flat(t)(learner.Model()), flat(t)(learner.StdErrors())
			return estimates, errors
		}
		want, wantErrors := fits(20)
		for _, cell := range []float64{1e6, 1e9, 1e12} {
			got, gotErrors := fits(cell)
			for way := range got {
				assert.InDeltaSlice(t, want[way], got[way], wantErrors[way][0]/2, "%s, %g, way %d", loss.Name(), cell, way)
				assert.InEpsilonSlice(t, wantErrors[way], gotErrors[way], 0.05, "%s, %g, way %d", loss.Name(), cell, way)
			}
		}
	}
}
