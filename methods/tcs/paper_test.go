package tcs_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

// A literal is the package comment's formulas, with whole matrices and inverses.
type literal struct {
	tcs.Method
	t         *testing.T
	problem   *glm.Problem
	rng       *rand.Rand
	n, d      int
	a         *mat.Dense
	lambda    mat.Matrix
	dual      []float64  // D
	inverse   mat.Matrix // M⁻¹
	alpha, w  *mat.VecDense
	shortened int // steps, by the line search
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func diagonal(entries []float64) mat.Matrix { return mat.NewDiagDense(len(entries), entries) }

func identity(order int) mat.Matrix { return diagonal(slices.Repeat([]float64{1}, order)) }

func plus(a mat.Matrix, scale float64, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(scale, b)
	sum.Add(a, &sum)
	return &sum
}

func (l *literal) invert(a mat.Matrix) mat.Matrix {
	var inverse mat.Dense
	require.NoError(l.t, inverse.Inverse(a))
	return &inverse
}

func upTo(n int) (list []int) {
	for i := range n {
		list = append(list, i)
	}
	return list
}

// selection draws the columns of an identity matrix.
func (l *literal) selection(pool []int, size int) *mat.Dense {
	s := mat.NewDense(len(pool), size, nil)
	for k := range size {
		if size < len(pool) {
			j := k + l.rng.IntN(len(pool)-k)
			pool[k], pool[j] = pool[j], pool[k]
		}
		s.Set(pool[k], k, 1)
	}
	return s
}

// derivatives returns φ′ and φ″.
func (l *literal) derivatives(w mat.Matrix) (*mat.VecDense, []float64) {
	slopes, curvatures := make([]float64, l.n), make([]float64, l.n)
	l.problem.Losses(upTo(l.n), mat.Col(nil, 0, product(l.a, w)), make([]float64, l.n), slopes, curvatures)
	floats.Scale(float64(l.n), slopes)
	floats.Scale(float64(l.n), curvatures)
	return mat.NewVecDense(l.n, slopes), curvatures
}

func (l *literal) refresh() {
	if l.Metric == tcs.Euclidean {
		l.dual, l.inverse = slices.Repeat([]float64{1}, l.n), identity(l.d)
		return
	}
	n := float64(l.n)
	_, l.dual = l.derivatives(l.w)
	floor := 0.1 * floats.Sum(l.dual) / n
	for i := range l.dual {
		l.dual[i] = max(l.dual[i], floor)
	}
	m := plus(mat.NewDense(l.d, l.d, nil), n, l.lambda)
	if kappa := float64(l.d) / n; l.Metric == tcs.Curvature {
		m = plus(m, kappa, product(l.a.T(), diagonal(l.dual), l.a))
	} else {
		m = plus(m, kappa*floats.Sum(l.dual), identity(l.d))
	}
	l.inverse = l.invert(m)
}

func (l *literal) stepOnData(s *mat.Dense) {
	_, curvatures := l.derivatives(l.w)
	g := product(s.T(), diagonal(curvatures), l.a)
	h := l.invert(plus(product(g, l.inverse, g.T()), 1, product(s.T(), diagonal(l.dual), s)))
	residuals := func(alpha, w mat.Matrix) *mat.Dense {
		slopes, _ := l.derivatives(w)
		return product(s.T(), plus(alpha, 1, slopes))
	}
	merit := func(f *mat.Dense) float64 { return product(f.T(), h, f).At(0, 0) / 2 }
	f := residuals(l.alpha, l.w)
	for gamma := l.Step; ; gamma /= 2 {
		alpha := plus(l.alpha, -gamma, product(diagonal(l.dual), s, h, f))
		w := plus(l.w, -gamma, product(l.inverse, g.T(), h, f))
		if !l.LineSearch || merit(residuals(alpha, w)) <= (1-2*0.09*gamma)*merit(f) {
			l.alpha.CopyVec(alpha.ColView(0))
			l.w.CopyVec(w.ColView(0))
			return
		}
		l.shortened++
	}
}

func (l *literal) stepOnLinearRows(s *mat.Dense) {
	n := float64(l.n)
	k := plus(product(l.lambda, l.inverse, l.lambda), 1/(n*n), product(l.a.T(), diagonal(l.dual), l.a))
	negated := plus(product(l.lambda, l.w), -1/n, product(l.a.T(), l.alpha))
	minusV := product(s, l.invert(product(s.T(), k, s)), s.T(), negated)
	l.alpha.AddScaledVec(l.alpha, 1/n, product(diagonal(l.dual), l.a, minusV).ColView(0))
	l.w.SubVec(l.w, product(l.inverse, l.lambda, minusV).ColView(0))
}

// iterates returns w at the start, after each step of three passes, and again at each refresh.
func (l *literal) iterates() (points [][]float64) {
	record := func() { points = append(points, mat.Col(nil, 0, l.w)) }
	rows, columns := upTo(l.n), upTo(l.d)
	record()
	for range 3 {
		l.refresh()
		record()
		for drawn := 0; drawn < l.n; record() {
			if l.rng.Float64() < l.Coin {
				l.stepOnData(l.selection(rows, l.Batch))
				drawn += l.Batch
			} else {
				l.stepOnLinearRows(l.selection(columns, l.LinearRows))
			}
		}
	}
	return points
}

// A recorder notes the points that a trace assesses.
type recorder struct {
	*glm.Problem
	points [][]float64
}

func (r *recorder) Assess(x []float64, tolerance float64) (core.Assessment, error) {
	r.points = append(r.points, slices.Clone(x))
	return r.Problem.Assess(x, tolerance)
}

func followFormulas(t *testing.T, p *glm.Problem, method tcs.Method, memory int64) {
	method.Coin, method.Order, method.Unguarded = 0.6, tcs.Random, true
	n, d := p.Design().Dims()
	settings := core.Settings{Seed: 7, Start: floats.Span(make([]float64, d), -0.3, 0.2), Memory: memory}
	monitor, err := core.NewMonitor(t.Context(), method.Info(), p, settings)
	require.NoError(t, err)
	l := &literal{
		Method: method, t: t, problem: p, rng: monitor.Rand(), n: n, d: d, a: mat.NewDense(n, d, nil),
		lambda: diagonal(p.Penalty().L2), alpha: mat.NewVecDense(n, nil), w: mat.NewVecDense(d, monitor.Start()),
	}
	p.Design().CopyRows(l.a.RawMatrix().Data, upTo(n))
	want := l.iterates()
	require.Equal(t, method.LineSearch, l.shortened > 0, "the search must have had work to do")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	got := &recorder{Problem: p}
	settings.TraceEvery, settings.Progress = 1e-9, func(core.Progress) {
		if len(got.points) >= len(want) {
			cancel()
		}
	}
	_, err = method.Solve(ctx, got, settings)
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(got.points), len(want))
	for k := range want {
		require.InDeltaSlice(t, want[k], got.points[k], 1e-9, "point %d", k)
	}
}

func TestStepsFollowTheFormulas(t *testing.T) {
	const n, d = 60, 5
	options := glm.Options{
		Penalty: &glm.Penalty{L2: 0.05},
		Weights: floats.Span(make([]float64, n), 0.1, 3), Offsets: floats.Span(make([]float64, n), -2, 2),
	}
	for name, method := range map[string]tcs.Method{
		"Kaczmarz":     {Batch: 1, LinearRows: 1, Step: 1},
		"small blocks": {Batch: 3, LinearRows: 2, Step: 0.7},
		"large blocks": {Batch: 20, LinearRows: d, Step: 1.2},
		"small search": {Batch: 3, LinearRows: d, Step: 1.7, LineSearch: true},
		"large search": {Batch: 20, LinearRows: 3, Step: 1.9, LineSearch: true},
	} {
		for _, method.Metric = range []tcs.Metric{tcs.Euclidean, tcs.Curvature, tcs.Diagonal} {
			for _, sparse := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s, %s, sparse %t", name, method.Metric, sparse), func(t *testing.T) {
					p := logistic(t, n, d-1, sparse, options)
					followFormulas(t, p, method, 0)
					if method.Metric != tcs.Curvature {
						const withoutMatrices = 9000
						followFormulas(t, p, method, withoutMatrices)
					}
				})
			}
		}
	}
}
