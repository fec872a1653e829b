package wasna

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

// plain draws independent normal columns, and for each row a label of so many classes.
func plain(seed uint64, n, d, classes int) (x *mat.Dense, y []float64) {
	rng := rand.New(rand.NewPCG(seed, 2))
	x, y = normals(rng, n, d), make([]float64, n)
	for i := range y {
		waits := make([]float64, classes)
		for k := range waits {
			waits[k] = rng.ExpFloat64() / math.Exp(x.At(i, k%d))
		}
		y[i] = float64(floats.MinIdx(waits))
	}
	return x, y
}

func learned(t *testing.T, m Method, p core.GLM) *run {
	t.Helper()
	monitor, err := core.NewMonitor(t.Context(), m.Info(), p, core.Settings{})
	require.NoError(t, err)
	m, err = core.ResolveOptions(m, nil)
	require.NoError(t, err)
	r, err := m.newRun(monitor, p)
	require.NoError(t, err)
	require.NoError(t, r.learn(p))
	return r
}

// The recursion is written out again, with S summed and never inverted.
func TestThePapersRecursionAndItsInverse(t *testing.T) {
	const n, d, c, delay, gamma, floor, beta = 300, 4, 0.8, 10, 0.75, 0.3, 0.2
	x, y := plain(1, n, d-1, 2)
	p := pose(t, x, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}})
	for averaging, omega := range map[Averaging]float64{None: 0, Plain: 0, Logarithmic: 2} {
		theta, average, row := make([]float64, d), make([]float64, d), mat.NewVecDense(d, nil)
		sum, weights := mat.NewSymDense(d, nil), 0.0
		for j := range d {
			sum.SetSym(j, j, 1)
		}
		for i := range n {
			k, a := float64(i+1), row.RawVector().Data
			p.Design().CopyRows(a, []int{i})
			var step mat.VecDense
			require.NoError(t, step.SolveVec(sum, row))
			pi := sigmoid(floats.Dot(a, average))
			sum.SymRankOne(sum, max(pi*(1-pi), floor/math.Pow(k, beta)), row)
			floats.AddScaled(theta, -c*math.Pow(k+delay, -gamma)*k*(sigmoid(floats.Dot(a, theta))-y[i]), step.RawVector().Data)
			weight := math.Pow(math.Log(k+1), omega)
			if weights += weight; averaging == None {
				weight = weights
			}
			floats.AddScaled(average, weight/weights, floats.SubTo(make([]float64, d), theta, average))
		}
		r := learned(t, Method{
			Batch: 1, Order: Sequential, Curvature: Riccati, Unguarded: true,
			Step: c, Delay: delay, Exponent: gamma, Averaging: averaging, Truncation: floor, Decay: beta,
		}, p)
		assert.InDeltaSlice(t, average, r.average, 1e-10, averaging)
		var inverse mat.Dense
		require.NoError(t, inverse.Inverse(sum))
		assert.True(t, mat.EqualApprox(&inverse, r.sums[0], 1e-12), averaging)
	}
}

func TestEveryFormComesNearTheMinimum(t *testing.T) {
	const n = 4000
	for _, loss := range []glm.Loss{glm.Squared{}, glm.Logistic{}, glm.Softmax{}} {
		classes := 2
		if loss == (glm.Softmax{}) {
			classes = 3
		}
		x, y := plain(2, n, 3, classes)
		p := pose(t, x, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{L2: 0.01}})
		least := solve(t, Method{Passes: 10}, p, 0).Objective
		if classes == 2 {
			_, exact, _ := batchFit(t, p)
			assert.InDelta(t, exact, least, 1e-6, loss.Name())
		}
		for name, m := range map[string]Method{
			"riccati":  {Curvature: Riccati},
			"averaged": {Exponent: 0.75, Averaging: Logarithmic},
			"sna":      {Batch: 1, Curvature: Riccati, Unguarded: true},
			"wasna":    {Batch: 1, Curvature: Riccati, Unguarded: true, Exponent: 0.75, Delay: 20, Averaging: Logarithmic},
		} {
			assert.InDelta(t, least, solve(t, m, p, 0).Objective, float64(p.Dim())/n, "%s, %s", loss.Name(), name)
		}
	}
}

func TestAShuffleIsAPermutationThatMixes(t *testing.T) {
	for _, size := range []int{1, 2, 3, 16, 17, 1000, 4097} {
		order, rising := make([]int, size), make([]int, size)
		for i := range order {
			order[i], rising[i] = shuffle{size, mix(uint64(size))}.at(i), i
		}
		require.Equal(t, rising, slices.Sorted(slices.Values(order)))
		if size >= 1000 {
			early := slices.DeleteFunc(order[:400], func(row int) bool { return row >= size/2 })
			assert.InDelta(t, 200, len(early), 40, "four standard deviations")
		}
	}
}
