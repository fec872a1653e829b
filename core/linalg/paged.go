package linalg

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"
)

// A RowReader gives a [Paged] matrix its rows, from a file or from anywhere else.
type RowReader interface {
	// ReadRows writes the rows from first up to end, of which there is at least one. It is called from
	// several goroutines at once, must give the same rows every time, and must not keep the slices.
	//
	// For a dense matrix, columns is nil and values has stride elements for each row. For a sparse one,
	// both have an element for each entry from starts[first] up to starts[end], but values is nil once
	// all entries are known to be equal.
	ReadRows(first, end int, columns []int32, values []float64) error
}

// Paged is a dense or sparse matrix whose rows are not in memory. They are read a page at a time, as
// they are needed, into buffers of [Paged.BufferBytes] in all. Rows that are listed in ascending
// order and lie near each other share a read; any other row, and any call of At, costs a read of its own.
//
// The first error of the reader stays: see [Paged.Err].
type Paged struct {
	rows, cols int
	stride     int   // of a dense matrix
	starts     []int // nil for a dense matrix
	reader     RowReader

	failure  atomic.Pointer[error]
	products products
	common   func() (float64, bool) // see commonValue

	mutex sync.Mutex
	idle  []*pager
}

// NewPagedDense is [NewDense] for rows that a reader gives. It reads nothing yet. The elements of a
// row from cols up to stride are ignored, so a file that has more columns can be read as it lies.
func NewPagedDense(rows, cols, stride int, reader RowReader) (*Paged, error) {
	a := &Paged{rows: rows, cols: cols, stride: stride, reader: reader}
	if err := a.check(); err != nil {
		return nil, err
	}
	if stride < cols {
		return nil, fmt.Errorf("linalg: stride %d is less than the %d columns", stride, cols)
	}
	if stride > math.MaxInt32 || stride > 0 && rows > math.MaxInt/8/stride {
		return nil, fmt.Errorf("linalg: a dense %d×%d matrix is too large", rows, stride)
	}
	return a, nil
}

// NewPagedSparse is [NewSparse] for entries that a reader gives. It shares starts, and reads nothing
// yet. Columns that are out of range or do not ascend count as an error of the reader.
func NewPagedSparse(rows, cols int, starts []int, reader RowReader) (*Paged, error) {
	a := &Paged{rows: rows, cols: cols, starts: starts, reader: reader}
	switch err := a.check(); {
	case err != nil:
		return nil, err
	case cols >= math.MaxInt32:
		return nil, fmt.Errorf("linalg: %d columns are too many for 32-bit indices", cols)
	case len(starts)-1 != rows:
		return nil, fmt.Errorf("linalg: %d row starts for %d rows, want one more than the rows", len(starts), rows)
	case starts[0] != 0:
		return nil, fmt.Errorf("linalg: row starts begin at %d, want 0", starts[0])
	}
	for i := range rows {
		if starts[i+1] < starts[i] || starts[i+1]-starts[i] > cols {
			return nil, fmt.Errorf("linalg: row %d runs from entry %d to %d, in %d columns", i, starts[i], starts[i+1], cols)
		}
	}
	a.common = sync.OnceValues(a.findCommonValue)
	return a, nil
}

func (a *Paged) check() error {
	if a.reader == nil {
		return errors.New("linalg: the row reader is nil")
	}
	return checkShape(a.rows, a.cols)
}

// Err returns the first error of the reader, or nil. From then on nothing is read: calls that have an
// error result return it, and what the others write has no meaning.
func (a *Paged) Err() error {
	if failure := a.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (a *Paged) fail(err error) error {
	a.failure.CompareAndSwap(nil, &err)
	return a.Err()
}

// BufferBytes returns the most memory that reading takes, at any number of threads, for one call at a
// time. That is 16 MiB unless rows have tens of thousands of entries; a thread takes about 1 MiB of it.
// Beyond that, a sweep holds up to three copies of its own outputs.
func (a *Paged) BufferBytes() int64 {
	longest := 0
	for first := 0; first < a.rows && (a.sparse() || first == 0); first++ {
		longest = max(longest, a.bytes(first, min(first+lanes, a.rows)))
	}
	return max(mostPagers*pagerPages*pageBytes, 2*pagerPages*int64(longest))
}

// readers returns how many threads may read at once, if a page has at least so many rows, and each
// thread has sums of so many elements.
func (a *Paged) readers(rows, sums int) int {
	least := a.bytes(0, a.rows) / max(a.rows, 1) * rows
	return max(mostPagers*pagerPages*pageBytes/(pagerPages*max(least, pageBytes)+8*sums), 2)
}

func (a *Paged) sparse() bool { return a.starts != nil }

// bytes returns the size of a run of rows in a page.
func (a *Paged) bytes(first, end int) int {
	if a.sparse() {
		return 12*(a.starts[end]-a.starts[first]) + 8*(end-first)
	}
	return 8 * max(a.stride, 1) * (end - first)
}

// Dims returns the numbers of rows and columns.
func (a *Paged) Dims() (rows, cols int) { return a.rows, a.cols }

// At returns the element in row i and column j, at the cost of a read.
func (a *Paged) At(i, j int) (element float64) {
	checkIndex("row", i, a.rows)
	checkIndex("column", j, a.cols)
	for _, row := range pages(a, []int{i}) {
		element = row.At(0, j)
	}
	return element
}

// T returns the transpose, without a copy.
func (a *Paged) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// NonZeros returns the number of stored entries.
func (a *Paged) NonZeros() int {
	if a.sparse() {
		return a.starts[a.rows]
	}
	return a.rows * a.cols
}

// MulVec sets dst = A·x.
func (a *Paged) MulVec(dst, x []float64) { a.design().mulVec(dst, x) }

// MulTransVec sets dst = Aᵀy.
func (a *Paged) MulTransVec(dst, y []float64) { a.design().mulTransVec(dst, y) }

// AddGram sets dst += Aᵀ·diag(weights)·A. Weights may be negative; nil means ones.
func (a *Paged) AddGram(dst *mat.SymDense, weights []float64) { a.design().addGram(dst, weights) }

// AddRowGram sets dst += A·diag(weights)·Aᵀ. Weights may be negative; nil means ones.
// It takes a pass for each range of columns that is as large as dst.
func (a *Paged) AddRowGram(dst *mat.SymDense, weights []float64) {
	checkRowGram(a, dst, weights)
	if weights == nil {
		weights = filled(a.cols, 1)
	}
	a.eachSlab(nil, func(first, end int, slab resident) { slab.AddRowGram(dst, weights[first:end]) })
}

func (a *Paged) design() *Design {
	return a.products.of(a, func() source { return a.newSource(Transform{}.withDefaults(a.cols)) })
}

func (a *Paged) findCommonValue() (value float64, ok bool) {
	for _, rows := range pages(a, nil) {
		values := rows.(*Sparse).csr.Values
		if len(values) == 0 {
			continue
		}
		own, same := commonValue(values)
		if !same || ok && own != value {
			return 0, false
		}
		value, ok = own, true
	}
	return value, ok
}

// load returns the listed rows in memory. After an error they are zero.
func load(a *Paged, rows []int) resident {
	var loaded page
	p := a.takePager(rows, paging{})
	defer p.release()
	if p.gather(&loaded, 0, len(rows)) != nil {
		loaded.csr.Starts, loaded.csr.Columns = make([]int, len(rows)+1), nil
		if loaded.csr.Values = nil; !a.sparse() {
			loaded.csr.Values = make([]float64, len(rows)*a.stride)
		}
	}
	return a.view(&loaded)
}

// eachSlab hands over the listed rows a range of columns at a time, and takes a pass for each range.
func (a *Paged) eachSlab(rows []int, visit func(first, end int, slab resident)) {
	n := a.count(rows)
	most := max(n*n, batchElements/2)
	counts := slices.Repeat([]int{n}, a.cols)
	if a.sparse() {
		clear(counts)
		for _, part := range pages(a, rows) {
			for _, column := range part.(*Sparse).csr.Columns {
				counts[column]++
			}
		}
	}
	var slab page
	for first, end := 0, 0; first < a.cols && n > 0; first = end {
		entries := 0
		for ; end < a.cols && entries+counts[end] <= most; end++ {
			entries += counts[end]
		}
		slab.csr.Starts, slab.csr.Columns = append(slab.csr.Starts[:0], 0), slices.Grow(slab.csr.Columns[:0], entries)
		slab.csr.Values = slices.Grow(slab.csr.Values[:0], entries)
		for _, part := range pages(a, rows) {
			slab.appendColumns(part, first, end)
		}
		if a.Err() != nil {
			return
		}
		if a.sparse() {
			visit(first, end, &Sparse{rows: n, cols: end - first, csr: slab.csr})
		} else {
			visit(first, end, &Dense{rows: n, cols: end - first, stride: end - first, data: slab.csr.Values})
		}
	}
}

// count returns the length of a list of rows, where nil is all.
func (a *Paged) count(rows []int) int {
	if rows == nil {
		return a.rows
	}
	return len(rows)
}
