package linalg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestProductsAgreeWithGonum(t *testing.T) {
	const rows, cols = 2500, 27
	random := seeded(1)
	m := randomElements(random, rows, cols, 0.15, 0)
	x, y := normals(random, cols), normals(random, rows)
	var ax, aty mat.VecDense
	var weighted, plain, gram mat.Dense
	ax.MulVec(m, mat.NewVecDense(cols, x))
	aty.MulVec(m.T(), mat.NewVecDense(rows, y))
	weighted.Apply(func(i, _ int, v float64) float64 { return v * y[i] }, m)
	plain.Mul(m.T(), m)
	gram.Mul(m.T(), &weighted)
	gram.Add(&gram, &plain)

	bothForms(t, m, func(t *testing.T, a Matrix) {
		assert.True(t, mat.Equal(m.T(), a.T()))
		atEachLevel(t, func(t *testing.T) {
			long, short := filled(rows, math.NaN()), filled(cols, math.NaN())
			a.MulVec(long, x)
			requireClose(t, ax.RawVector().Data, long, 1e-13, "MulVec")
			a.MulTransVec(short, y)
			requireClose(t, aty.RawVector().Data, short, 1e-13, "MulTransVec")
			sum := mat.NewSymDense(cols+2, nil).SliceSym(1, cols+1).(*mat.SymDense)
			a.AddGram(sum, y)
			a.AddGram(sum, nil)
			assert.True(t, mat.EqualApprox(&gram, sum, 1e-11))
		})
	})
}

func TestProductsSeeChangedValues(t *testing.T) {
	values, y := []float64{1, 1}, []float64{0}
	a, err := NewSparse(1, 2, []int{0, 2}, []int32{0, 1}, values)
	require.NoError(t, err)
	a.MulVec(y, []float64{1, 1})
	values[1] = 5
	a.MulVec(y, []float64{1, 1})
	assert.Equal(t, 6.0, y[0])
}

func TestNewDenseChecksItsInput(t *testing.T) {
	for message, shape := range map[string][4]int{
		"negative":                   {-1, 2, 2, 0},
		"stride 1 is less":           {2, 2, 1, 4},
		"4 values are too few":       {2, 2, 3, 4},
		"1 values are too few":       {1, 2, 2, 1},
		"9 values are too few for 3": {3, 1, math.MaxInt/2 + 1, 9},
	} {
		_, err := NewDense(shape[0], shape[1], shape[2], make([]float64, shape[3]))
		require.ErrorContains(t, err, message)
	}
	a, err := NewDense(2, 2, 3, []float64{1, 2, 9, 3, 4})
	require.NoError(t, err)
	assert.Equal(t, []float64{3, 4}, a.Row(1))
	assert.Equal(t, 4, a.NonZeros())
	assert.Panics(t, func() { a.At(0, 2) })
	assert.Panics(t, func() { a.Row(2) })
}

func TestNewSparseChecksItsInput(t *testing.T) {
	for message, c := range map[string]struct {
		starts  []int
		columns []int32
	}{
		"2 row starts for 2 rows":           {[]int{0, 2}, []int32{0, 1}},
		"1 column indices for 2 values":     {[]int{0, 1, 2}, []int32{0}},
		"run from 1 to 2":                   {[]int{1, 1, 2}, []int32{0, 1}},
		"run from 0 to 1":                   {[]int{0, 1, 1}, []int32{0, 1}},
		"row 0 runs from entry 0 to 5":      {[]int{0, 5, 2}, []int32{0, 1}},
		"row 0 runs from entry 0 to -1":     {[]int{0, -1, 2}, []int32{0, 1}},
		"row 1: column 3 is outside":        {[]int{0, 1, 2}, []int32{0, 3}},
		"row 0: column -1 is outside":       {[]int{0, 1, 2}, []int32{-1, 0}},
		"row 0: column 1 follows column 1,": {[]int{0, 2, 2}, []int32{1, 1}},
	} {
		_, err := NewSparse(2, 3, c.starts, c.columns, []float64{1, 2})
		require.ErrorContains(t, err, message)
	}
}

func TestFrom(t *testing.T) {
	full := mat.NewDense(3, 3, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9})
	view := full.Slice(1, 3, 1, 3)
	band := mat.NewSymBandDense(3, 1, []float64{1, 2, 3, 4, 5, 0})
	for _, c := range []struct {
		from mat.Matrix
		want Matrix
	}{{view, &Dense{}}, {full.T(), &Dense{}}, {band, &Sparse{}}, {mat.NewTriDense(2, mat.Lower, []float64{1, 0, 2, 3}), &Sparse{}}} {
		a, err := From(c.from)
		require.NoError(t, err)
		assert.IsType(t, c.want, a)
		assert.True(t, mat.Equal(c.from, a))
		again, err := From(a)
		require.NoError(t, err)
		assert.Same(t, a, again)
	}

	shared, err := From(view)
	require.NoError(t, err)
	full.Set(2, 2, -1)
	assert.Equal(t, -1.0, shared.At(1, 1))

	for _, missing := range []mat.Matrix{nil, (*mat.Dense)(nil), (*Sparse)(nil)} {
		_, err := From(missing)
		require.ErrorContains(t, err, "nil")
	}
}

func TestMatricesWithoutColumnsOrRows(t *testing.T) {
	for _, shape := range [][2]int{{3, 0}, {0, 3}} {
		rows, cols := shape[0], shape[1]
		dense, err := NewDense(rows, cols, cols+1, nil)
		require.NoError(t, err)
		sparse, err := NewSparse(rows, cols, make([]int, rows+1), nil, nil)
		require.NoError(t, err)
		for _, a := range []Matrix{dense, sparse} {
			x, y := filled(cols, 1), filled(rows, 1)
			a.MulVec(y, x)
			a.MulTransVec(x, y)
			assert.Equal(t, make([]float64, 3), append(x, y...))
		}
	}
}
