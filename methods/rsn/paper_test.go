package rsn_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

// logistic also returns the iterates of Newton's method, by gonum.
func logistic(t *testing.T) (*glm.Problem, [][]float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	a, y, rows := mat.NewDense(40, 4, nil), make([]float64, 40), make([]int, 40)
	a.Apply(func(int, int, float64) float64 { return 1 + rng.NormFloat64() }, a)
	for i := range y {
		y[i], rows[i] = float64(rng.IntN(2)), i
	}
	p, err := glm.New(a, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L2: 0.1}})
	require.NoError(t, err)
	x, iterates := mat.NewVecDense(5, nil), [][]float64{}
	for range 10 {
		g, h := mat.NewVecDense(5, nil), mat.NewSymDense(5, nil)
		_, err := p.EvaluateTerms(rows, x.RawVector().Data, g.RawVector().Data, h)
		require.NoError(t, err)
		for j, l2 := range p.Penalty().L2 {
			g.SetVec(j, g.AtVec(j)+l2*x.AtVec(j))
			h.SetSym(j, j, h.At(j, j)+l2)
		}
		require.NoError(t, g.SolveVec(h, g))
		x.SubVec(x, g)
		iterates = append(iterates, mat.Col(nil, 0, x))
	}
	return p, iterates
}

func TestFullSketchIsNewton(t *testing.T) {
	p, iterates := logistic(t)
	for steps := 1; steps <= 2; steps++ {
		result, err := rsn.Method{Sketch: "identity", Step: 1}.Solve(t.Context(), p, core.Settings{MaxPasses: float64(1 + 2*steps)})
		require.NoError(t, err)
		require.InDeltaSlice(t, iterates[steps-1], result.X, 1e-11)
	}
}

func TestEverySketchDescendsToTheMinimum(t *testing.T) {
	p, iterates := logistic(t)
	for sketch := range strings.FieldsSeq("memory sampled row-space identity uniform importance partition gaussian sparse-sign hadamard") {
		for _, bound := range []bool{false, true} {
			last := math.Inf(1)
			result, err := rsn.Method{Sketch: sketch, Bound: bound}.Solve(t.Context(), p, core.Settings{MaxPasses: 1e4, Progress: func(at core.Progress) {
				require.LessOrEqual(t, at.Objective, last*(1+1e-13), sketch)
				last = at.Objective
			}})
			require.NoError(t, err)
			require.Equal(t, core.Converged, result.Status, sketch)
			require.InDeltaSlice(t, iterates[9], result.X, 1e-8, sketch)
		}
	}
}
