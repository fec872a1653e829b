package host_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/builtin"
)

var exactMethods = []string{host.Auto, "nim", "rsn", "snm", "snr", "tcs"}

// unpenalized draws normal rows, which target may alter.
func unpenalized(t *testing.T, loss glm.Loss, n, d int, target func(row []float64, rng *rand.Rand) float64) *glm.Problem {
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := mat.NewDense(n, d, nil), make([]float64, n)
	for i := range y {
		for j := range d {
			x.Set(i, j, rng.NormFloat64())
		}
		y[i] = target(x.RawRowView(i), rng)
	}
	p, err := glm.New(x, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{}})
	require.NoError(t, err)
	return p
}

func fitBy(t *testing.T, name string, p *glm.Problem, s core.Settings, methods ...core.Method) (host.Result, glm.Diagnosis) {
	h, err := host.New(append(methods, builtin.Methods()...)...)
	require.NoError(t, err)
	result, err := h.Solve(t.Context(), name, p, s)
	require.NoError(t, err)
	diagnosis, err := p.Diagnose(result.X)
	require.NoError(t, err)
	return result, diagnosis
}

func above(v float64) float64 {
	if v > 0 {
		return 1
	}
	return 0
}

func bySum(row []float64, _ *rand.Rand) float64 { return above(row[1] + row[4]) }

// byReferenceLevel has columns 1 and 4 indicate two levels of three, and the third has only zeros.
func byReferenceLevel(row []float64, rng *rand.Rand) float64 {
	level := rng.IntN(3)
	row[1], row[4] = float64(level%2), float64(level/2)
	return above(float64(level)) * above(row[0]+2*rng.NormFloat64())
}

func TestEveryMethodEndsSeparatedAndEarly(t *testing.T) {
	for name, pose := range map[string]func() *glm.Problem{
		"complete": func() *glm.Problem { return unpenalized(t, glm.Logistic{}, 300, 6, bySum) },
		"quasi":    func() *glm.Problem { return unpenalized(t, glm.Logistic{}, 300, 6, byReferenceLevel) },
		"poisson":  func() *glm.Problem { return unpenalized(t, glm.Poisson{}, 300, 6, byReferenceLevel) },
		"tweedie":  func() *glm.Problem { return unpenalized(t, glm.Tweedie{}, 300, 6, byReferenceLevel) },
	} {
		for _, method := range exactMethods {
			for _, tolerance := range []float64{0, 1e-2} {
				result, diagnosis := fitBy(t, method, pose(), core.Settings{Tolerance: tolerance})
				assert.Equal(t, core.Separated, result.Status, "%s by %s", name, method)
				assert.Contains(t, result.Reason, "add a penalty")
				assert.Less(t, result.Passes, 120.0, "%s by %s", name, method)
				assert.ElementsMatch(t, []int{1, 4}, diagnosis.Separating, "%s by %s", name, method)
			}
		}
	}
}

func TestSeparationOfManyUnknowns(t *testing.T) {
	result, diagnosis := fitBy(t, host.Auto, unpenalized(t, glm.Logistic{}, 60, 2500, bySum), core.Settings{})
	assert.Equal(t, core.Separated, result.Status)
	assert.Less(t, len(diagnosis.Separating), 20)
}

func TestTheHostDecidesOnSeparation(t *testing.T) {
	claiming := func(status core.Status) canned {
		return canned{"canned", core.KindGLM, core.Result{X: make([]float64, 7), Status: status}}
	}
	result, _ := fitBy(t, "canned", unpenalized(t, glm.Logistic{}, 300, 6, byReferenceLevel), core.Settings{}, claiming(core.Converged))
	assert.Equal(t, core.Separated, result.Status)

	noise := func(_ []float64, rng *rand.Rand) float64 { return above(rng.NormFloat64()) }
	result, _ = fitBy(t, "canned", unpenalized(t, glm.Logistic{}, 300, 6, noise), core.Settings{}, claiming(core.Separated))
	assert.Equal(t, core.Stalled, result.Status)
	assert.Contains(t, result.Reason, "no proof was found")
}

func TestSquaredHingeAttainsItsMinimum(t *testing.T) {
	result, _ := fitBy(t, host.Auto, unpenalized(t, glm.SquaredHinge{}, 300, 6, bySum), core.Settings{})
	assert.Equal(t, core.Converged, result.Status)
}

func TestEveryMethodSettlesDependentColumnsAlike(t *testing.T) {
	p := unpenalized(t, glm.Squared{}, 100, 4, func(row []float64, _ *rand.Rand) float64 {
		row[2] = row[0] - row[1] + 1
		row[3] = row[0] + 1e-6*row[3]
		return row[0] + 2*row[1] + 3*row[2] + 4*row[3]
	})
	for _, method := range exactMethods {
		result, diagnosis := fitBy(t, method, p, core.Settings{})
		assert.Equal(t, core.Converged, result.Status, method)
		assert.Equal(t, []int{2}, diagnosis.Dependent)
		model, err := p.Model(result.X)
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{4, -1, 0, 4}, model.Coefficients[0], 1e-6, method)
	}
}

func TestASearchThatIsCutShortClaimsNoMinimum(t *testing.T) {
	p := unpenalized(t, glm.Logistic{}, 300, 6, byReferenceLevel)
	far, _ := fitBy(t, "nim", unpenalized(t, glm.Logistic{}, 300, 6, byReferenceLevel), core.Settings{})
	h, err := host.New(canned{"canned", core.KindGLM, core.Result{X: far.X, Status: core.Converged}})
	require.NoError(t, err)
	late, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	for status, ctx := range map[core.Status]context.Context{core.Limit: late, core.Cancelled: interrupted} {
		result, err := h.Solve(ctx, "canned", p, core.Settings{Tolerance: 0.5})
		require.NoError(t, err)
		assert.Equal(t, status, result.Status)
		assert.Contains(t, result.Reason, "before it could rule out separation")
		diagnosis, err := p.Diagnose(result.X)
		require.NoError(t, err)
		assert.True(t, math.IsNaN(diagnosis.Digits))
	}
	result, err := h.Solve(t.Context(), "canned", p, core.Settings{Tolerance: 0.5})
	require.NoError(t, err)
	assert.Equal(t, core.Separated, result.Status)
}

func TestAHugeCellThatCostsNothingGivesTheSameMinimumOrNone(t *testing.T) {
	for _, loss := range []glm.Loss{glm.Poisson{}, glm.Tweedie{}, glm.SquaredHinge{}, glm.Logistic{}} {
		with := func(cell float64) *glm.Problem {
			first := true
			return unpenalized(t, loss, 200, 3, func(row []float64, rng *rand.Rand) float64 {
				if first {
					first, row[0] = false, cell
					return 0
				}
				return above(row[0] + rng.NormFloat64())
			})
		}
		mild, _ := fitBy(t, "nim", with(-1000), core.Settings{})
		require.Equal(t, core.Converged, mild.Status)
		for _, cell := range []float64{-1e12, -1e18, -1e37} {
			for _, name := range exactMethods {
				result, _ := fitBy(t, name, with(cell), core.Settings{})
				if result.Status == core.Converged || name == host.Auto && cell == -1e12 {
					assert.InDelta(t, mild.Objective, result.Objective, 1e-10, "%s, %g, %s", loss.Name(), cell, name)
				}
			}
		}
	}
}
