package sketches

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func TestNamed(t *testing.T) {
	for name, want := range map[string]core.Sketch{
		"identity": Identity{}, "uniform": Uniform{Size: 3}, "importance": Importance{Size: 3}, "partition": Partition{Size: 3},
		"gaussian": Gaussian{Size: 3}, "sparse-sign": SparseSign{Size: 3}, "hadamard": Hadamard{Size: 3},
	} {
		got, err := Named(name, 3)
		require.NoError(t, err)
		assert.Equal(t, want, got)
		_, err = Named(name, -1)
		require.ErrorAs(t, err, new(*core.InputError))
	}
	_, err := Named("gausian", 3)
	require.ErrorContains(t, err, `sketch "gausian": unknown; the nearest is "gaussian"; choose from identity, uniform,`)
}

func TestSizes(t *testing.T) {
	for size, want := range map[int]int{0: 1, 3: 3, 1 << 30: 5} {
		for _, sketch := range randomSketches(size) {
			columns := drawsOf(t, sketch, spaceOf(5, 1))().Columns()
			if _, merges := sketch.(Importance); merges {
				assert.LessOrEqual(t, columns, want)
			} else {
				assert.Equal(t, want, columns, label(sketch))
			}
		}
	}
}

func TestBadInput(t *testing.T) {
	refuses := func(sketch core.Sketch, space core.Space, want string) {
		_, err := sketch.Sampler(space)
		require.ErrorAs(t, err, new(*core.InputError), label(sketch))
		require.ErrorContains(t, err, want, label(sketch))
	}
	for _, sketch := range randomSketches(-2) {
		refuses(sketch, spaceOf(5, 1), "sketch size: -2 is negative")
	}
	refuses(Importance{Refresh: -1}, spaceOf(5, 1), "refresh interval: -1")
	refuses(SparseSign{PerRow: -1}, spaceOf(5, 1), "entries per row: -1")
	refuses(Uniform{}, core.Space{Size: 5}, "Rand is nil")

	_, wrong := randomMatrix(t, rand.New(rand.NewPCG(1, 2)), 6, 2, 1)
	for _, sketch := range append(randomSketches(2), Identity{}) {
		refuses(sketch, spaceOf(0, 1), "Size is 0")
		draw := drawsOf(t, sketch, spaceOf(5, 1))()
		_, err := draw.MulTrans(wrong)
		require.ErrorContains(t, err, "it has 6 rows", label(sketch))
		_, err = draw.MulTrans(nil)
		require.ErrorContains(t, err, "it is nil", label(sketch))
		assert.Panics(t, func() { draw.MulVec(make([]float64, 6), make([]float64, draw.Columns())) }, label(sketch))
		assert.Panics(t, func() { draw.MulTransVec(make([]float64, draw.Columns()), make([]float64, 6)) }, label(sketch))
	}
}

func TestADenseProductThatCannotFitIsRefused(t *testing.T) {
	const n = 1 << 16
	empty, err := linalg.NewSparse(n, 1<<30, make([]int, n+1), nil, nil)
	require.NoError(t, err)
	for _, sketch := range []core.Sketch{Gaussian{Size: n}, Hadamard{Size: n}} {
		_, err := drawsOf(t, sketch, spaceOf(n, 1))().MulTrans(empty)
		require.ErrorAs(t, err, new(*core.MemoryError), label(sketch))
	}
}

func TestRowDrawsMakeNoGarbage(t *testing.T) {
	for _, sketch := range []core.Sketch{Uniform{}, Uniform{Size: 8}, Partition{Size: 8}, Importance{}} {
		next := drawsOf(t, sketch, spaceOf(64, 1))
		size := next().Columns()
		a, _ := randomMatrix(t, rand.New(rand.NewPCG(1, 2)), size, 10, 1)
		u, v := make([]float64, size), make([]float64, size)
		assert.Zero(t, testing.AllocsPerRun(1, func() {
			for range 200 { // through several epochs and refreshes
				draw := next()
				draw.MulTransVec(v, u)
				draw.MulVec(u, v)
				if _, err := draw.MulTrans(a); err != nil {
					t.Fatal(err)
				}
			}
		}), label(sketch))
	}
}

func TestThreadedProductsHaveTheSameBitsAtAnyThreadCount(t *testing.T) {
	const n = 20000
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	_, a := randomMatrix(t, rand.New(rand.NewPCG(1, 2)), n, 100, 0.1)
	for _, sketch := range []core.Sketch{Gaussian{Size: 16}, Hadamard{Size: 16}} {
		var products []*mat.Dense
		for _, threads := range []int{1, 5} {
			runtime.GOMAXPROCS(threads)
			product, err := drawsOf(t, sketch, spaceOf(n, 1))().MulTrans(a)
			require.NoError(t, err)
			products = append(products, mat.DenseCopyOf(product))
		}
		assert.True(t, mat.Equal(products[0], products[1]), label(sketch))
	}
}
