package linalg

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// A copier reads the rows of a matrix in memory.
type copier struct {
	matrix       Matrix
	calls, bytes atomic.Int64
	after        func(first, end int, columns []int32) error
}

const testGap = 2

func (c *copier) ReadRows(first, end int, columns []int32, values []float64) error {
	c.calls.Add(1)
	c.bytes.Add(int64(4*len(columns) + 8*len(values)))
	switch a := c.matrix.(type) {
	case *Sparse:
		copy(columns, a.csr.Columns[a.csr.Starts[first]:a.csr.Starts[end]])
		copy(values, a.csr.Values[a.csr.Starts[first]:a.csr.Starts[end]])
	case *Dense:
		fill(values, math.NaN())
		for i := first; i < end; i++ {
			copy(values[(i-first)*(a.cols+testGap):], a.Row(i))
		}
	}
	if c.after == nil {
		return nil
	}
	return c.after(first, end, columns)
}

func pagedOf(t testing.TB, m Matrix) *Paged {
	rows, cols := m.Dims()
	paged, err := NewPagedDense(rows, cols, cols+testGap, &copier{matrix: m})
	if sparse, ok := m.(*Sparse); ok {
		paged, err = NewPagedSparse(rows, cols, sparse.csr.Starts, &copier{matrix: m})
	}
	require.NoError(t, err)
	return paged
}

func copierOf(a *Paged) *copier { return a.reader.(*copier) }

func TestPagedSweepsAgreeWithTheFormedDesign(t *testing.T) {
	for _, c := range []struct {
		name                 string
		rows, cols, width    int
		share, value, centre float64
		drops                bool
	}{
		{name: "full", rows: 5000, cols: 21, width: 1, share: 1},
		{name: "several scores", rows: 4000, cols: 17, width: 3, share: 0.6, drops: true},
		{name: "ones", rows: 9000, cols: 40, width: 1, share: 0.2, value: 2, drops: true},
		{name: "centre that cancels", rows: 5000, cols: 30, width: 1, share: 0.3, centre: 50, drops: true},
		{name: "shared Gram sum", rows: 1000, cols: 370, width: 1, share: 0.03},
	} {
		random := seeded(c.cols)
		m := randomElements(random, c.rows, c.cols, c.share, c.value)
		transform := Transform{Columns: []int{}, Intercept: true}
		for j := range c.cols {
			if !c.drops || j%7 != 3 {
				transform.Columns, transform.Scale = append(transform.Columns, j), append(transform.Scale, 1+random.Float64())
				transform.Centre = append(transform.Centre, random.NormFloat64())
			}
		}
		transform.Centre[1] += c.centre * 2
		scattered := random.Perm(c.rows)[:c.rows/2]
		ascending := slices.Sorted(slices.Values(slices.Concat(scattered, scattered[:99])))
		t.Run(c.name, func(t *testing.T) {
			bothForms(t, m, func(t *testing.T, a Matrix) {
				d, explicit := designOf(t, pagedOf(t, a), transform), formed(m, transform)
				for _, rows := range [][]int{nil, scattered, ascending} {
					r := newTrial(random, d, rows, c.width, true)
					var one, many outcome
					withThreads(1, func() { one = r.run(t, d) })
					withThreads(5, func() { many = r.run(t, d) })
					one.requireClose(t, r.expect(explicit))
					assert.True(t, one.equal(many), "the bits depend on the threads")
				}
			})
		})
	}
}

func TestPagedMatrixActsAsTheMatrixItself(t *testing.T) {
	const rows, cols = 300, 4000
	random := seeded(1)
	m := randomElements(random, rows, cols, 0.6, 0)
	weights, x := normals(random, rows), normals(random, cols)
	for i, w := range weights {
		weights[i] = max(w, 0)
	}
	bothForms(t, m, func(t *testing.T, a Matrix) {
		paged := pagedOf(t, a)
		assert.Equal(t, a.NonZeros(), paged.NonZeros())
		assert.Equal(t, m.At(217, 33), paged.T().At(33, 217))
		mean, deviation, err := Moments(a, weights)
		require.NoError(t, err)
		pagedMean, pagedDeviation, err := Moments(paged, weights)
		require.NoError(t, err)
		requireClose(t, mean, pagedMean, 1e-13, "mean")
		requireClose(t, deviation, pagedDeviation, 1e-13, "deviation")
		assert.Equal(t, RowSizes(a, x), RowSizes(paged, x))
		assert.Equal(t, ColumnSizes(a, weights, 2), ColumnSizes(paged, weights, 2))

		transform := Transform{Centre: mean, Scale: deviation, Intercept: true}
		inMemory, d := designOf(t, a, transform), designOf(t, paged, transform)
		assert.Equal(t, inMemory.CopyColumns([]int{9, cols, 4}), d.CopyColumns([]int{9, cols, 4}))
		list := random.Perm(rows)[:40]
		want, got := make([]float64, 40*(cols+1)), make([]float64, 40*(cols+1))
		inMemory.CopyRows(want, list)
		d.CopyRows(got, list)
		assert.True(t, slices.Equal(want, got))

		want, got = make([]float64, rows*rows), make([]float64, rows*rows)
		inMemory.AddRowGram(mat.NewSymDense(rows, want), nil, append(x, 2))
		a.AddRowGram(mat.NewSymDense(rows, want), x)
		d.AddRowGram(mat.NewSymDense(rows, got), nil, append(x, 2))
		paged.AddRowGram(mat.NewSymDense(rows, got), x)
		requireClose(t, want, got, 1e-11, "row products")
	})
}

func TestPagedRowsThatLieNearShareARead(t *testing.T) {
	const rows = 20000
	random := seeded(2)
	bothForms(t, randomElements(random, rows, 30, 0.7, 0), func(t *testing.T, a Matrix) {
		paged := pagedOf(t, a)
		d, reader := designOf(t, paged, Transform{}), copierOf(paged)
		for _, list := range [][]int{nil, slices.Sorted(slices.Values(random.Perm(rows)[:rows/10]))} {
			reader.calls.Store(0)
			reader.bytes.Store(0)
			newTrial(random, d, list, 1, false).run(t, d)
			assert.Less(t, reader.calls.Load(), int64(60))
			assert.LessOrEqual(t, reader.bytes.Load(), int64(paged.bytes(0, rows)))
		}
	})
}

func TestSlowReadsOverlapAndKeepTheBits(t *testing.T) {
	random := seeded(3)
	a := denseOf(t, randomElements(random, 4000, 64, 1, 0), 0)
	paged := pagedOf(t, a)
	var furthest atomic.Int64
	copierOf(paged).after = func(_, end int, _ []int32) error {
		time.Sleep(2 * time.Millisecond)
		furthest.Store(int64(end))
		return nil
	}
	seen := 0
	for first, run := range pages(paged, nil) {
		count, _ := run.Dims()
		assert.Equal(t, a.Row(first+count-1), run.(*Dense).Row(count-1))
		if seen++; seen == 3 {
			assert.Eventually(t, func() bool { return int(furthest.Load()) > first+count }, time.Minute, time.Millisecond)
		}
	}
	assert.Greater(t, seen, 3)
}

func TestAnErrorOfReadingStays(t *testing.T) {
	fault := errors.New("the disk is on fire")
	bothForms(t, randomElements(seeded(4), 9000, 20, 0.8, 0), func(t *testing.T, a Matrix) {
		paged := pagedOf(t, a)
		d := designOf(t, paged, Transform{})
		copierOf(paged).after = func(_, end int, _ []int32) error {
			if end > 7000 {
				return fault
			}
			return nil
		}
		paged.MulVec(make([]float64, 9000), make([]float64, 20))
		require.ErrorIs(t, paged.Err(), fault)

		copierOf(paged).after = nil
		require.ErrorIs(t, d.Sweep(&Sweep{Rows: []int{1}, Visit: func(*Block) error { return nil }}), fault)
		_, _, err := Moments(paged, nil)
		require.ErrorIs(t, err, fault)
		_, err = NewDesign(paged, Transform{})
		require.ErrorIs(t, err, fault)
		assert.NotPanics(t, func() {
			paged.At(1, 1)
			d.CopyColumns([]int{1})
			d.CopyRows(make([]float64, 20), []int{5})
			d.AddRowGram(mat.NewSymDense(2, nil), []int{1, 2}, filled(20, 1))
		})
	})
}

func TestColumnsThatAreReadWrongAreAnError(t *testing.T) {
	a := sparseOf(t, randomElements(seeded(5), 60, 9, 0.5, 0))
	for entry := range a.NonZeros() {
		row, _ := slices.BinarySearch(a.csr.Starts, entry+1)
		wrong := []int32{-1, 9, math.MinInt32, math.MaxInt32}
		if entry > a.csr.Starts[row-1] {
			wrong = append(wrong, a.csr.Columns[entry-1])
		}
		for _, column := range wrong {
			paged := pagedOf(t, a)
			copierOf(paged).after = func(first, _ int, columns []int32) error {
				columns[entry-a.csr.Starts[first]] = column
				return nil
			}
			paged.MulVec(make([]float64, 60), make([]float64, 9))
			require.ErrorContains(t, paged.Err(), fmt.Sprintf("row %d,", row-1))
		}
	}
}

func TestPagedConstructorsRefuse(t *testing.T) {
	reader := new(copier)
	for want, build := range map[string]func() (*Paged, error){
		"reader is nil":  func() (*Paged, error) { return NewPagedDense(1, 1, 1, nil) },
		"negative":       func() (*Paged, error) { return NewPagedDense(-1, 1, 1, reader) },
		"stride 2":       func() (*Paged, error) { return NewPagedDense(1, 3, 2, reader) },
		"too large":      func() (*Paged, error) { return NewPagedDense(math.MaxInt, 3, 3, reader) },
		"1 row starts":   func() (*Paged, error) { return NewPagedSparse(1, 3, []int{0}, reader) },
		"begin at 1":     func() (*Paged, error) { return NewPagedSparse(1, 3, []int{1, 2}, reader) },
		"entry 0 to 4":   func() (*Paged, error) { return NewPagedSparse(1, 3, []int{0, 4}, reader) },
		"entry 2 to 1":   func() (*Paged, error) { return NewPagedSparse(2, 3, []int{0, 2, 1}, reader) },
		"32-bit indices": func() (*Paged, error) { return NewPagedSparse(0, math.MaxInt32, []int{0}, reader) },
	} {
		_, err := build()
		assert.ErrorContains(t, err, want)
	}
}
