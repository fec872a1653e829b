package baselines_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/conformance/baselines"
	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

func named(name string) core.Method {
	methods := baselines.Methods()
	return methods[slices.IndexFunc(methods, func(m core.Method) bool { return m.Info().Name == name })]
}

// noisyPlane has a few rows far longer than the rest.
func noisyPlane(n, d int) (*mat.Dense, []float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := mat.NewDense(n, d, nil), make([]float64, n)
	for i := range n {
		length := math.Exp(rng.NormFloat64() / 2)
		for j := range d {
			x.Set(i, j, length*rng.NormFloat64())
			y[i] += x.At(i, j) / float64(j+1)
		}
		y[i] += rng.NormFloat64()
	}
	return x, y
}

// ridge returns a problem and its minimum, from the normal equations.
func ridge(t *testing.T) (*glm.Problem, float64) {
	const n, d, l2 = 400, 6, 0.05
	x, y := noisyPlane(n, d)
	p, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}, Penalty: &glm.Penalty{L2: l2}, NoIntercept: true})
	require.NoError(t, err)
	var gram mat.Dense
	var moment, w mat.VecDense
	targets := mat.NewVecDense(n, y)
	gram.Mul(x.T(), x)
	gram.Add(&gram, mat.NewDiagDense(d, slices.Repeat([]float64{n * l2}, d)))
	moment.MulVec(x.T(), targets)
	require.NoError(t, w.SolveVec(&gram, &moment))
	return p, (mat.Dot(targets, targets) - mat.Dot(&moment, &w)) / (2 * n)
}

func TestLinearRatesReachTheMinimum(t *testing.T) {
	p, minimum := ridge(t)
	for _, name := range []string{"gd", "agd", "lbfgs", "sag", "svrg", "dfsdca"} {
		variants := []map[string]string{nil}
		if len(named(name).Info().Options) > 0 {
			variants = append(variants, map[string]string{"batch": "1", "uniform": "true"}, map[string]string{"step": "100"})
		}
		for _, options := range variants {
			result, err := named(name).Solve(t.Context(), p, core.Settings{Options: options})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "%s %v", name, options)
			assert.Less(t, result.Passes, 500.0, "%s %v", name, options)
			assert.InEpsilon(t, minimum, result.Objective, 1e-12, "%s %v", name, options)
		}
	}
}

func TestStochasticGradientsEndAtTheLimit(t *testing.T) {
	p, minimum := ridge(t)
	for _, name := range []string{"sgd", "sgd-averaged", "adagrad", "adagrad-averaged"} {
		result, err := named(name).Solve(t.Context(), p, core.Settings{MaxPasses: 100})
		require.NoError(t, err)
		assert.Equal(t, core.Limit, result.Status, name)
		assert.InEpsilon(t, minimum, result.Objective, 1e-2, name)
	}
}

func TestLinearRatesReachEveryKindOfAnswer(t *testing.T) {
	for _, entry := range catalogue.WellConditioned() {
		for _, name := range []string{"gd", "agd", "lbfgs", "sag", "svrg", "dfsdca"} {
			in, err := entry.Pose()
			require.NoError(t, err)
			if named(name).Info().Accepts(in.Problem) != nil {
				continue
			}
			result, err := named(name).Solve(t.Context(), in.Problem, core.Settings{MaxPasses: 250})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "%s on %s", name, entry.Name)
			assert.NoError(t, in.CheckAnswer(result.X), "%s on %s", name, entry.Name)
		}
	}
}

// The mean of the iterates has hardly any noise, so what is left of the gap is bias.
func TestStochasticGradientsAreUnbiased(t *testing.T) {
	for _, entry := range catalogue.WellConditioned() {
		for _, name := range []string{"sgd-averaged", "adagrad-averaged"} {
			in, err := entry.Pose()
			require.NoError(t, err)
			if !core.PenaltyOf(in.Problem).Smooth() { // the mean is never at a kink
				continue
			}
			result, err := named(name).Solve(t.Context(), in.Problem, core.Settings{MaxPasses: 200})
			require.NoError(t, err)
			assert.NoError(t, in.CheckGap(result.X, 2e-4), "%s on %s", name, entry.Name)
		}
	}
}

// A margin separates these rows, so the loss is flat at 0 beyond it.
func TestMomentumStopsAtAFlatMinimum(t *testing.T) {
	p, err := glm.New(mat.NewDense(4, 1, []float64{1, 2, 3, 4}), []float64{0, 0, 1, 1}, glm.Options{Loss: glm.SquaredHinge{}, Penalty: &glm.Penalty{}})
	require.NoError(t, err)
	result, err := named("agd").Solve(t.Context(), p, core.Settings{})
	require.NoError(t, err)
	assert.Equal(t, core.Converged, result.Status)
	assert.Zero(t, result.Objective)
}

// On a quadratic of condition number κ, momentum turns κ passes into √κ.
func TestAccelerationPays(t *testing.T) {
	x, y := noisyPlane(300, 20)
	for i := range 300 {
		for j := 1; j < 20; j++ {
			x.Set(i, j, 0.95*x.At(i, j-1)+0.3*x.At(i, j))
		}
	}
	p, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}})
	require.NoError(t, err)
	passes := map[string]float64{}
	for _, name := range []string{"gd", "agd"} {
		result, err := named(name).Solve(t.Context(), p, core.Settings{MaxPasses: 1e5})
		require.NoError(t, err)
		require.Equal(t, core.Converged, result.Status, name)
		passes[name] = result.Passes
	}
	assert.Less(t, 4*passes["agd"], passes["gd"])
}
