package identities

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/methods/rsn"
	"github.com/raphson-solvers/raphson/methods/snr"
	"github.com/raphson-solvers/raphson/sketches"
)

// rsnSpy notes the point of each draw.
type rsnSpy struct{ points []float64 }

func (s *rsnSpy) Sampler(space core.Space) (core.Sampler, error) {
	sampler, err := sketches.Gaussian{Size: 2}.Sampler(space)
	return func(x []float64) (core.Draw, error) {
		s.points = append(s.points, x...)
		return sampler(x)
	}, err
}

func TestRSNIsSNRInTheHessiansMetric(t *testing.T) {
	p, rows := snmProblem(t), make([]int, snmRows)
	for i := range rows {
		rows[i] = i
	}
	inverse := func(x, v, product []float64) {
		h := mat.NewSymDense(len(x), nil)
		_, err := p.EvaluateTerms(rows, x, nil, h)
		require.NoError(t, err)
		for j, l2 := range p.Penalty().L2 {
			h.SetSym(j, j, h.At(j, j)+l2)
		}
		require.NoError(t, mat.NewVecDense(len(x), product).SolveVec(h, mat.NewVecDense(len(x), v)))
	}
	var ours, theirs rsnSpy
	_, err := rsn.Method{Step: 1, Unguarded: true}.Solve(t.Context(), p, core.Settings{Sketch: &ours})
	require.NoError(t, err)
	_, err = snr.Method{Step: 1, Unguarded: true, InverseMetric: inverse}.Solve(t.Context(), p, core.Settings{Sketch: &theirs})
	require.NoError(t, err)
	require.InDeltaSlice(t, theirs.points[:6*p.Dim()], ours.points[:6*p.Dim()], 1e-9)
}
