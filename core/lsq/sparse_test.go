package lsq

import (
	"errors"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// withZeroRowSums turns a grid's boundary into a free one, which leaves the constants as its null space.
func withZeroRowSums(b *builder) *builder {
	for i, row := range b.rows {
		sum := 0.0
		for _, e := range row {
			sum += e.value
		}
		b.add(i, i, -sum)
	}
	return b
}

// bordered adds so many full rows and columns.
func bordered(b *builder, rows, cols int) *builder {
	random, oldRows, oldCols := newRandom(4), len(b.rows), b.cols
	b.rows, b.cols = append(b.rows, make([][]entry, rows)...), b.cols+cols
	for i := range b.rows {
		first := oldCols
		if i >= oldRows {
			first = 0
		}
		for j := first; j < b.cols; j++ {
			b.add(i, j, random.Float64())
		}
	}
	return b
}

func banded(rows, cols, offset int, band ...float64) *builder {
	b := newBuilder(rows, cols)
	for i := range rows {
		for k, v := range band {
			if j := i + offset + k; j >= 0 && j < cols {
				b.add(i, j, v)
			}
		}
	}
	return b
}

// saddle adds constraints to a symmetric matrix, and with them a block of zeros on its diagonal.
func saddle(b *builder, constraints int) *builder {
	n := b.cols
	b.rows, b.cols = append(b.rows, make([][]entry, constraints)...), n+constraints
	for k := range constraints {
		for j := 2 * k; j < 2*k+3; j++ {
			b.add(n+k, j, float64(j%3+1))
			b.add(j, n+k, float64(j%3+1))
		}
	}
	return b
}

func skew(b *builder) *builder {
	random, skewed := newRandom(5), newBuilder(len(b.rows), b.cols)
	for i, row := range b.rows {
		for _, e := range row {
			if j, v := int(e.column), random.NormFloat64(); j < i {
				skewed.add(i, j, v)
				skewed.add(j, i, -v)
			}
		}
	}
	return skewed
}

func TestStructuredMatricesAreFactorized(t *testing.T) {
	for name, b := range map[string]*builder{
		"grid":                    grid(2, 40, 0),
		"indefinite":              grid(2, 40, 3.7),
		"zero diagonal":           grid(2, 40, 4),
		"cube":                    grid(3, 11, 0),
		"skew":                    skew(grid(2, 40, 0)),
		"skew of odd order":       skew(grid(2, 39, 0)),
		"saddle":                  saddle(grid(2, 40, 0), 700),
		"free boundary":           withZeroRowSums(grid(2, 40, 0)),
		"scattered":               scattered(newRandom(6), 1000, 1000, 4),
		"arrow":                   bordered(grid(1, 5000, 0), 2, 2),
		"free and bordered":       bordered(withZeroRowSums(grid(2, 40, 0)), 1, 1),
		"full rows":               bordered(grid(2, 40, 0), 3, 0),
		"full columns":            bordered(grid(2, 40, 0), 0, 3),
		"full rows fix the level": bordered(withZeroRowSums(grid(2, 40, 0)), 2, 0),
		"recurrence":              banded(5000, 5000, -2, 1, -2, 1),
		"unstable recurrence":     banded(2000, 2000, -1, -2, 1),
		"tall differences":        banded(5002, 5000, -2, 1, -2, 1),
		"wide differences":        banded(5000, 5002, 0, 1, -2, 1),
	} {
		t.Run(name, func(t *testing.T) {
			a := b.sparse(t)
			want := normals(newRandom(7), b.cols)
			rhs, s := product(a, want), Solver{Memory: 8 << 20}
			x := solved(t, &s, a, rhs, nil, 0)
			assert.Less(t, relativeError(rhs, product(a, x)), 1e-13)
			assert.Less(t, floats.Norm(x, 2), floats.Norm(want, 2)*(1+1e-6))

			rhs = normals(newRandom(8), len(rhs))
			for _, damping := range []float64{1e-14, 1e-6, 1} {
				x = solved(t, &s, a, rhs, nil, damping)
				gradient := make([]float64, len(x))
				a.MulTransVec(gradient, floats.SubTo(make([]float64, len(rhs)), product(a, x), rhs))
				floats.AddScaled(gradient, damping, x)
				size := mat.Norm(mat.NewVecDense(len(rhs), product(a, ones(len(x)))), math.Inf(1)) + 8
				assert.Less(t, floats.Norm(gradient, 2), 1e-14*size*(size*floats.Norm(x, 2)+floats.Norm(rhs, 2)), "damping %g", damping)
			}
			assert.False(t, s.problem.refused, "the factor took too much memory")
		})
	}
}

func TestSecondDifferences(t *testing.T) {
	const n = 100000 // condition 4e9
	want := make([]float64, n)
	for i := range want {
		want[i] = float64((i + 1) * (n - i))
	}
	a := grid(1, n, 0).sparse(t)
	assert.Less(t, relativeError(want, solved(t, new(Solver), a, product(a, want), nil, 0)), 1e-6)

	// The lowest mode has the eigenvalue 4·sin²(π/2(n+1)), and damping by its square halves the solution.
	mode, value := make([]float64, n), math.Pow(2*math.Sin(math.Pi/2/(n+1)), 2)
	for i := range mode {
		mode[i] = math.Sin(math.Pi * float64(i+1) / (n + 1))
		want[i] = mode[i] / value / 2
	}
	assert.Less(t, relativeError(want, solved(t, new(Solver), a, mode, nil, value*value)), 1e-6)
}

func TestFreeBoundaryLosesTheMean(t *testing.T) {
	a := withZeroRowSums(grid(2, 50, 0)).sparse(t)
	want := normals(newRandom(9), 2500)
	floats.AddConst(-floats.Sum(want)/2500, want)
	b := product(a, want)
	floats.AddConst(3, b)
	assert.Less(t, relativeError(want, solved(t, new(Solver), a, b, nil, 0)), 1e-9)
}

func TestIterationTakesOverWhenMemoryIsShort(t *testing.T) {
	a := grid(3, 12, 0).sparse(t)
	want := normals(newRandom(10), 12*12*12)
	for _, memory := range []int64{200 << 10, 1} {
		s := Solver{Memory: memory}
		assert.Less(t, relativeError(want, solved(t, &s, a, product(a, want), nil, 0)), 1e-11)
		assert.Nil(t, s.square.sparse)
		assert.Equal(t, memory > 1, s.square.incomplete != nil)
	}
	dense := mat.NewDense(80, 30, normals(newRandom(11), 80*30))
	s, b := Solver{Memory: 1}, normals(newRandom(12), 80)
	assert.Less(t, relativeError(newOracle(t, dense, ones(30)).solve(b, 2), solved(t, &s, asDense(t, dense), b, nil, 2)), 1e-12)
	assert.Zero(t, s.gram.gram.SymmetricDim())
}

func TestRunningOutOfIterations(t *testing.T) {
	a := grid(1, 500, 0).sparse(t)
	var s Solver
	s.Reset(productsOnly{a})
	b, x := product(a, normals(newRandom(13), 500)), make([]float64, 500)
	require.ErrorIs(t, s.Solve(x, b, nil, 0), ErrInexact)
	assert.Less(t, relativeError(b, product(a, x)), 1e-3)
}

func longProblems(t *testing.T) map[string]linalg.Operator {
	dense := func(rows, cols int, repeated bool) linalg.Operator {
		a := mat.NewDense(rows, cols, normals(newRandom(14), rows*cols))
		if repeated {
			a.SetCol(0, mat.Col(nil, 1, a))
		}
		return asDense(t, a)
	}
	return map[string]linalg.Operator{
		"dense LU": dense(500, 500, false), "Gram": dense(1000, 200, false), "reflections": dense(1000, 200, true),
		"sparse LU": grid(3, 14, 0).sparse(t), "sparse QR": withZeroRowSums(grid(3, 10, 0)).sparse(t),
		"LSMR": productsOnly{grid(2, 10, 0).sparse(t)},
	}
}

func TestInterruptLeavesTheSolverUsable(t *testing.T) {
	stop := errors.New("stop")
	for name, a := range longProblems(t) {
		rows, cols := a.Dims()
		b := normals(newRandom(15), rows)
		want := solved(t, new(Solver), a, b, nil, 0)
		for _, allowed := range []int{0, 1, 3} {
			calls := 0
			s := Solver{Interrupt: func() error {
				if calls++; calls == allowed+1 {
					return stop
				}
				return nil
			}}
			s.Reset(a)
			if err := s.Solve(make([]float64, cols), b, nil, 0); allowed == 0 || calls > allowed {
				assert.Same(t, stop, err, name)
			}
			s.Interrupt = nil
			assert.Equal(t, want, solved(t, &s, a, b, nil, 0), name)
		}
	}
}

func TestSameBitsOnOneThread(t *testing.T) {
	for name, a := range longProblems(t) {
		rows, _ := a.Dims()
		b := normals(newRandom(16), rows)
		want := solved(t, new(Solver), a, b, nil, 0)
		threads := runtime.GOMAXPROCS(1)
		assert.Equal(t, want, solved(t, new(Solver), a, b, nil, 0), name)
		runtime.GOMAXPROCS(threads)
	}
}

func TestResetKeepsWhatHasNotChanged(t *testing.T) {
	const n = 400
	sparse := grid(2, 20, 0).sparse(t)
	dense := mat.DenseCopyOf(sparse)
	_, values := sparse.Row(0)
	for first, a := range map[*float64]linalg.Operator{&values[0]: sparse, &dense.RawRowView(0)[0]: asDense(t, dense)} {
		var s Solver
		want := normals(newRandom(17), n)
		solved(t, &s, a, ones(n), nil, 0)
		analysis, factored := s.square.sparse, s.square.factored
		solved(t, &s, a, want, nil, 0)
		assert.Equal(t, factored, s.square.factored)

		*first = -7
		assert.Less(t, relativeError(want, solved(t, &s, a, product(a, want), nil, 0)), 1e-12)
		assert.Same(t, analysis, s.square.sparse)
	}
}

func TestValuesMayCallForAnotherPairing(t *testing.T) {
	const n = 1000
	a := banded(n, n, -1, 1e-9, 1, 1e-9).sparse(t)
	var s Solver
	want := normals(newRandom(18), n)
	solved(t, &s, a, want, nil, 0)
	for i := range n {
		columns, values := a.Row(i)
		for e, j := range columns {
			if values[e] = 0; int(j) == i^1 {
				values[e] = 2
			}
		}
	}
	assert.Less(t, relativeError(want, solved(t, &s, a, product(a, want), nil, 0)), 1e-15)
}

func TestSmallProblemsMakeNoGarbage(t *testing.T) {
	for _, shape := range [][2]int{{2, 2}, {250, 9}, {3, 8}} {
		values := normals(newRandom(19), shape[0]*shape[1])
		a, b, x := asDense(t, mat.NewDense(shape[0], shape[1], values)), ones(shape[0]), ones(shape[1])
		var s Solver
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			values[0]++
			s.Reset(a)
			assert.NoError(t, errors.Join(s.Solve(x, b, nil, 0), s.Solve(x, b, nil, 1)))
		}), shape)
	}
}

func TestSingularMatricesWithoutAFullFactor(t *testing.T) {
	random := newRandom(22)
	conflicting := bordered(banded(600, 700, 0, 3, 1), 0, 2)
	conflicting.rows[1] = conflicting.rows[0]
	for name, c := range map[string]struct {
		matrix *builder
		memory int64
	}{
		"full columns":   {conflicting, 0},
		"short of space": {withZeroRowSums(grid(3, 8, 0)), 100 << 10},
	} {
		a := c.matrix.sparse(t)
		b, s := normals(random, len(c.matrix.rows)), Solver{Memory: c.memory}
		residual := product(a, solved(t, &s, a, b, nil, 0))
		floats.Sub(residual, b)
		assert.Less(t, floats.Norm(product(transposed{a}, residual), 2), 1e-10, name)
	}
}

func TestSlowFactorizationFollowsFailedIteration(t *testing.T) {
	if testing.Short() {
		t.Skip("a factorization must be large to be slow")
	}
	a := grid(3, 29, 5.5).sparse(t)
	_, cols := a.Dims()
	b, s := product(a, normals(newRandom(23), cols)), new(Solver)
	assert.Less(t, relativeError(b, product(a, solved(t, s, a, b, nil, 1e-15))), 1e-10)
	assert.True(t, s.problem.patient)
}
