package snm

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/taylor"
)

func TestTheRunningInverseIsTheInverse(t *testing.T) {
	const n, d = 20, 4
	rng := rand.New(rand.NewPCG(1, 1))
	a, y := mat.NewDense(n, d, nil), make([]float64, n)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	for i := range y {
		y[i] = float64(i % 2)
	}
	p, err := glm.New(a, y, glm.Options{Loss: glm.Logistic{}})
	require.NoError(t, err)
	monitor, err := core.NewMonitor(t.Context(), Method{}.Info(), p, core.Settings{})
	require.NoError(t, err)
	model, err := taylor.New(monitor, p, taylor.Plan{Batch: 1})
	require.NoError(t, err)
	require.NoError(t, model.RecentreAll())
	running, err := newInverse(monitor, p, model)
	require.NoError(t, err)
	require.True(t, running.refresh())

	require.NoError(t, model.Move([]float64{1, -2, 0.5, 1, 0.3}, 1))
	for row := range n {
		require.NoError(t, running.follow(row, func() error { return model.Recentre([]int{row}) }))
	}
	require.Equal(t, 8*p.Dim()-n, running.updates, "every row was an update")

	want := mat.NewSymDense(p.Dim(), nil)
	_, err = p.EvaluateTerms(rng.Perm(n), model.Point(), nil, want)
	require.NoError(t, err)
	for j, l2 := range p.Penalty().L2 {
		want.SetSym(j, j, want.At(j, j)+l2)
	}
	var inverted mat.Dense
	require.NoError(t, inverted.Inverse(want))
	assert.True(t, mat.EqualApprox(&inverted, running.matrix, 1e-9))
}
