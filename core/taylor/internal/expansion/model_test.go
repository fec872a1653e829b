package expansion_test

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
	"github.com/raphson-solvers/raphson/core/taylor/internal/expansion"
)

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// expand adds up the expansions at x one term at a time, with no running state.
func expand(t *testing.T, p core.FiniteSum, centres map[int][]float64, x []float64) (float64, []float64, *mat.SymDense) {
	d := len(x)
	value, gradient, hessian := 0.0, mat.NewVecDense(d, nil), mat.NewSymDense(d, nil)
	for i, centre := range centres {
		g, h := mat.NewVecDense(d, nil), mat.NewSymDense(d, nil)
		f, err := p.EvaluateTerms([]int{i}, centre, g.RawVector().Data, h)
		require.NoError(t, err)
		step := mat.NewVecDense(d, floats.SubTo(make([]float64, d), x, centre))
		value += f + mat.Dot(g, step) + mat.Inner(step, h, step)/2
		var bend mat.VecDense
		bend.MulVec(h, step)
		gradient.AddVec(gradient, g)
		gradient.AddVec(gradient, &bend)
		hessian.AddSym(hessian, h)
	}
	return value, gradient.RawVector().Data, hessian
}

type notGLM struct{ core.FiniteSum }

func TestModelIsTheSumOfExpansions(t *testing.T) {
	const n, d = 30, 3
	rng := rand.New(rand.NewPCG(1, 1))
	for classes, loss := range map[int]glm.Loss{2: glm.Logistic{}, 4: glm.Softmax{}} {
		y, weights := make([]float64, n), make([]float64, n)
		for i := range y {
			y[i], weights[i] = float64(i%classes), float64(i%3)
		}
		problem, err := glm.New(mat.NewDense(n, d, normals(rng, n*d)), y, glm.Options{Loss: loss, Weights: weights})
		require.NoError(t, err)

		for _, p := range []core.FiniteSum{problem, notGLM{problem}} {
			x := normals(rng, p.Dim())
			model, centres := expansion.New(p, x, t.Context().Err), map[int][]float64{}
			for round := range 12 {
				if round == 8 {
					model.Reset(x)
					clear(centres)
				}
				batch := rng.Perm(n)[:rng.IntN(15)] // with and without centres, mixed
				lag := expansion.Lag{From: normals(rng, p.Dim()), Share: float64(round%2) * 0.3}
				require.NoError(t, model.Recentre(batch, lag))
				for _, i := range batch {
					centre := slices.Clone(x)
					for j, old := range centres[i] {
						centre[j] -= lag.Share * (lag.From[j] - old)
					}
					centres[i] = centre
				}
				x = normals(rng, p.Dim())
				model.MoveTo(x)

				value, gradient, hessian := expand(t, p, centres, x)
				require.InDelta(t, value, model.Value(), 1e-12)
				require.InDeltaSlice(t, gradient, model.Gradient(), 1e-12)
				require.True(t, mat.EqualApprox(hessian, model.Hessian(), 1e-12))
			}
		}
	}
}

func TestOverflowIsOutsideTheDomain(t *testing.T) {
	problem, err := glm.New(mat.NewDense(2, 1, []float64{1, 2}), []float64{1, 2}, glm.Options{Loss: glm.Squared{}})
	require.NoError(t, err)
	assert.ErrorIs(t, expansion.New(problem, []float64{math.MaxFloat64, 0}, t.Context().Err).Recentre([]int{0, 1}, expansion.Lag{}), core.ErrDomain)
}
