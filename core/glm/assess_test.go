package glm_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func TestAHugeOffsetEarnsNoSlackWhereTheLossIsFlat(t *testing.T) {
	// The last row has no loss, so the minimum is that of the first two.
	x := mat.NewDense(3, 1, []float64{1, 1, 1})
	for _, c := range []struct {
		loss    glm.Loss
		y       []float64
		minimum float64
	}{
		{glm.Poisson{}, []float64{1, 3, 0}, math.Ln2},
		{glm.Tweedie{}, []float64{1, 3, 0}, math.Ln2},
		{glm.SquaredHinge{}, []float64{0, 1, 0}, 0},
	} {
		options := glm.Options{Loss: c.loss, NoIntercept: true, Offsets: []float64{0, 0, -math.MaxFloat64}}
		assert.Less(t, optimalityOf(t, x, c.y, options, c.minimum), core.DefaultTolerance, c.loss.Name())
		assert.Greater(t, optimalityOf(t, x, c.y, options, c.minimum+0.1), 0.01, c.loss.Name())
	}
}

func TestASharedSentinelHidesNoFall(t *testing.T) {
	// The last row holds the coefficients' sum at zero, and the others ask for w and −w.
	const sentinel = 0x1p80
	values, y := []float64{1, 0, 0, 1, sentinel, sentinel}, []float64{1, -1, 0}
	sparse, err := linalg.NewSparse(3, 2, []int{0, 1, 2, 4}, []int32{0, 1, 0, 1}, []float64{1, 1, sentinel, sentinel})
	require.NoError(t, err)
	for name, c := range map[string]struct {
		options glm.Options
		w       float64
	}{
		"l2":            {glm.Options{Penalty: &glm.Penalty{L2: 1.0 / 3}}, 0.5},
		"l1":            {glm.Options{Penalty: &glm.Penalty{L1: 0.25}}, 0.25},
		"l1 that holds": {glm.Options{Penalty: &glm.Penalty{L1: 1}}, 0},
		"bound":         {glm.Options{Penalty: &glm.Penalty{L2: 1e-3}, Upper: []float64{0.5, 9}}, 0.5},
		"bound at zero": {glm.Options{Lower: []float64{0, 0}}, 0},
	} {
		c.options.Loss, c.options.NoIntercept = glm.Squared{}, true
		for _, x := range []mat.Matrix{mat.NewDense(3, 2, values), sparse} {
			assert.Less(t, optimalityOf(t, x, y, c.options, c.w, -c.w), core.DefaultTolerance, name)
			if c.w != 0 {
				assert.Greater(t, optimalityOf(t, x, y, c.options, 0, 0), 1e-3, name)
			}
		}
	}
	// Without a penalty the second column is left out as a copy of the first, which it is not.
	plain := glm.Options{Loss: glm.Squared{}, NoIntercept: true}
	assert.Greater(t, optimalityOf(t, mat.NewDense(3, 2, values), y, plain, 0, 0), 1e-3)
	copies := mat.NewDense(3, 2, []float64{0.1, 0.3, 0.7, 2.1, sentinel, 3 * sentinel})
	assert.Less(t, optimalityOf(t, copies, y, plain, 0, 0), core.DefaultTolerance)
}

func TestOneFittedRowExcusesNoOtherUnderHuber(t *testing.T) {
	// Delta is below the targets' rounding, so the minimum is their median.
	x, y := mat.NewDense(5, 1, []float64{1, 1, 1, 1, 1}), []float64{1e18, 2e18, 3e18, 4e18, 5e18}
	options := glm.Options{Loss: glm.Huber{}, NoIntercept: true}
	assert.Less(t, optimalityOf(t, x, y, options, 3e18), core.DefaultTolerance)
	assert.Greater(t, optimalityOf(t, x, y, options, 1e18), core.DefaultTolerance)
}

func TestSaturatedRowsHideNoFall(t *testing.T) {
	// No row has any curvature, and the objective is 5e43 where it could be under log 2.
	x := mat.NewDense(3, 1, []float64{1, 1, 1e30})
	options := glm.Options{Loss: glm.Logistic{}, NoIntercept: true, Penalty: &glm.Penalty{L2: 1e-12}}
	p, err := glm.New(x, []float64{0, 1, 1}, options)
	require.NoError(t, err)
	point, err := p.Point(glm.Model{Coefficients: [][]float64{{1e28}}})
	require.NoError(t, err)
	assessment, err := p.Assess(point, core.DefaultTolerance)
	require.NoError(t, err)
	assert.Greater(t, assessment.Optimality, 0.1)
}

func TestAColumnFarFromZeroCostsTheInterceptOneRounding(t *testing.T) {
	// Each small column's mean is under half a rounding of the first's, and together they are 4.
	const small, far = 1024, 0x1p47
	x := mat.NewDense(2, 1+small, slices.Concat(
		[]float64{far - 1}, make([]float64, small), []float64{far + 1}, slices.Repeat([]float64{0x1p-7}, small)))
	p, err := glm.New(x, []float64{-1, 1}, glm.Options{Loss: glm.Squared{}, Penalty: &glm.Penalty{L2: 1}})
	require.NoError(t, err)
	model, err := p.Model(append(slices.Repeat([]float64{1}, 1+small), 0))
	require.NoError(t, err)
	w := model.Coefficients[0]
	assert.InDelta(t, -small*0x1p-8*w[1], model.Intercepts[0]+far*w[0], 0.1)
}
