package glm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// A fixture has unscaled columns, weights, offsets and both penalties. Its labels are 10, 20, ….
type fixture struct {
	x       *mat.Dense
	y       []float64
	options glm.Options
	model   glm.Model
}

func newFixture(loss glm.Loss, classes, width int) fixture {
	const n = 40
	rng := rand.New(rand.NewPCG(uint64(classes), 0))
	scales := []float64{1e-3, 1, 1e4}
	f := fixture{x: mat.NewDense(n, 3, nil), y: make([]float64, n)}
	f.options = glm.Options{
		Loss: loss, Penalty: &glm.Penalty{L1: 1e-4, L2: 1e-6}, Weights: make([]float64, n), Offsets: normals(rng, n*width),
	}
	for i := range n {
		f.y[i], f.options.Weights[i] = float64(10+10*(i%classes)), float64(i%5)
		for j, scale := range scales {
			f.x.Set(i, j, (rng.NormFloat64()+1)*scale)
		}
	}
	for range width {
		f.model.Coefficients = append(f.model.Coefficients, floats.DivTo(make([]float64, 3), normals(rng, 3), scales))
	}
	f.model.Intercepts = []float64{0.5, -0.75, 0.25}[:width]
	return f
}

// objective follows the formula in the package comment.
func (f fixture) objective() float64 {
	total, width := 0.0, len(f.model.Coefficients)
	for i, weight := range f.options.Weights {
		z := slices.Clone(f.options.Offsets[i*width:][:width])
		for k, w := range f.model.Coefficients {
			z[k] += floats.Dot(f.x.RawRowView(i), w) + f.model.Intercepts[k]
		}
		class := int(f.y[i])/10 - 1
		switch f.options.Loss.(type) {
		case glm.Squared:
			total += weight * (f.y[i] - z[0]) * (f.y[i] - z[0]) / 2
		case glm.Logistic:
			total += weight * (math.Log(1+math.Exp(z[0])) - float64(class)*z[0])
		default:
			total += weight * (floats.LogSumExp(z) - z[class])
		}
	}
	w := slices.Concat(f.model.Coefficients...)
	return total/floats.Sum(f.options.Weights) + f.options.Penalty.L2/2*floats.Dot(w, w) + f.options.Penalty.L1*floats.Norm(w, 1)
}

func fixtures() []fixture {
	return []fixture{newFixture(glm.Squared{}, 7, 1), newFixture(glm.Logistic{}, 2, 1), newFixture(glm.Softmax{}, 3, 3)}
}

func (f fixture) build(t *testing.T) (*glm.Problem, []float64) {
	p, err := glm.New(f.x, f.y, f.options)
	require.NoError(t, err)
	x, err := p.Point(f.model)
	require.NoError(t, err)
	return p, x
}

func TestScalingDoesNotChangeTheObjective(t *testing.T) {
	for _, f := range fixtures() {
		p, x := f.build(t)
		assessment, err := core.Assess(p, x, 0)
		require.NoError(t, err)
		assert.InEpsilon(t, f.objective(), assessment.Objective, 1e-13, f.options.Loss.Name())

		model, err := p.Model(x)
		require.NoError(t, err)
		assert.Equal(t, f.model.Coefficients, model.Coefficients, "scales are powers of two")
		assert.InDeltaSlice(t, f.model.Intercepts, model.Intercepts, 1e-13)
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	for _, f := range fixtures() {
		p, x := f.build(t)
		d, all := p.Dim(), rand.New(rand.NewPCG(0, 0)).Perm(p.Terms())
		gradient, hessian := normals(rand.New(rand.NewPCG(0, 0)), d), mat.NewSymDense(d, slices.Repeat([]float64{7}, d*d))
		_, err := p.EvaluateTerms(all, x, gradient, hessian)
		require.NoError(t, err)

		value := func(x []float64) float64 { v, _ := p.Evaluate(x, nil); return v }
		assert.InDeltaSlice(t, fd.Gradient(nil, value, x, &fd.Settings{Formula: fd.Central}), gradient, 1e-6)
		want := mat.NewDense(d, d, nil)
		fd.Jacobian(want, func(g, x []float64) { _, _ = p.Evaluate(x, g) }, x, &fd.JacobianSettings{Formula: fd.Central})
		assert.True(t, mat.EqualApprox(want, hessian, 1e-6), f.options.Loss.Name())

		vectors, products := mat.NewDense(2, d, slices.Concat(x, gradient)), make([]float64, 2*d)
		require.NoError(t, p.HessianProducts(x, vectors.RawMatrix().Data, products))
		vectors.Mul(mat.DenseCopyOf(vectors), hessian)
		assert.InDeltaSlice(t, vectors.RawMatrix().Data, products, 1e-10)
	}
}

func TestOptimalityIgnoresUnits(t *testing.T) {
	optimality := func(column, shift, target float64) float64 {
		f := newFixture(glm.Squared{}, 7, 1)
		f.options.Penalty, f.options.Offsets = nil, nil
		f.x.Apply(func(_, _ int, v float64) float64 { return v*column + shift }, f.x)
		floats.Scale(target, f.y)
		floats.Scale(target/column, f.model.Coefficients[0])
		f.model.Intercepts[0] = target*38 - shift*floats.Sum(f.model.Coefficients[0])
		p, x := f.build(t)
		assessment, err := core.Assess(p, x, 0)
		require.NoError(t, err)
		return assessment.Optimality
	}
	plain := optimality(1, 0, 1)
	require.Less(t, plain, 1.0)
	for _, c := range [][3]float64{{1e-150, 0, 1}, {3e150, 0, 1}, {1, 1e4, 1}, {1, 0, 1e-30}, {7, 0, 1e30}} {
		assert.InEpsilon(t, plain, optimality(c[0], c[1], c[2]), 1e-6, "%v", c)
	}
}

func TestSeparableDataIsNeverOptimal(t *testing.T) {
	p, err := glm.New(mat.NewDense(2, 1, []float64{-1, 1}), []float64{0, 1}, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}})
	require.NoError(t, err)
	for _, w := range []float64{1, 40, 800, 1e15} {
		assessment, err := core.Assess(p, []float64{w, 0}, 0)
		require.NoError(t, err)
		assert.InDelta(t, 1, assessment.Optimality, 1e-9)
	}
}

func TestDefaultsAndClasses(t *testing.T) {
	x := mat.NewDense(4, 3, []float64{1, 0, 5, 2, 0, 5, 3, 0, 5, 4, 0, 5})
	p, err := glm.New(x, []float64{4, 9, 2, 4}, glm.Options{Loss: glm.Logistic{}, Weights: []float64{1, 0, 3, 4}})
	require.NoError(t, err)
	require.Equal(t, 2, p.Dim(), "the empty and the constant column have no unknown")
	model, err := p.Model([]float64{0, 0})
	require.NoError(t, err)
	assert.Equal(t, []float64{2, 4}, model.Classes, "a row of weight zero brings no class")
	assert.Equal(t, glm.Penalty{L2: 1.0 / 8}, model.Penalty)
	assert.Equal(t, [][]float64{{0, 0, 0}}, model.Coefficients)
}

type counts struct{ glm.Squared }

func (counts) Check(y float64) error {
	if y < 0 {
		return errors.New("a count cannot be negative")
	}
	return nil
}

func TestBadInput(t *testing.T) {
	x, y, nan := mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{0, 1, 0}, math.NaN()
	logistic := glm.Logistic{}
	for want, c := range map[string]struct {
		x       mat.Matrix
		y       []float64
		options glm.Options
	}{
		"loss: none is given":                {x, y, glm.Options{}},
		"data: ":                             {nil, y, glm.Options{Loss: logistic}},
		"NaN":                                {mat.NewDense(3, 1, []float64{1, nan, 3}), y, glm.Options{Loss: logistic}},
		"nothing to fit":                     {mat.NewDense(3, 1, nil), y, glm.Options{Loss: logistic, NoIntercept: true}},
		"targets: there are 2 for 3 rows":    {x, y[:2], glm.Options{Loss: logistic}},
		"every row has the label 1":          {x, []float64{1, 1, 1}, glm.Options{Loss: glm.Softmax{}}},
		"row 2: the label 5 is a third":      {x, []float64{0, 1, 5}, glm.Options{Loss: logistic}},
		"row 1: the target is NaN":           {x, []float64{0, nan, 1}, glm.Options{Loss: logistic}},
		"row 1: a count cannot be negative":  {x, []float64{0, -1, 1}, glm.Options{Loss: counts{}}},
		"row 2: the weight is -1":            {x, y, glm.Options{Loss: logistic, Weights: []float64{1, 1, -1}}},
		"weights: they add up to 0":          {x, y, glm.Options{Loss: logistic, Weights: []float64{0, 0, 0}}},
		"offsets: there are 3 for 3 rows":    {x, y, glm.Options{Loss: glm.Softmax{}, Offsets: y}},
		"row 0: the offset is NaN":           {x, y, glm.Options{Loss: logistic, Offsets: []float64{nan, 0, 0}}},
		"penalty: l1 is -1":                  {x, y, glm.Options{Loss: logistic, Penalty: &glm.Penalty{L1: -1}}},
		"bounds: there are 3 for 1 columns":  {x, y, glm.Options{Loss: logistic, Lower: y}},
		"column 0: no number lies between 1": {x, y, glm.Options{Loss: logistic, Lower: y[1:2], Upper: y[:1]}},
	} {
		_, err := glm.New(c.x, c.y, c.options)
		assert.ErrorContains(t, err, want)
	}
}

func optimalityOf(t *testing.T, x mat.Matrix, y []float64, options glm.Options, w ...float64) float64 {
	p, err := glm.New(x, y, options)
	require.NoError(t, err)
	point, err := p.Point(glm.Model{Coefficients: [][]float64{w}})
	require.NoError(t, err)
	assessment, err := core.Assess(p, point, 0)
	require.NoError(t, err)
	return assessment.Optimality
}

func TestAHugeCellHidesNoSlope(t *testing.T) {
	// The first two rows pull the coefficient up, and the last has no loss.
	values, y := []float64{-1, 1, 1e15}, []float64{0, 1, 1}
	sparse, err := linalg.NewSparse(3, 1, []int{0, 1, 2, 3}, []int32{0, 0, 0}, values)
	require.NoError(t, err)
	for _, x := range []mat.Matrix{mat.NewDense(3, 1, values), sparse} {
		assert.InDelta(t, 1, optimalityOf(t, x, y, glm.Options{Loss: glm.Logistic{}, NoIntercept: true}, 1e-13), 1e-6)
	}
}

func TestAHugeCellEarnsNoSlackForRounding(t *testing.T) {
	// The first two rows pull the coefficient up, and the last does not mind.
	x := mat.NewDense(3, 1, []float64{-1, 1, -0x1p100})
	for name, c := range map[string]struct {
		loss        glm.Loss
		y           []float64
		coefficient float64
	}{
		"almost flat":        {glm.Poisson{}, []float64{0, 3, 0}, 40 * 0x1p-100},
		"flat":               {glm.Poisson{}, []float64{0, 3, 0}, 0.1},
		"past the margin":    {glm.SquaredHinge{}, []float64{0, 1, 0}, 0.1},
		"on the margin":      {glm.SquaredHinge{}, []float64{0, 1, 0}, 0x1p-100},
		"a rounding from it": {glm.SquaredHinge{}, []float64{0, 1, 0}, 0x1p-100 * (1 - 0x1p-52)},
	} {
		assert.Greater(t, optimalityOf(t, x, c.y, glm.Options{Loss: c.loss, NoIntercept: true}, c.coefficient), 0.1, name)
	}
	// Here the last row holds the coefficient at its margin, against the others.
	held := optimalityOf(t, x, []float64{1, 0, 0}, glm.Options{Loss: glm.SquaredHinge{}, NoIntercept: true}, 0x1p-100*(1-0x1p-52))
	assert.Less(t, held, core.DefaultTolerance)
}

func TestAlmostDependentColumnsHideNoFall(t *testing.T) {
	// The target is the columns' difference, scaled up, so the minimum is 0 and not ½.
	x := mat.NewDense(2, 2, []float64{1, 1 + 1e-11, 1, 1 - 1e-11})
	assert.Greater(t, optimalityOf(t, x, []float64{1, -1}, glm.Options{Loss: glm.Squared{}, NoIntercept: true}, 0, 0), 1e-8)
}

func TestALossThatEmbedsAClassifierIsOne(t *testing.T) {
	p, err := glm.New(mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{7, 8, 9}, glm.Options{Loss: struct{ glm.Softmax }{}})
	require.NoError(t, err)
	assert.Equal(t, 3, p.Width())
}
