package snr_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/methods/snr"
	"github.com/raphson-solvers/raphson/sketches"
)

// A bent system is F(x) = Ax + bend·sin(Ax) − b, whose b makes it consistent.
type bent struct {
	a    *mat.Dense
	b    *mat.VecDense
	bend float64
}

func newBent(m, p int, bend float64) bent {
	rng := rand.New(rand.NewPCG(uint64(m), uint64(p)))
	s := bent{mat.NewDense(m, p, normals(rng, m*p)), mat.NewVecDense(m, nil), bend}
	s.b, _ = s.at(normals(rng, p))
	return s
}

func (s bent) at(x []float64) (f *mat.VecDense, jacobian *mat.Dense) {
	f, jacobian = &mat.VecDense{}, &mat.Dense{}
	f.MulVec(s.a, mat.NewVecDense(len(x), x))
	jacobian.Apply(func(i, _ int, v float64) float64 { return v * (1 + s.bend*math.Cos(f.AtVec(i))) }, s.a)
	for i := range f.Len() {
		f.SetVec(i, f.AtVec(i)+s.bend*math.Sin(f.AtVec(i))-s.b.AtVec(i))
	}
	return f, jacobian
}

// iterate returns where the method is after so many steps from zero.
func (s bent) iterate(t *testing.T, method snr.Method, sketch core.Sketch, steps int) []float64 {
	m, p := s.a.Dims()
	system, err := core.NewSystem(core.SystemFuncs{
		Dim: p, Equations: m,
		RowResidual: func(i int, x []float64) float64 { f, _ := s.at(x); return f.AtVec(i) },
		RowGradient: func(i int, x, entries []float64) { _, jacobian := s.at(x); mat.Row(entries, i, jacobian) },
	})
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	method.Unguarded = true
	result, err := method.Solve(ctx, system, core.Settings{Sketch: sketch, Progress: func(core.Progress) {
		if steps--; steps == 0 {
			cancel()
		}
	}})
	require.NoError(t, err)
	require.Equal(t, core.Cancelled, result.Status, "the iterates must still be on their way")
	return result.X
}

func TestTheFullSketchIsNewtonsMethod(t *testing.T) {
	for _, shape := range [][2]int{{5, 5}, {9, 4}, {3, 7}} { // and Gauss-Newton, and the shortest step
		for _, gamma := range []float64{1, 0.5} {
			s := newBent(shape[0], shape[1], 0.3)
			x := mat.NewVecDense(shape[1], nil)
			for range 2 {
				f, jacobian := s.at(x.RawVector().Data)
				var step mat.VecDense
				require.NoError(t, step.SolveVec(jacobian, f))
				x.AddScaledVec(x, -gamma, &step)
			}
			assert.InDeltaSlice(t, x.RawVector().Data, s.iterate(t, snr.Method{Sketch: "identity", Step: gamma}, nil, 2), 1e-12)
		}
	}
}

// recorded is a user's own sketch, which keeps every S that it drew.
type recorded struct {
	core.Sketch
	draws []*mat.Dense
}

func (r *recorded) Sampler(space core.Space) (core.Sampler, error) {
	sampler, err := r.Sketch.Sampler(space)
	return func(x []float64) (core.Draw, error) {
		draw, err := sampler(x)
		rows := slices.Clone(draw.Support())
		for i := 0; draw.Support() == nil && i < space.Size; i++ {
			rows = append(rows, i)
		}
		s, column := mat.NewDense(space.Size, draw.Columns(), nil), make([]float64, len(rows))
		for k := range draw.Columns() {
			unit := make([]float64, draw.Columns())
			unit[k] = 1
			draw.MulVec(column, unit)
			for at, i := range rows {
				s.Set(i, k, column[at])
			}
		}
		r.draws = append(r.draws, s)
		return draw, err
	}, err
}

func TestOneRowIsKaczmarzsMethod(t *testing.T) {
	s, sketch := newBent(12, 5, 0), &recorded{Sketch: sketches.Uniform{}}
	got := s.iterate(t, snr.Method{Step: 1}, sketch, 25)

	x := mat.NewVecDense(5, nil)
	for _, draw := range sketch.draws[:25] {
		i := slices.IndexFunc(mat.Col(nil, 0, draw), func(v float64) bool { return v != 0 })
		row := s.a.RowView(i)
		x.AddScaledVec(x, (s.b.AtVec(i)-mat.Dot(row, x))/mat.Dot(row, row), row)
	}
	assert.InDeltaSlice(t, x.RawVector().Data, got, 1e-12)
}

func TestAnySketchInAnyMetricFollowsTheFormula(t *testing.T) {
	const p, steps, gamma = 6, 10, 0.8
	inverse := &mat.SymDense{}
	inverse.SymOuterK(1, mat.NewDense(p, 4*p, normals(rand.New(rand.NewPCG(1, 1)), 4*p*p)))
	method := snr.Method{Step: gamma, InverseMetric: func(_, v, product []float64) {
		mat.NewVecDense(p, product).MulVec(inverse, mat.NewVecDense(p, v))
	}}
	for _, kind := range []core.Sketch{sketches.Gaussian{Size: 3}, sketches.Uniform{Size: 2}} {
		s, sketch := newBent(10, p, 0.3), &recorded{Sketch: kind}
		got := s.iterate(t, method, sketch, steps)

		x := mat.NewVecDense(p, nil)
		for _, draw := range sketch.draws[:steps] {
			f, jacobian := s.at(x.RawVector().Data)
			var small, right, v, step mat.Dense
			small.Product(draw.T(), jacobian, inverse, jacobian.T(), draw)
			right.Mul(draw.T(), f)
			require.NoError(t, v.Solve(&small, &right))
			step.Product(inverse, jacobian.T(), draw, &v)
			x.AddScaledVec(x, -gamma, step.ColView(0))
		}
		assert.InDeltaSlice(t, x.RawVector().Data, got, 1e-11)
	}
}

// Newton's unit step on atan x = 0 diverges from beyond 1.39.
func TestTheLineSearchIsWhatConverges(t *testing.T) {
	system, err := core.NewSystem(core.SystemFuncs{Dim: 1, RowResidual: func(_ int, x []float64) float64 { return math.Atan(x[0] - 5) }})
	require.NoError(t, err)
	for _, sketch := range []string{"identity", "uniform"} {
		searched, err := snr.Method{Sketch: sketch, Unguarded: true}.Solve(t.Context(), system, core.Settings{})
		require.NoError(t, err)
		assert.Equal(t, core.Converged, searched.Status, sketch)

		fixed, err := snr.Method{Sketch: sketch, Step: 1, Unguarded: true}.Solve(t.Context(), system, core.Settings{})
		require.NoError(t, err)
		assert.Equal(t, core.Stalled, fixed.Status, sketch)
		assert.LessOrEqual(t, fixed.Objective, math.Atan(5))
	}
}
