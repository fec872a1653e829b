package linalg

import (
	"slices"
	"sync"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// A sparseSource reads rows where they lie for one score a row. For several it scales a copy of each
// block's entries, which is less work than scaling a wide X and Product.
type sparseSource struct {
	csr    kernel.CSR // only its Starts, if the rows come in pages
	ones   bool       // no values are kept
	paged  *Paged
	paging paging
	whole  affine
	stats  density

	centring                  func() *affine // what is pending once the entries are scaled
	productShares, gramShares func() []int32 // see shares
	counts                    func() []int32 // of the entries in each column
}

func (a *Sparse) newSource(t Transform) source {
	csr, f := a.csr, t.affine(a)
	if len(t.Columns) < a.cols {
		csr = selectColumns(csr, t.Columns, a.cols)
	}
	if !f.canWait() {
		transformed := kernel.CSR{Columns: make([]int32, 0, len(csr.Columns)), Values: make([]float64, 0, len(csr.Columns))}
		takeHardColumns(&f).transform(&transformed, csr)
		csr = transformed
	}
	if value, ok := commonValue(csr.Values); ok {
		csr.Values = nil
		f.divideOut(value)
		addBits(&csr, f.features())
	}
	return newSparseSource(csr, f)
}

// addBits gives a matrix of ones its rows as bits, if they are full enough for that to be faster.
func addBits(csr *kernel.CSR, cols int) {
	const columnsPerEntry, partRows = 12, 2048
	rows := len(csr.Starts) - 1
	if kernel.Active != kernel.AVX512 || cols > kernel.MostBitColumns || cols > columnsPerEntry*(len(csr.Columns)/rows) {
		return
	}
	csr.Words = kernel.BitWords(cols)
	csr.Bits = make([]uint32, rows*csr.Words)
	SumRanges(nil, rows, partRows, func(first, end int, _ []float64) { csr.SetBits(first, end) })
}

func newSparseSource(csr kernel.CSR, f affine) *sparseSource {
	rows := len(csr.Starts) - 1
	d := &sparseSource{csr: csr, ones: csr.Values == nil, whole: f, stats: density{sparse: true, entries: csr.Starts[rows]}}
	for i := range rows {
		n := float64(csr.Starts[i+1] - csr.Starts[i])
		d.stats.pairs += n * (n + 1) / 2
	}
	d.stats.pairs /= float64(max(rows, 1))
	d.stats.perRow = float64(d.stats.entries) / float64(max(rows, 1))

	d.centring = sync.OnceValue(func() *affine {
		rest := identity(f.features())
		rest.centred = f.centred
		kernel.Multiply(rest.centre, f.centre, f.factor)
		return &rest
	})
	d.counts = sync.OnceValue(func() []int32 {
		counts := make([]int32, f.features())
		for _, run := range d.runs(nil) {
			for _, column := range run.Columns {
				counts[column]++
			}
		}
		return counts
	})
	d.productShares = sync.OnceValue(func() []int32 { return d.shares(func(int) int { return 1 }) })
	d.gramShares = sync.OnceValue(func() []int32 { return d.shares(func(remaining int) int { return remaining }) })
	return d
}

func (d *sparseSource) density() density { return d.stats }

func (d *sparseSource) pending(width int) *affine {
	if width > 1 {
		return d.centring()
	}
	return &d.whole
}

func (d *sparseSource) layOut(_ *sweeper, x []float64) []float64 { return x }

func (d *sparseSource) productShape(width int) (size, stride int) {
	return d.whole.features() * width, width
}

// load ends each copied row with an entry for the column of ones, which only the Gram matrix reads.
func (d *sparseSource) load(s *sweeper, b *block) {
	if s.paged == nil {
		b.csr, b.places = &d.csr, b.rows
		if s.Rows != nil && (d.csr.Bits == nil || s.Gram != nil || s.width > 1) {
			kernel.SparsePrefetch(&d.csr, b.rows)
		}
	}
	if s.width == 1 {
		return
	}
	b.offsets = resizeIndices(b.offsets, len(b.rows)+1)
	b.offsets[0] = 0
	csr := b.csr
	for i, row := range b.places {
		b.offsets[i+1] = b.offsets[i] + csr.Starts[row+1] - csr.Starts[row] + 1
	}
	b.columns = resizeIndices(b.columns, b.offsets[len(b.rows)])
	b.values = resize(b.values, cap(b.columns))
	for i, row := range b.places {
		start, values := csr.Starts[row], b.values[b.offsets[i]:]
		columns := csr.Columns[start:csr.Starts[row+1]]
		copy(b.columns[b.offsets[i]:], columns)
		for e, column := range columns {
			values[e] = csr.Value(start+e) * d.whole.factor[column]
		}
		b.columns[b.offsets[i+1]-1], values[len(columns)] = int32(s.features), 1
	}
}

// entries returns row i of a sparse block's copy, with the column of ones if order includes it.
func (b *block) entries(i, features, order int) (columns []int32, values []float64) {
	start, end := b.offsets[i], b.offsets[i+1]-1+order-features
	return b.columns[start:end], b.values[start:end]
}

func (d *sparseSource) setScores(s *sweeper, b *block) {
	if s.width == 1 {
		kernel.SparseDots(b.scores, b.csr, b.places, s.x)
		return
	}
	for i := range b.rows {
		columns, values := b.entries(i, s.features, s.features)
		kernel.GatherRows(b.scores[i*s.width:][:s.width], s.x, columns, values)
	}
}

func (d *sparseSource) addProduct(s *sweeper, b *block, sum []float64) {
	if s.width == 1 {
		kernel.SparseAdd(sum, b.csr, b.places, b.residuals)
		return
	}
	d.addProductSlice(s, b, sum, 0, 1)
}

// addProductSlice adds one range of the product's rows, for several scores a row.
func (d *sparseSource) addProductSlice(s *sweeper, b *block, sum []float64, slice, sliceCount int) {
	share := shareOf(d.productShares, slice, sliceCount)
	for i := range b.rows {
		columns, values := b.entries(i, s.features, s.features)
		first, last := share.within(columns)
		kernel.ScatterRows(sum, s.width, columns[first:last], values[first:], 1, b.residuals[i*s.width:][:s.width])
	}
}

func (d *sparseSource) packPanels(s *sweeper, b *block) {
	clear(b.packed)
	for i, position := range b.kept {
		if s.width > 1 {
			columns, values := b.entries(position, s.features, s.features)
			spread(b.packed[i*lanes:], b.packedStride, columns, values)
			continue
		}
		columns, values := b.csr.Row(b.places[position])
		spread(b.packed[i*lanes:], b.packedStride, columns, values)
	}
}

// spread writes a sparse row to the first row of panels. Nil values are ones.
func spread(panels []float64, panelStride int, columns []int32, values []float64) {
	gap := uint(panelStride - lanes)
	if values == nil {
		for _, column := range columns {
			panels[uint(column)/lanes*gap+uint(column)] = 1
		}
		return
	}
	for e, column := range columns {
		panels[uint(column)/lanes*gap+uint(column)] = values[e]
	}
}

func (d *sparseSource) packColumns(s *sweeper, b *block) {
	clear(b.packed)
	for i, position := range b.kept {
		columns, values := b.entries(position, s.features, s.features)
		for e, column := range columns {
			b.packed[int(column)*b.packedStride+i] = values[e]
		}
	}
}

const (
	maxShares   = 64
	sampledRows = 2048
)

// shares cuts the columns into maxShares ranges of about equal work, and returns the inner bounds.
// work gives the cost of an entry from the number of entries that remain in its row.
func (d *sparseSource) shares(work func(remaining int) int) []int32 {
	load, total := make([]float64, d.whole.features()), 0.0
	var sample []int
	if d.paged != nil {
		const places = 16
		for i := range min(sampledRows, d.paged.rows) {
			sample = append(sample, min(i%(sampledRows/places)+i/(sampledRows/places)*(d.paged.rows/places), d.paged.rows-1))
		}
	}
	for _, run := range d.runs(sample) {
		rows := len(run.Starts) - 1
		for i := 0; i < rows; i += ceilDiv(rows, sampledRows) {
			columns := run.Columns[run.Starts[i]:run.Starts[i+1]]
			for e, column := range columns {
				cost := float64(work(len(columns) - e))
				load[column] += cost
				total += cost
			}
		}
	}
	bounds := make([]int32, maxShares)
	column, below := 0, 0.0
	for share := range bounds {
		for ; column < len(load) && below < total*float64(share)/maxShares; column++ {
			below += load[column]
		}
		bounds[share] = int32(column)
	}
	return bounds
}

// A columnRange runs from its first column up to its end; an end of −1 is no limit.
type columnRange struct{ first, end int32 }

// shareOf returns one of sliceCount ranges. Each output element lies in one range and is summed
// there in row order, so the bits do not depend on sliceCount.
func shareOf(shares func() []int32, slice, sliceCount int) columnRange {
	share := columnRange{end: -1}
	if slice > 0 {
		share.first = shares()[slice*maxShares/sliceCount]
	}
	if slice < sliceCount-1 {
		share.end = shares()[(slice+1)*maxShares/sliceCount]
	}
	return share
}

// within returns the positions of the ascending columns that lie in the range.
func (r columnRange) within(columns []int32) (first, last int) {
	last = len(columns)
	if r.first > 0 {
		first, _ = slices.BinarySearch(columns, r.first)
	}
	if r.end >= 0 {
		last, _ = slices.BinarySearch(columns, r.end)
	}
	return first, last
}
