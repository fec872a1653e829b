package core_test

import (
	"context"
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

var onePass = core.Info{Name: "one-pass", Takes: []core.Kind{core.KindObjective, core.KindStream}, OnePass: true}

func TestAnEstimateIsTheLastIterateUnlessItDiverged(t *testing.T) {
	covariance := mat.NewSymDense(1, []float64{0.1})
	finish := func(last float64) core.Result { // the minimum is at 2
		monitor, err := core.NewMonitor(t.Context(), onePass, bowl(t, 1, []float64{1}), core.Settings{Start: []float64{1.9}})
		require.NoError(t, err)
		require.NoError(t, monitor.Step([]float64{last}, math.NaN()))
		result, err := monitor.FinishEstimate(nil, covariance)
		require.NoError(t, err)
		return result
	}
	result := finish(2.3)
	assert.Equal(t, core.Estimated, result.Status)
	assert.Equal(t, []float64{2.3}, result.X)
	assert.Same(t, covariance, result.Covariance)
	for _, far := range []float64{100, math.Inf(1)} {
		result = finish(far)
		assert.Equal(t, core.Stalled, result.Status)
		assert.Equal(t, []float64{1.9}, result.X)
		assert.Nil(t, result.Covariance)
	}
}

// An emptyStream is as wide as its value.
type emptyStream int

func (s emptyStream) Dim() int                             { return 2 * int(s) }
func (s emptyStream) Width() int                           { return int(s) }
func (emptyStream) Next(context.Context) (core.GLM, error) { return nil, io.EOF }

func TestAStreamIsNeverAssessed(t *testing.T) {
	monitor, err := core.NewMonitor(t.Context(), onePass, emptyStream(1), core.Settings{MaxPasses: 1, TraceEvery: 0.1})
	require.NoError(t, err)
	for range 3 {
		require.NoError(t, monitor.Visit(1<<30))
		require.NoError(t, monitor.Step([]float64{1, 2}, 0.25))
	}
	result, err := monitor.FinishEstimate(nil, nil)
	require.NoError(t, err)
	assert.Equal(t, core.Estimated, result.Status)
	assert.Equal(t, []float64{1, 2}, result.X)
	assert.Equal(t, core.Assessment{Objective: 0.25, Optimality: 1}, result.Assessment)
	assert.InDelta(t, 1, result.Passes, 0)
}

func TestAStreamsShape(t *testing.T) {
	want := core.Shape{Kinds: []core.Kind{core.KindStream}, Traits: []core.Trait{core.TraitSoftmax}, Unknowns: 6, Width: 3}
	assert.Equal(t, want, core.ShapeOf(emptyStream(3)))
	assert.EqualError(t, onePass.Accepts(emptyStream(3)), "method one-pass does not handle softmax")
}
