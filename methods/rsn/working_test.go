package rsn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/rsn"
	"github.com/raphson-solvers/raphson/sketches"
)

// wordCounts has skewed columns of uneven sizes, and some that repeat others.
func wordCounts(t *testing.T, random *rand.Rand, n, d int, sparse bool) (mat.Matrix, []float64) {
	x, scores := mat.NewDense(n, d, nil), make([]float64, n)
	for j := range d {
		chance, size, effect := min(0.01+3/float64(j+1), 1), math.Pow(10, 2*random.Float64()-1), random.NormFloat64()
		for i := range n {
			if j%7 == 6 {
				x.Set(i, j, x.At(i, j-1))
			} else if random.Float64() < chance {
				count := math.Ceil(random.ExpFloat64())
				x.Set(i, j, size*count)
				scores[i] += effect * count / math.Sqrt(float64(j+1))
			}
		}
	}
	if !sparse {
		return x, scores
	}
	starts, columns, values := []int{0}, []int32{}, []float64{}
	for i := range n {
		for j, v := range x.RawRowView(i) {
			if v != 0 {
				columns, values = append(columns, int32(j)), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	a, err := linalg.NewSparse(n, d, starts, columns, values)
	require.NoError(t, err)
	return a, scores
}

// The conditions of a minimum are worked out here from the model and the raw data.
func TestWorkingSetsMeetTheOptimalityConditions(t *testing.T) {
	const wide, tall = 120, 48
	for seed := range wide + tall {
		random := rand.New(rand.NewPCG(uint64(seed), 8))
		n, d := 30+random.IntN(120), 5+random.IntN(400)
		if seed >= wide {
			n, d = 10*n+random.IntN(2)*4000, 2+d/8
		}
		x, y := wordCounts(t, random, n, d, seed%2 == 0)
		losses := []glm.Loss{glm.Squared{}, glm.Logistic{}, glm.Softmax{}, glm.Poisson{}, glm.Huber{}, glm.SquaredHinge{}}
		options := glm.Options{Loss: losses[seed/2%len(losses)], NoIntercept: random.IntN(3) == 0}
		options.Penalty = &glm.Penalty{L1: math.Pow(10, -3*random.Float64()), L2: 1e-3 * float64(random.IntN(2))}
		for i, score := range y {
			switch y[i] += random.NormFloat64(); options.Loss.(type) {
			case glm.Logistic, glm.SquaredHinge:
				y[i] = float64(max(min(int(y[i]+1), 1), 0))
			case glm.Softmax:
				y[i] = float64(int(math.Abs(y[i])) % 4)
			case glm.Poisson:
				y[i] = math.Floor(random.ExpFloat64() * math.Exp(math.Tanh(score/3)*3))
			}
		}
		y[0], y[1] = 0, 1
		if random.IntN(3) == 0 {
			options.Lower, options.Upper = make([]float64, d), make([]float64, d)
			for j := range d {
				options.Lower[j], options.Upper[j] = -0.3*float64(j%3)+0.01*float64(j%2), 0.4
			}
		}
		t.Run(fmt.Sprint(seed, options.Loss.Name()), func(t *testing.T) {
			p, err := glm.New(x, y, options)
			require.NoError(t, err)
			result, err := rsn.Method{}.Solve(t.Context(), p, core.Settings{})
			require.NoError(t, err)
			require.Equal(t, core.Converged, result.Status, result.Reason)
			model, err := p.Model(result.X)
			require.NoError(t, err)
			assert.Less(t, largestSlope(x, y, model, options), 1e-7)
		})
	}
}

// Softmax under a weak penalty is where coordinate steps on the columns are slowest.
func TestTallDataTakesFewPassesWithinItsCost(t *testing.T) {
	x, y := wordCounts(t, rand.New(rand.NewPCG(1, 8)), 3000, 12, false)
	for i, score := range y {
		y[i] = float64(int(math.Abs(score))%5 + i%2)
	}
	options := glm.Options{Loss: glm.Softmax{}, Penalty: &glm.Penalty{L1: 1e-4}}
	p, err := glm.New(x, y, options)
	require.NoError(t, err)
	cost := rsn.Method{}.Cost(core.ShapeOf(p))
	result, err := rsn.Method{}.Solve(t.Context(), p, core.Settings{MaxPasses: 25, Memory: int64(cost.Bytes)})
	require.NoError(t, err)
	require.Equal(t, core.Converged, result.Status, result.Reason)
	model, err := p.Model(result.X)
	require.NoError(t, err)
	assert.Less(t, largestSlope(x, y, model, options), 1e-7)
}

func largestSlope(x mat.Matrix, y []float64, model glm.Model, options glm.Options) (largest float64) {
	n, width := len(y), len(model.Coefficients)
	scores, targets := make([]float64, n*width), append([]float64{}, y...)
	for i := range n {
		for k, w := range model.Coefficients {
			scores[i*width+k] = model.Intercepts[k] + mat.Dot(mat.NewVecDense(len(w), w), mat.NewVecDense(len(w), mat.Row(nil, i, x)))
		}
		for rank, class := range model.Classes {
			if class == y[i] {
				targets[i] = float64(rank)
			}
		}
	}
	slopes := make([]float64, n*width)
	model.Loss.Evaluate(targets, scores, make([]float64, n), slopes, make([]float64, n*width))
	var gradient mat.Dense
	gradient.Mul(x.T(), mat.NewDense(n, width, slopes))
	for k, w := range model.Coefficients {
		for j, wj := range w {
			// A proximal gradient step of length 1 stays at a minimum.
			moved := wj - gradient.At(j, k)/float64(n) - model.Penalty.L2*wj
			moved = math.Copysign(max(math.Abs(moved)-model.Penalty.L1, 0), moved)
			if options.Lower != nil {
				moved = min(max(moved, options.Lower[j]), options.Upper[j])
			}
			largest = max(largest, math.Abs(moved-wj))
		}
	}
	return largest
}

func TestWorkingSetSoftThresholdsAnObjective(t *testing.T) {
	centres := []float64{3, -0.5, -2, 0.9}
	p, err := core.NewObjective(core.ObjectiveFuncs{
		Dim: 4,
		Value: func(x []float64) (sum float64) {
			for j, centre := range centres {
				sum += (x[j] - centre) * (x[j] - centre) / 2
			}
			return sum
		},
		Penalty: core.Penalty{L1: []float64{1, 1, 1, 0}, Upper: []float64{9, 9, 9, 0.7}},
	})
	require.NoError(t, err)
	result, err := rsn.Method{}.Solve(t.Context(), p, core.Settings{Tolerance: 1e-8})
	require.NoError(t, err)
	assert.Equal(t, core.Converged, result.Status)
	assert.InDeltaSlice(t, []float64{2, 0, -1, 0.7}, result.X, 1e-7)
	assert.Zero(t, result.X[1])

	_, err = rsn.Method{}.Solve(t.Context(), p, core.Settings{Sketch: sketches.Identity{}})
	require.ErrorAs(t, err, new(*core.InputError))
	_, err = rsn.Method{}.Solve(t.Context(), p, core.Settings{Options: map[string]string{"sketch": "memory"}})
	assert.ErrorAs(t, err, new(*core.InputError))
}
