package host_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

// canned returns the same result for every problem.
type canned struct {
	name   string
	takes  core.Kind
	result core.Result
}

func (c canned) Info() core.Info { return core.Info{Name: c.name, Takes: []core.Kind{c.takes}} }

func (c canned) Solve(context.Context, core.Problem, core.Settings) (core.Result, error) {
	return c.result, nil
}

func solve(t *testing.T, name string, methods ...core.Method) (host.Result, error) {
	return solveWith(t, name, core.Settings{}, methods...)
}

func solveWith(t *testing.T, name string, s core.Settings, methods ...core.Method) (host.Result, error) {
	parabola, err := core.NewObjective(core.ObjectiveFuncs{
		Dim: 1, Value: func(x []float64) float64 { return 1 + (x[0]-3)*(x[0]-3) },
	})
	require.NoError(t, err)
	h, err := host.New(methods...)
	require.NoError(t, err)
	return h.Solve(t.Context(), name, parabola, s)
}

func answering(status core.Status, x ...float64) canned {
	return canned{"canned", core.KindObjective, core.Result{X: x, Status: status}}
}

func TestNoMethodIsBelieved(t *testing.T) {
	liar, err := solve(t, "canned", answering(core.Converged, 3.001))
	require.NoError(t, err)
	assert.Equal(t, core.Stalled, liar.Status)
	assert.InDelta(t, 1.000001, liar.Objective, 1e-12)
	assert.Contains(t, liar.Reason, `claimed the status "converged", but optimality`)

	modest, err := solve(t, "canned", answering(core.Limit, 3))
	require.NoError(t, err)
	assert.Equal(t, core.Converged, modest.Status)

	honest, err := solve(t, "canned", answering(core.Limit, 4))
	require.NoError(t, err)
	assert.Equal(t, core.Limit, honest.Status)
}

func TestBrokenAnswersAreErrors(t *testing.T) {
	_, err := solve(t, "canned", answering(core.Converged, math.NaN()))
	require.ErrorContains(t, err, "method canned: it returned a point that is not finite")
	_, err = solve(t, "canned", answering(core.Converged, 3, 3))
	require.EqualError(t, err, "method canned: it returned 2 unknowns, and the problem has 1")
}

func TestChoiceOfMethod(t *testing.T) {
	sums, able := canned{name: "sums", takes: core.KindFiniteSum}, answering(core.Converged, 3)
	result, err := solve(t, host.Auto, sums, able)
	require.NoError(t, err)
	assert.Equal(t, "canned", result.Method)

	_, err = solve(t, "sums", sums, able)
	require.ErrorAs(t, err, new(*core.UnsupportedError))
	require.ErrorContains(t, err, "can take it: canned")

	_, err = solve(t, "sum", sums, able)
	require.ErrorContains(t, err, `the nearest is "sums"`)

	_, err = host.New(able, able)
	require.ErrorContains(t, err, "taken")
}

func TestImpossibleBooks(t *testing.T) {
	method := answering(core.Converged, 3)
	method.result.Passes = 5
	result, err := solveWith(t, "canned", core.Settings{MaxPasses: 4}, method)
	require.NoError(t, err)
	assert.Equal(t, []string{"the method reported 5 passes, over the limit of 4"}, result.Warnings)

	method.result.Covariance = mat.NewSymDense(1, []float64{math.Inf(1)})
	_, err = solve(t, "canned", method)
	require.EqualError(t, err, "method canned: it returned a covariance that is not finite")

	method.result.Passes = -1
	_, err = solve(t, "canned", method)
	require.EqualError(t, err, "method canned: it reported -1 passes")
}
