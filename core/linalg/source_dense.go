package linalg

import "github.com/raphson-solvers/raphson/core/internal/kernel"

// A denseSource reads rows where they lie if it can, and otherwise from a transformed copy of a block.
type denseSource struct {
	data         []float64 // nil if the rows come in pages
	rows, stride int
	runs         []columnRun
	whole, none  affine
	mustCopy     bool
}

// A columnRun is a range of the matrix's columns that are adjacent in the design too.
type columnRun struct{ from, to, count int }

func (a *Dense) newSource(t Transform) source {
	d := newDenseSource(a, a.stride, t)
	d.data = a.data
	return d
}

func newDenseSource(a Matrix, stride int, t Transform) *denseSource {
	d := &denseSource{stride: stride, whole: t.affine(a), none: identity(len(t.Columns))}
	d.rows, _ = a.Dims()
	for j, column := range t.Columns {
		if j == 0 || column != t.Columns[j-1]+1 {
			d.runs = append(d.runs, columnRun{from: column, to: j})
		}
		d.runs[len(d.runs)-1].count++
	}
	d.mustCopy = len(d.runs) != 1 || !d.whole.canWait()
	return d
}

func (d *denseSource) density() density {
	n := d.whole.features()
	return density{entries: d.rows * n, perRow: float64(n), pairs: float64(n) * float64(n+1) / 2}
}

func (d *denseSource) copies(width int) bool { return d.mustCopy || width > 1 }

func (d *denseSource) pending(width int) *affine {
	if d.copies(width) {
		return &d.none
	}
	return &d.whole
}

func (d *denseSource) layOut(s *sweeper, x []float64) []float64 {
	if s.width == 1 {
		return x
	}
	s.xOffsets = evenOffsets(s.xOffsets, s.features, s.width)
	s.xBuffer = resize(s.xBuffer, s.features*kernel.Pad(s.width))
	kernel.PackRows(s.xBuffer, s.features*lanes, x, s.xOffsets, s.width)
	return s.xBuffer
}

func (d *denseSource) productShape(width int) (size, stride int) {
	if width == 1 {
		return kernel.Pad(d.whole.features()), 1
	}
	return kernel.Pad(d.whole.features()) * kernel.Pad(width), kernel.Pad(width)
}

func (d *denseSource) load(s *sweeper, b *block) {
	data, rows := d.data, b.rows
	if s.paged != nil {
		data, rows = b.csr.Values, b.places
	}
	b.offsets = resizeIndices(b.offsets, len(rows))
	for i, row := range rows {
		b.offsets[i] = row * d.stride
	}
	b.ahead = b.ahead[:0]
	if !d.copies(s.width) {
		b.data = data[d.runs[0].from:]
		if b.followed && s.paged == nil {
			d.lookAhead(s, b)
		}
		return
	}
	stride := oddLines(s.features)
	b.values = resize(b.values, kernel.Pad(len(b.rows))*stride)
	for _, run := range d.runs {
		centre, factor := d.whole.centre[run.to:][:run.count], d.whole.factor[run.to:]
		kernel.CopyRows(b.values[run.to:], stride, data[run.from:], b.offsets, centre, factor)
	}
	b.data, b.offsets = b.values, evenOffsets(b.offsets, len(b.rows), stride)
}

func (d *denseSource) lookAhead(s *sweeper, b *block) {
	first := b.visible.First + len(b.rows)
	b.ahead = resizeIndices(b.ahead, min(len(b.rows), s.count-first))
	for i := range b.ahead {
		row := first + i
		if s.Rows != nil {
			row = s.Rows[row]
		}
		b.ahead[i] = row * d.stride
	}
}

// halfAhead returns the rows to prefetch during the scores (half 0) or the product (half 1), so that
// memory is busy during both.
func (b *block) halfAhead(half int) []int {
	if len(b.ahead) < len(b.offsets) {
		return b.offsets
	}
	return b.ahead[half*len(b.ahead)/2:]
}

func (d *denseSource) setScores(s *sweeper, b *block) {
	if s.width == 1 {
		kernel.DotRows(b.scores, b.data, b.offsets, b.halfAhead(0), s.x)
		return
	}
	padded := kernel.Pad(s.width)
	b.padded = zeroed(b.padded, kernel.Pad(len(b.rows))*padded)
	tile := kernel.Tile{
		Depth: s.features, Alpha: 1,
		ARow: oddLines(s.features), AStep: 1, BVector: s.features * lanes, CRow: padded, CVector: lanes,
	}
	addTiles(&tile, b.padded, b.data, s.x, len(b.rows), s.width)
	for i := range b.rows {
		copy(b.scores[i*s.width:][:s.width], b.padded[i*padded:])
	}
}

func (d *denseSource) addProduct(s *sweeper, b *block, sum []float64) {
	if s.width == 1 {
		kernel.AddRows(sum[:s.features], b.data, b.offsets, b.halfAhead(1), b.residuals)
		return
	}
	n, padded := len(b.rows), kernel.Pad(s.width)
	b.padded = resize(b.padded, n*padded)
	b.picked = evenOffsets(b.picked, n, s.width)
	kernel.PackRows(b.padded, n*lanes, b.residuals, b.picked, s.width)
	tile := kernel.Tile{
		Depth: n, Alpha: 1,
		ARow: 1, AStep: oddLines(s.features), BVector: n * lanes, CRow: padded, CVector: lanes,
	}
	addTiles(&tile, sum, b.data, b.padded, s.features, s.width)
}

// addTiles covers a product of rows×cols, both rounded up, with tiles.
func addTiles(t *kernel.Tile, c, a, b []float64, rows, cols int) {
	if t.Depth == 0 {
		return
	}
	vectors := ceilDiv(cols, lanes)
	for v := 0; v < vectors; v += kernel.TileVectors {
		for r := 0; r < rows; r += lanes {
			t.Add(c[r*t.CRow+v*t.CVector:], a[r*t.ARow:], b[v*t.BVector:], min(kernel.TileVectors, vectors-v))
		}
	}
}

func (d *denseSource) packPanels(s *sweeper, b *block) {
	kernel.PackRows(b.packed, b.packedStride, b.data, b.pick(b.offsets), s.features)
}

func (d *denseSource) packColumns(s *sweeper, b *block) {
	for i, offset := range b.pick(b.offsets) {
		for j, v := range b.data[offset:][:s.features] {
			b.packed[j*b.packedStride+i] = v
		}
	}
}
