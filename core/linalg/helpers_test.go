package linalg

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func normals(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// randomElements has about the given share of entries that are not 0. They are all value, unless that is 0.
func randomElements(random *rand.Rand, rows, cols int, share, value float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(_, _ int, _ float64) float64 {
		switch {
		case random.Float64() >= share:
			return 0
		case value != 0:
			return value
		}
		return random.NormFloat64()
	}, m)
	return m
}

// denseOf copies m, with gap NaNs before and between the rows.
func denseOf(t testing.TB, m mat.Matrix, gap int) *Dense {
	rows, cols := m.Dims()
	data := filled(rows*(cols+gap), math.NaN())[gap:]
	for i := range rows {
		mat.Row(data[i*(cols+gap):][:cols], i, m)
	}
	a, err := NewDense(rows, cols, cols+gap, data)
	require.NoError(t, err)
	return a
}

func sparseOf(t testing.TB, m mat.Matrix) *Sparse {
	rows, cols := m.Dims()
	starts, columns, values := []int{0}, []int32{}, []float64{}
	for i := range rows {
		for j := range cols {
			if v := m.At(i, j); v != 0 {
				columns, values = append(columns, int32(j)), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	a, err := NewSparse(rows, cols, starts, columns, values)
	require.NoError(t, err)
	return a
}

func bothForms(t *testing.T, m mat.Matrix, test func(t *testing.T, a Matrix)) {
	t.Run("dense", func(t *testing.T) { test(t, denseOf(t, m, 1)) })
	t.Run("sparse", func(t *testing.T) { test(t, sparseOf(t, m)) })
}

func designOf(t testing.TB, a Matrix, transform Transform) *Design {
	d, err := NewDesign(a, transform)
	require.NoError(t, err)
	return d
}

// withThreads runs on that many threads, whatever the machine has.
func withThreads(threads int, run func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	parallel.Cores = threads
	run()
}

// requireClose compares with a tolerance relative to the largest element wanted, or to 1.
func requireClose(t testing.TB, want, got []float64, tolerance float64, what string) {
	t.Helper()
	require.Len(t, got, len(want), what)
	size := 1.0
	for _, v := range want {
		size = max(size, math.Abs(v))
	}
	for i := range want {
		if !(math.Abs(want[i]-got[i]) <= tolerance*size) {
			require.Failf(t, "not close", "%s[%d] is %v, want %v", what, i, got[i], want[i])
		}
	}
}

func atEachLevel(t *testing.T, test func(t *testing.T)) {
	best := kernel.Active
	defer func() { kernel.Active = best }()
	for level := range best + 1 {
		kernel.Active = level
		t.Run(level.String(), test)
	}
}
