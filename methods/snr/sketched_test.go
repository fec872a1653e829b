package snr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/snr"
)

var sketchNames = []string{"uniform", "importance", "partition", "gaussian", "sparse-sign", "hadamard"}

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// phaseRetrieval is (aᵢᵀx)² = bᵢ, with a start that is 40% off.
type phaseRetrieval struct {
	core.System
	truth, start []float64
	evaluated    *int
}

func newPhaseRetrieval(tb testing.TB, m, p int, noise float64) phaseRetrieval {
	rng := rand.New(rand.NewPCG(1, uint64(m)))
	a, b := mat.NewDense(m, p, normals(rng, m*p)), make([]float64, m)
	r := phaseRetrieval{truth: normals(rng, p), evaluated: new(int)}
	r.start = floats.AddScaledTo(make([]float64, p), r.truth, 0.4, normals(rng, p))
	for i := range b {
		b[i] = math.Pow(floats.Dot(a.RawRowView(i), r.truth), 2) + noise*rng.NormFloat64()
	}
	var err error
	r.System, err = core.NewSystem(core.SystemFuncs{
		Dim: p, Equations: m,
		RowResidual: func(i int, x []float64) float64 {
			*r.evaluated++
			z := linalg.Dot(a.RawRowView(i), x)
			return z*z - b[i]
		},
		RowGradient: func(i int, x, entries []float64) {
			linalg.AddScaled(entries, 2*linalg.Dot(a.RawRowView(i), x), a.RawRowView(i))
		},
	})
	require.NoError(tb, err)
	return r
}

func (r phaseRetrieval) solve(tb testing.TB, method snr.Method) core.Result {
	result, err := method.Solve(tb.Context(), r.System, core.Settings{Start: r.start})
	require.NoError(tb, err)
	return result
}

func TestEverySketchRetrievesThePhase(t *testing.T) {
	problem := newPhaseRetrieval(t, 240, 30, 0)
	for _, name := range sketchNames {
		for _, method := range []snr.Method{{Size: 1}, {Size: 16}, {Size: 16, Step: 1}, {Size: 64}, {Size: 8, Metric: snr.Columns}} {
			method.Sketch = name
			result := problem.solve(t, method)
			assert.Equal(t, core.Converged, result.Status, "%+v: %s", method, result.Reason)
			assert.InDeltaSlice(t, problem.truth, result.X, 1e-9, "%+v", method)
		}
	}
}

func TestARowSketchEvaluatesOnlyItsRows(t *testing.T) {
	problem := newPhaseRetrieval(t, 20_000, 64, 0)
	for _, method := range []snr.Method{{}, {Sketch: "uniform", Size: 1}} {
		*problem.evaluated = 0
		result := problem.solve(t, method)
		assert.Equal(t, core.Converged, result.Status)
		assert.Less(t, *problem.evaluated, 3*20_000, "the check takes two passes, and the steps under one")
	}
}

func TestOnlyTheFullSketchFindsALeastSquaresPoint(t *testing.T) {
	problem := newPhaseRetrieval(t, 2100, 64, 0.1)
	rows := problem.solve(t, snr.Method{Sketch: "uniform"})
	assert.Equal(t, core.Stalled, rows.Status)
	assert.Contains(t, rows.Reason, "needs a root")

	automatic, full := problem.solve(t, snr.Method{}), problem.solve(t, snr.Method{Sketch: "identity"})
	assert.Equal(t, core.LeastSquares, automatic.Status)
	assert.InDeltaSlice(t, full.X, automatic.X, 1e-9)
	assert.InDeltaSlice(t, problem.truth, automatic.X, 1e-3)
}

// The root has zeros, which a sketch only approaches.
func TestSketchesOfSparseRowsAndOfProducts(t *testing.T) {
	const n = 40
	root, pattern := make([]float64, n), make([][]int, n)
	for i := range n {
		root[i], pattern[i] = float64(i%3), slices.Sorted(slices.Values([]int{i, (i + 1) % n}))
	}
	left := func(i int, x []float64) float64 { return 4*x[i] + math.Sin(x[(i+1)%n]) }
	residual := func(i int, x []float64) float64 { return left(i, x) - left(i, root) }
	for _, funcs := range []core.SystemFuncs{{Pattern: pattern}, {
		Product: func(x, v, product []float64) {
			for i := range n {
				product[i] = 4*v[i] + math.Cos(x[(i+1)%n])*v[(i+1)%n]
			}
		},
		TransposeProduct: func(x, u, product []float64) {
			for j := range n {
				product[j] = 4*u[j] + math.Cos(x[j])*u[(j+n-1)%n]
			}
		},
	}} {
		funcs.Dim, funcs.RowResidual = n, residual
		system, err := core.NewSystem(funcs)
		require.NoError(t, err)
		for _, name := range sketchNames {
			result, err := snr.Method{Sketch: name, Size: 5}.Solve(t.Context(), system, core.Settings{})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "%s: %s", name, result.Reason)
			assert.InDeltaSlice(t, root, result.X, 1e-9, name)
		}
	}
}

func BenchmarkRowSketchAgainstFull(b *testing.B) {
	problem := newPhaseRetrieval(b, 100_000, 400, 0)
	seconds := func(method snr.Method) float64 {
		began := time.Now()
		require.Equal(b, core.Converged, problem.solve(b, method).Status)
		return time.Since(began).Seconds()
	}
	var rows, full float64
	for b.Loop() {
		rows += seconds(snr.Method{Sketch: "uniform"})
		full += seconds(snr.Method{Sketch: "identity"})
	}
	b.ReportMetric(rows/float64(b.N), "s-rows")
	b.ReportMetric(full/rows, "x-full")
}

// A small system draws the same row twice running, when its residual is rounding alone.
func TestEverySketchSolvesSmallLinearSystemsFromZero(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 7))
		p := 1 + rng.IntN(3)
		a, root := mat.NewDense(p+1, p, normals(rng, (p+1)*p)), normals(rng, p)
		for j := range p {
			a.Set(j, j, 5)
		}
		var b mat.VecDense
		b.MulVec(a, mat.NewVecDense(p, root))
		system, err := core.NewLinearSystem(a, b.RawVector().Data)
		require.NoError(t, err)
		for _, name := range sketchNames {
			result, err := snr.Method{Sketch: name, Size: 1}.Solve(t.Context(), system, core.Settings{Seed: seed})
			require.NoError(t, err)
			assert.Equal(t, core.Converged, result.Status, "%s, seed %d", name, seed)
			assert.InDeltaSlice(t, root, result.X, 1e-9, "%s, seed %d", name, seed)
		}
	}
}
