package host_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A table is the rows of a model, in memory. A dense one has no starts.
type table struct {
	rows, cols int
	starts     []int
	columns    []int32
	values, y  []float64
}

// logisticTable has columns that share a factor or, with fewer entries in a row than columns,
// columns that are ever rarer.
func logisticTable(rows, cols, entries int) *table {
	random := rand.New(rand.NewPCG(uint64(rows), uint64(cols)))
	t := &table{rows: rows, cols: cols, values: make([]float64, 0, rows*entries), y: make([]float64, rows)}
	truth := make([]float64, cols)
	for j := range truth {
		truth[j] = 2 * random.NormFloat64() / math.Sqrt(float64(entries))
	}
	if entries < cols {
		t.starts, t.columns = make([]int, 1, rows+1), make([]int32, 0, rows*entries)
	}
	own := make([]int32, entries)
	for i := range rows {
		shared, score := random.NormFloat64()/2, 0.0
		for own = own[:0]; len(own) < entries; {
			if own = append(own, int32(len(own))); entries < cols {
				own[len(own)-1] = int32(float64(cols) * math.Pow(random.Float64(), 3))
			}
		}
		slices.Sort(own)
		own = slices.Compact(own)
		for _, j := range own {
			value := random.NormFloat64() + shared
			t.values, score = append(t.values, value), score+value*truth[j]
		}
		if entries < cols {
			t.columns, t.starts = append(t.columns, own...), append(t.starts, len(t.values))
		}
		if random.Float64() < 1/(1+math.Exp(-score)) {
			t.y[i] = 1
		}
	}
	return t
}

func (t *table) span(first, end int) (from, to int) {
	if t.starts == nil {
		return first * t.cols, end * t.cols
	}
	return t.starts[first], t.starts[end]
}

func (t *table) sortedByLabel() *table {
	sorted := &table{rows: t.rows, cols: t.cols, starts: slices.Clone(t.starts[:min(len(t.starts), 1)])}
	for label := range 2 {
		for i, y := range t.y {
			if y != float64(label) {
				continue
			}
			from, to := t.span(i, i+1)
			if sorted.values, sorted.y = append(sorted.values, t.values[from:to]...), append(sorted.y, y); t.starts != nil {
				sorted.columns, sorted.starts = append(sorted.columns, t.columns[from:to]...), append(sorted.starts, len(sorted.values))
			}
		}
	}
	return sorted
}

// asSparse stores every cell of a dense table.
func (t *table) asSparse() *table {
	sparse := *t
	for at := range t.values {
		if sparse.columns = append(sparse.columns, int32(at%t.cols)); at%t.cols == 0 {
			sparse.starts = append(sparse.starts, at)
		}
	}
	sparse.starts = append(sparse.starts, len(t.values))
	return &sparse
}

func (t *table) inMemory(tb testing.TB) (matrix linalg.Matrix) {
	var err error
	if t.starts == nil {
		matrix, err = linalg.NewDense(t.rows, t.cols, t.cols, t.values)
	} else {
		matrix, err = linalg.NewSparse(t.rows, t.cols, t.starts, t.columns, t.values)
	}
	require.NoError(tb, err)
	return matrix
}

// A tableFile holds the values of a table, and then its columns.
type tableFile struct {
	*table
	file   *os.File
	before func(first, end int) error // each read, unless it is nil
}

func bytesOf[T float64 | int32](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
}

func (t *table) write(tb testing.TB) *tableFile {
	file, err := os.Create(filepath.Join(tb.TempDir(), "rows"))
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, file.Close()) })
	for _, data := range [][]byte{bytesOf(t.values), bytesOf(t.columns)} {
		_, err = file.Write(data)
		require.NoError(tb, err)
	}
	require.NoError(tb, file.Sync())
	return &tableFile{table: t, file: file}
}

func (f *tableFile) ReadRows(first, end int, columns []int32, values []float64) error {
	if f.before != nil {
		if err := f.before(first, end); err != nil {
			return err
		}
	}
	from, _ := f.span(first, end)
	if _, err := f.file.ReadAt(bytesOf(values), 8*int64(from)); err != nil {
		return err
	}
	_, err := f.file.ReadAt(bytesOf(columns), 8*int64(len(f.values))+4*int64(from))
	return err
}

func (f *tableFile) paged(tb testing.TB) *linalg.Paged {
	paged, err := linalg.NewPagedDense(f.rows, f.cols, f.cols, f)
	if f.starts != nil {
		paged, err = linalg.NewPagedSparse(f.rows, f.cols, f.starts, f)
	}
	require.NoError(tb, err)
	return paged
}
