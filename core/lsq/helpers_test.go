package lsq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

func newRandom(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

func normals(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// powers returns numbers whose logarithms are spread evenly over so many decades either side of 1.
func powers(random *rand.Rand, n int, decades float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Pow(10, decades*(2*random.Float64()-1))
	}
	return x
}

type entry struct {
	column int32
	value  float64
}

// A builder gathers a sparse matrix. Entries in the same place add up.
type builder struct {
	cols int
	rows [][]entry
}

func newBuilder(rows, cols int) *builder { return &builder{cols, make([][]entry, rows)} }

func (b *builder) add(i, j int, v float64) { b.rows[i] = append(b.rows[i], entry{int32(j), v}) }

func (b *builder) sparse(tb testing.TB) *linalg.Sparse {
	starts, columns, values := []int{0}, []int32{}, []float64{}
	for _, row := range b.rows {
		slices.SortStableFunc(row, func(x, y entry) int { return int(x.column - y.column) })
		for e, x := range row {
			if e > 0 && x.column == row[e-1].column {
				values[len(values)-1] += x.value
			} else {
				columns, values = append(columns, x.column), append(values, x.value)
			}
		}
		starts = append(starts, len(values))
	}
	a, err := linalg.NewSparse(len(b.rows), b.cols, starts, columns, values)
	require.NoError(tb, err)
	return a
}

// grid is the negative Laplacian on a grid with so many axes and points along each, less a shift.
func grid(axes, side int, shift float64) *builder {
	n := int(math.Pow(float64(side), float64(axes)))
	b := newBuilder(n, n)
	for i := range n {
		b.add(i, i, float64(2*axes)-shift)
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				b.add(i, i-step, -1)
				b.add(i-step, i, -1)
			}
		}
	}
	return b
}

// scattered has about so many entries a row, and is well conditioned.
func scattered(random *rand.Rand, rows, cols, perRow int) *builder {
	b, rowOf, columnOf := newBuilder(rows, cols), random.Perm(rows), random.Perm(cols)
	for k := range max(rows, cols) {
		b.add(rowOf[k%rows], columnOf[k%cols], float64(perRow)+random.Float64())
	}
	for i := range rows {
		for range perRow - 1 {
			b.add(i, random.IntN(cols), 2*random.Float64()-1)
		}
	}
	return b
}

// ofRank returns a sparse matrix whose rows and columns beyond the rank are sums of two others, or zero.
func ofRank(tb testing.TB, random *rand.Rand, rows, cols, rank int) *mat.Dense {
	if rank == min(rows, cols) {
		return mat.DenseCopyOf(scattered(random, rows, cols, 3).sparse(tb))
	}
	spanning := func(n int) *mat.Dense {
		m := mat.NewDense(n, rank, nil)
		for k, i := range random.Perm(n) {
			if k < rank {
				m.Set(i, k, 1)
			} else if k%5 > 0 {
				m.Set(i, random.IntN(rank), 0.5+random.Float64())
				m.Set(i, random.IntN(rank), -0.5-random.Float64())
			}
		}
		return m
	}
	var a mat.Dense
	a.Product(spanning(rows), mat.DenseCopyOf(scattered(random, rank, rank, 3).sparse(tb)), spanning(cols).T())
	return &a
}

// rescaled returns diag(left)·a·diag(right).
func rescaled(a mat.Matrix, left, right []float64) *mat.Dense {
	var scaled mat.Dense
	scaled.Apply(func(i, j int, v float64) float64 { return left[i] * v * right[j] }, a)
	return &scaled
}

func asDense(tb testing.TB, a *mat.Dense) linalg.Operator {
	dense, err := linalg.From(a)
	require.NoError(tb, err)
	return dense
}

// asSparse stores some of the zeros too.
func asSparse(tb testing.TB, a *mat.Dense) linalg.Operator {
	rows, cols := a.Dims()
	b := newBuilder(rows, cols)
	for i := range rows {
		for j, v := range a.RawRowView(i) {
			if v != 0 || j == 3*i {
				b.add(i, j, v)
			}
		}
	}
	return b.sparse(tb)
}

type productsOnly struct{ linalg.Operator }

func asProducts(tb testing.TB, a *mat.Dense) linalg.Operator { return productsOnly{asSparse(tb, a)} }

var storages = map[string]func(testing.TB, *mat.Dense) linalg.Operator{
	"dense": asDense, "sparse": asSparse, "products": asProducts,
}

// An oracle solves by gonum's SVD of AD⁻¹.
type oracle struct {
	u, v          mat.Dense
	values, scale []float64
}

func newOracle(tb testing.TB, a *mat.Dense, scale []float64) *oracle {
	rows, cols := a.Dims()
	var svd mat.SVD
	require.True(tb, svd.Factorize(rescaled(a, ones(rows), floats.DivTo(ones(cols), ones(cols), scale)), mat.SVDThin))
	o := &oracle{values: svd.Values(nil)[:svd.Rank(1e-13)], scale: scale}
	svd.UTo(&o.u)
	svd.VTo(&o.v)
	return o
}

func (o *oracle) solve(b []float64, damping float64) []float64 {
	x := make([]float64, len(o.scale))
	for k, value := range o.values {
		floats.AddScaled(x, floats.Dot(mat.Col(nil, k, &o.u), b)/(value+damping/value), mat.Col(nil, k, &o.v))
	}
	return floats.DivTo(x, x, o.scale)
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func times(x, y []float64) []float64 { return floats.MulTo(make([]float64, len(x)), x, y) }

func product(a linalg.Operator, x []float64) []float64 {
	rows, _ := a.Dims()
	b := make([]float64, rows)
	a.MulVec(b, x)
	return b
}

func solved(tb testing.TB, s *Solver, a linalg.Operator, b, scale []float64, damping float64) []float64 {
	tb.Helper()
	_, cols := a.Dims()
	x := slices.Repeat([]float64{math.NaN()}, cols)
	s.Reset(a)
	require.NoError(tb, s.Solve(x, b, scale, damping))
	return x
}

func relativeError(want, got []float64) float64 {
	return floats.Norm(floats.SubTo(make([]float64, len(want)), want, got), 2) / floats.Norm(want, 2)
}
