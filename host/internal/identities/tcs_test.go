package identities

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
	"github.com/raphson-solvers/raphson/methods/snr"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

// The steps end within a pass over the rows, so the metric is never refreshed.
const tcsRows, tcsUnknowns, tcsSteps = 120, 4, 16

// A tcsSystem is a GLM's primal-dual equations in (w, α), the linear ones first.
type tcsSystem struct {
	*glm.Problem
	a *mat.Dense
}

func tcsNewSystem(t *testing.T) tcsSystem {
	rng := rand.New(rand.NewPCG(8, 8))
	x, y := mat.NewDense(tcsRows, tcsUnknowns-1, nil), make([]float64, tcsRows)
	x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
	for i := range y {
		if x.At(i, 0)+rng.NormFloat64() > 0 {
			y[i] = 1
		}
	}
	p, err := glm.New(x, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L2: 0.05}})
	require.NoError(t, err)
	s := tcsSystem{p, mat.NewDense(tcsRows, tcsUnknowns, nil)}
	for i := range tcsRows {
		p.Design().CopyRows(s.a.RawRowView(i), []int{i})
	}
	return s
}

func (s tcsSystem) derivatives(i int, x []float64) (slope, curvature float64) {
	var out [3]float64
	s.Losses([]int{i}, []float64{floats.Dot(s.a.RawRowView(i), x[:tcsUnknowns])}, out[:1], out[1:2], out[2:])
	return tcsRows * out[1], tcsRows * out[2]
}

func (s tcsSystem) residual(row int, x []float64) float64 {
	if row < tcsUnknowns {
		return floats.Dot(mat.Col(nil, row, s.a), x[tcsUnknowns:])/tcsRows - s.Penalty().L2[row]*x[row]
	}
	slope, _ := s.derivatives(row-tcsUnknowns, x)
	return x[row] + slope
}

func (s tcsSystem) gradient(row int, x, entries []float64) {
	if row < tcsUnknowns {
		floats.ScaleTo(entries[tcsUnknowns:], 1.0/tcsRows, mat.Col(nil, row, s.a))
		entries[row] = -s.Penalty().L2[row]
		return
	}
	_, curvature := s.derivatives(row-tcsUnknowns, x)
	floats.ScaleTo(entries[:tcsUnknowns], curvature, s.a.RawRowView(row-tcsUnknowns))
	entries[row] = 1
}

// inverseCurvature multiplies by blockdiag(M⁻¹, D) as it is at the start.
func (s tcsSystem) inverseCurvature(t *testing.T, start []float64) func(x, v, product []float64) {
	dual := make([]float64, tcsRows)
	for i := range dual {
		_, dual[i] = s.derivatives(i, start)
	}
	floor, m := 0.1*floats.Sum(dual)/tcsRows, mat.NewSymDense(tcsUnknowns, nil)
	for j, l2 := range s.Penalty().L2 {
		m.SetSym(j, j, tcsRows*l2)
	}
	for i := range dual {
		dual[i] = max(dual[i], floor)
		m.SymRankOne(m, tcsUnknowns*dual[i]/tcsRows, s.a.RowView(i))
	}
	return func(_, v, product []float64) {
		solved := mat.NewVecDense(tcsUnknowns, product[:tcsUnknowns])
		require.NoError(t, solved.SolveVec(m, mat.NewVecDense(tcsUnknowns, v[:tcsUnknowns])))
		floats.MulTo(product[tcsUnknowns:], dual, v[tcsUnknowns:])
	}
}

// A tcsCoin is the tossing-coin sketch. It notes w at each draw.
type tcsCoin struct {
	method tcs.Method
	points [][]float64
	stop   context.CancelFunc
}

func (c *tcsCoin) Sampler(space core.Space) (core.Sampler, error) {
	equations := make([]int, space.Size)
	for i := range equations {
		equations[i] = i
	}
	return func(x []float64) (core.Draw, error) {
		if c.points = append(c.points, slices.Clone(x[:tcsUnknowns])); len(c.points) > tcsSteps {
			c.stop()
		}
		pool, size := equations[:tcsUnknowns], c.method.LinearRows
		if space.Rand.Float64() < c.method.Coin {
			pool, size = equations[tcsUnknowns:], c.method.Batch
		}
		s := mat.NewDense(space.Size, size, nil)
		for k := range size {
			if size < len(pool) {
				j := k + space.Rand.IntN(len(pool)-k)
				pool[k], pool[j] = pool[j], pool[k]
			}
			s.Set(pool[k], k, 1)
		}
		return snmDraw{s}, nil
	}, nil
}

// A tcsRecorder notes the points that a trace assesses.
type tcsRecorder struct {
	*glm.Problem
	points [][]float64
}

func (r *tcsRecorder) Assess(x []float64, tolerance float64) (core.Assessment, error) {
	r.points = append(r.points, slices.Clone(x))
	return r.Problem.Assess(x, tolerance)
}

func tcsCompare(t *testing.T, s tcsSystem, method tcs.Method) {
	const seed = 3
	start := make([]float64, tcsUnknowns+tcsRows)
	floats.Span(start[:tcsUnknowns], -0.5, 0.7)

	recorder := &tcsRecorder{Problem: s.Problem}
	_, err := method.Solve(t.Context(), recorder, core.Settings{Seed: seed, Start: start[:tcsUnknowns], TraceEvery: 1e-9, MaxPasses: 3})
	require.NoError(t, err)
	points := recorder.points[1:] // the start is there twice

	system, err := core.NewSystem(core.SystemFuncs{Dim: len(start), RowResidual: s.residual, RowGradient: s.gradient})
	require.NoError(t, err)
	general := snr.Method{Step: 1, Unguarded: true}
	if method.Metric == tcs.Curvature {
		general.InverseMetric = s.inverseCurvature(t, start)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	coin := &tcsCoin{method: method, stop: cancel}
	_, err = general.Solve(ctx, system, core.Settings{Seed: seed, Start: start, Sketch: coin})
	require.NoError(t, err)

	require.Len(t, coin.points, tcsSteps+1)
	require.Greater(t, floats.Distance(coin.points[0], coin.points[tcsSteps], 2), 0.1)
	for k, want := range coin.points {
		require.InDeltaSlice(t, want, points[k], 1e-11, "step %d", k)
	}
}

func TestTCSIsSNRWithTheCoinsSketch(t *testing.T) {
	s := tcsNewSystem(t)
	for _, metric := range []tcs.Metric{tcs.Euclidean, tcs.Curvature} {
		for _, sizes := range [][2]int{{1, 1}, {3, 2}, {7, tcsUnknowns}} {
			t.Run(fmt.Sprint(metric, sizes), func(t *testing.T) {
				tcsCompare(t, s, tcs.Method{
					Batch: sizes[0], LinearRows: sizes[1], Coin: 0.6, Metric: metric, Order: tcs.Random, Unguarded: true,
				})
			})
		}
	}
}
