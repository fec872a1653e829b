package sketches

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func randomSketches(size int) []core.Sketch {
	return []core.Sketch{
		Uniform{Size: size}, Importance{Size: size}, Partition{Size: size}, Gaussian{Size: size},
		SparseSign{Size: size}, SparseSign{Size: size, PerRow: 3}, Hadamard{Size: size},
	}
}

func label(sketch core.Sketch) string { return fmt.Sprintf("%T%v", sketch, sketch)[len("sketches."):] }

// spaceOf gives row i the importance i.
func spaceOf(n int, seed uint64) core.Space {
	return core.Space{Size: n, Rand: rand.New(rand.NewPCG(seed, 1)), Importance: func(_, weights []float64) error {
		for i := range weights {
			weights[i] = float64(i)
		}
		return nil
	}}
}

// drawsOf returns a function that gives the next draw.
func drawsOf(t testing.TB, sketch core.Sketch, space core.Space) func() core.Draw {
	sampler, err := sketch.Sampler(space)
	require.NoError(t, err)
	return func() core.Draw {
		draw, err := sampler(nil)
		if err != nil { // require would be most of the time of a draw
			t.Fatal(err)
		}
		return draw
	}
}

// sylvester builds the Hadamard matrix of that order as [H H; H −H].
func sylvester(order int) *mat.Dense {
	if order == 1 {
		return mat.NewDense(1, 1, []float64{1})
	}
	var h mat.Dense
	h.Kronecker(mat.NewDense(2, 2, []float64{1, 1, 1, -1}), sylvester(order/2))
	return &h
}

// explicit forms the rows of S in the draw's support from its random choices, with none of its products.
func explicit(draw core.Draw, n int) *mat.Dense {
	if support := draw.Support(); support != nil {
		n = len(support)
	}
	s := mat.NewDense(n, draw.Columns(), nil)
	switch d := draw.(type) {
	case identityDraw:
		for i := range n {
			s.Set(i, i, 1)
		}
	case *rowDraw:
		s.Copy(mat.NewDiagDense(n, d.scales))
	case *gaussianDraw:
		d.generate(s.RawMatrix().Data, 0)
	case *signDraw:
		for e, entry := range d.entries {
			s.Set(e/d.perRow, entry.index, entry.value)
		}
	case *hadamardDraw:
		h := sylvester(int(math.Exp2(math.Ceil(math.Log2(float64(n))))))
		s.Apply(func(i, k int, _ float64) float64 { return d.signs[i] * h.At(i, d.picked[k]) }, s)
	}
	return s
}

// randomMatrix returns one matrix in both forms. The dense one has NaN between its rows.
func randomMatrix(t testing.TB, random *rand.Rand, rows, cols int, density float64) (*linalg.Dense, *linalg.Sparse) {
	data := slices.Repeat([]float64{math.NaN()}, rows*(cols+1))
	starts, columns, values := []int{0}, []int32{}, []float64{}
	for i := range rows {
		row := data[i*(cols+1):][:cols]
		clear(row)
		for j := range row {
			if random.Float64() < density {
				row[j] = random.NormFloat64()
				columns, values = append(columns, int32(j)), append(values, row[j])
			}
		}
		starts = append(starts, len(values))
	}
	dense, err := linalg.NewDense(rows, cols, cols+1, data)
	require.NoError(t, err)
	sparse, err := linalg.NewSparse(rows, cols, starts, columns, values)
	require.NoError(t, err)
	return dense, sparse
}

func randomVector(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// assertProduct checks a product with a random vector against gonum's.
func assertProduct(t *testing.T, random *rand.Rand, m mat.Matrix, multiply func(dst, v []float64), what string) {
	t.Helper()
	rows, cols := m.Dims()
	v, got := randomVector(random, cols), slices.Repeat([]float64{math.NaN()}, rows)
	var want mat.VecDense
	want.MulVec(m, mat.NewVecDense(cols, v))
	multiply(got, v)
	assert.True(t, mat.EqualApprox(&want, mat.NewVecDense(rows, got), 1e-11), what)
}

func assertEqualsExplicit(t *testing.T, random *rand.Rand, draw core.Draw, n, cols int, density float64) {
	t.Helper()
	s := explicit(draw, n)
	assertProduct(t, random, s, draw.MulVec, "Sv")
	assertProduct(t, random, s.T(), draw.MulTransVec, "Sᵀu")
	dense, sparse := randomMatrix(t, random, s.RawMatrix().Rows, cols, density)
	var want mat.Dense
	want.Mul(s.T(), mat.DenseCopyOf(dense))
	for _, a := range []linalg.Matrix{dense, sparse} {
		got, err := draw.MulTrans(a)
		require.NoError(t, err)
		assert.True(t, mat.EqualApprox(&want, got, 1e-11), "SᵀA of a %T", a)
		assertProduct(t, random, &want, got.MulVec, "a reused result must not remember earlier values")
	}
	assert.True(t, mat.Equal(dense, sparse), "the input is unchanged")
}

func TestEverySketchEqualsItsExplicitMatrix(t *testing.T) {
	for _, shape := range []struct{ n, size int }{{1, 1}, {2, 2}, {7, 1}, {16, 16}, {37, 5}, {64, 8}, {100, 33}} {
		for _, sketch := range append(randomSketches(shape.size), Identity{}) {
			t.Run(fmt.Sprint(label(sketch), " of ", shape.n), func(t *testing.T) {
				random, next := rand.New(rand.NewPCG(1, 2)), drawsOf(t, sketch, spaceOf(shape.n, 3))
				for _, cols := range []int{9, 9, 1, 40} {
					assertEqualsExplicit(t, random, next(), shape.n, cols, 0.3)
				}
			})
		}
	}
}

func TestAGaussianTooLargeToKeepEqualsItsExplicitMatrix(t *testing.T) {
	const n = 9001
	draw := drawsOf(t, Gaussian{Size: 60}, spaceOf(n, 1))()
	require.False(t, draw.(*gaussianDraw).keptWhole())
	assertEqualsExplicit(t, rand.New(rand.NewPCG(1, 2)), draw, n, 7, 0.3)
}

func TestBothRoutesOfHadamardEqualTheExplicitProduct(t *testing.T) {
	for _, c := range []struct {
		n, size int
		density float64
		direct  bool
	}{{500, 200, 0.5, false}, {512, 300, 0.5, false}, {500, 20, 0.05, true}} {
		const cols = 150 // more than one strip
		random, next := rand.New(rand.NewPCG(1, 2)), drawsOf(t, Hadamard{Size: c.size}, spaceOf(c.n, 1))
		_, sparse := randomMatrix(t, random, c.n, cols, c.density)
		for range 2 {
			draw := next().(*hadamardDraw)
			require.Equal(t, c.direct, draw.directIsCheaper(sparse))
			assertEqualsExplicit(t, random, draw, c.n, cols, c.density)
		}
	}
}

func TestSparseMatricesStaySparse(t *testing.T) {
	for _, sketch := range []core.Sketch{Identity{}, Uniform{Size: 9}, Importance{Size: 9}, Partition{Size: 9}, SparseSign{Size: 9}} {
		draw := drawsOf(t, sketch, spaceOf(30, 1))()
		_, a := randomMatrix(t, rand.New(rand.NewPCG(1, 2)), explicit(draw, 30).RawMatrix().Rows, 200, 0.02)
		product, err := draw.MulTrans(a)
		require.NoError(t, err)
		assert.IsType(t, a, product, label(sketch))
		assert.LessOrEqual(t, product.NonZeros(), a.NonZeros(), label(sketch))
		assert.Equal(t, sketch == Identity{}, product == linalg.Matrix(a), "only the identity returns A itself")
	}
}
