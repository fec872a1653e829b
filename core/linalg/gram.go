package linalg

import (
	"github.com/raphson-solvers/raphson/core/internal/parallel"
	"github.com/raphson-solvers/raphson/core/linalg/internal/kernel"
)

// A gramKernel adds blocks to the raw Gram sum.
//
// For one score a row the sum is the upper triangle of a square. For several it has, for each pair of
// columns j ≤ l, a row of packed weights: half the work of the full matrix, whose blocks are symmetric.
type gramKernel interface {
	// tiled reports whether the kernel treats rows as dense.
	tiled() bool
	// stage prepares a visited block.
	stage(s *sweeper, b *block)
	// slices returns the number of pieces that threads should cut the sum into.
	slices(s *sweeper) int
	// add adds a staged block to one piece of the sum. sliceCount is 1 or what slices returned.
	add(s *sweeper, w *worker, b *block, sum []float64, slice, sliceCount int)
}

// gramShape leaves room for the column of ones, and for whole tiles.
func gramShape(features, width int) (size, stride int) {
	order := features + 1
	if width == 1 {
		return kernel.Pad(order) * oddLines(order), oddLines(order)
	}
	stride = kernel.Pad(width * (width + 1) / 2)
	return kernel.Pad(order*(order+1)/2) * stride, stride
}

// gramRowStart returns where the sums for column j with the later columns begin.
func (p *plan) gramRowStart(j int) int {
	if p.width == 1 {
		return j * p.gramStride
	}
	return (j*p.order - j*(j-1)/2) * p.gramStride
}

// gramIndex returns where the sums for columns j ≤ l lie.
func (p *plan) gramIndex(j, l int) int {
	if p.width == 1 {
		return j*p.gramStride + l
	}
	return p.gramRowStart(j) + (l-j)*p.gramStride
}

func (s *sweeper) mergeGram(part []float64) {
	if s.width > 1 {
		kernel.Drain(s.total.gram, part)
		return
	}
	for j := range kernel.Pad(s.order) {
		first, end := j*s.gramStride+j&^(lanes-1), j*s.gramStride+kernel.Pad(s.features+1)
		kernel.Drain(s.total.gram[first:end], part[first:])
	}
}

// sliceRange returns the pieces, out of so many, that one of sliceCount slices covers.
func sliceRange(pieces, slice, sliceCount int) (first, end int) {
	if sliceCount == 1 {
		return 0, pieces
	}
	return slice, slice + 1
}

// panelGram multiplies the block's panels by a weighted strip of them at a time.
type panelGram struct{}

func (panelGram) tiled() bool { return true }

func (panelGram) slices(s *sweeper) int { return ceilDiv(s.order, kernel.TileVectors*lanes) }

func (panelGram) stage(s *sweeper, b *block) {
	b.packedStride = oddLines(len(b.kept) * lanes)
	b.packed = resize(b.packed, ceilDiv(s.order, lanes)*oddLines(s.batch.blockRows*lanes))
	b.packed = b.packed[:ceilDiv(s.order, lanes)*b.packedStride]
	s.source.packPanels(s, b)
	if s.order == s.features {
		return
	}
	last := b.packed[s.features/lanes*b.packedStride:]
	if s.features%lanes == 0 {
		clear(last)
	}
	for i := range b.kept {
		last[i*lanes+s.features%lanes] = 1
	}
}

func (g panelGram) add(s *sweeper, w *worker, b *block, sum []float64, slice, sliceCount int) {
	stride := b.packedStride
	w.strip = resize(w.strip, kernel.TileVectors*oddLines(tileDepth*lanes))
	tile := kernel.Tile{
		Depth: len(b.kept), Alpha: 1,
		ARow: 1, AStep: lanes, BVector: stride, CRow: s.gramStride, CVector: lanes,
	}
	// Strips count from the right, so that the tallest starts first and the narrow one is the shortest.
	firstStrip, endStrip := sliceRange(g.slices(s), slice, sliceCount)
	for strip := firstStrip; strip < endStrip; strip++ {
		end := ceilDiv(s.order, lanes) - strip*kernel.TileVectors
		first := max(end-kernel.TileVectors, 0)
		for panel := first; panel < end; panel++ {
			kernel.ScalePanel(w.strip[(panel-first)*stride:], b.packed[panel*stride:], b.weights)
		}
		for panel := range end {
			from := max(panel, first)
			tile.Add(sum[(panel*s.gramStride+from)*lanes:], b.packed[panel*stride:], w.strip[(from-first)*stride:], end-from)
		}
	}
}

// pairGram multiplies the rows' packed outer products by their packed weights.
type pairGram struct{}

// groupPairs is the number of outer product entries formed at a time.
const groupPairs = 4 * lanes

func (pairGram) tiled() bool { return true }

func (pairGram) slices(s *sweeper) int { return s.pairSlices() }

// A slice is several groups, so that finding its first pair costs little.
const slicePairs = 2 * groupPairs

func (p *plan) pairSlices() int { return ceilDiv(p.order*(p.order+1)/2, slicePairs) }

func (pairGram) stage(s *sweeper, b *block) {
	depth := len(b.kept)
	b.packedStride = oddLines(s.batch.blockRows)
	b.packed = resize(b.packed, (s.features+1)*b.packedStride)
	s.source.packColumns(s, b)
	fill(b.packed[s.features*b.packedStride:], 1)

	b.picked = resizeIndices(b.picked, depth)
	for i, position := range b.kept {
		b.picked[i] = position * s.weightCount
	}
	b.padded = resize(b.padded, s.gramStride/lanes*oddLines(s.batch.blockRows*lanes))
	kernel.PackRows(b.padded, oddLines(depth*lanes), b.weights, b.picked, s.weightCount)
}

func (g pairGram) add(s *sweeper, w *worker, b *block, sum []float64, slice, sliceCount int) {
	depth, stride := len(b.kept), b.packedStride
	w.strip = resize(w.strip, groupPairs*stride)
	tile := kernel.Tile{
		Depth: depth, Alpha: 1,
		ARow: stride, AStep: 1, BVector: oddLines(depth * lanes), CRow: s.gramStride, CVector: lanes,
	}
	first, end := sliceRange(g.slices(s), slice, sliceCount)
	first, end = first*slicePairs, min(end*slicePairs, s.order*(s.order+1)/2)
	j, l := 0, first
	for ; first < end; first += groupPairs {
		count := min(groupPairs, end-first)
		for pair := range count {
			for l >= s.order {
				j++
				l -= s.order - j
			}
			kernel.Multiply(w.strip[pair*stride:][:depth], b.packed[j*stride:], b.packed[l*stride:])
			l++
		}
		clear(w.strip[count*stride : kernel.Pad(count)*stride])
		addTiles(&tile, sum[first*s.gramStride:], w.strip, b.padded, count, s.weightCount)
	}
}

// scattering is what the kernels for sparse rows have in common.
type scattering struct{}

func (scattering) tiled() bool { return false }

func (scattering) stage(*sweeper, *block) {}

func (scattering) slices(*sweeper) int { return parallel.Workers(maxShares) }

// scatterGram updates one element for each pair of entries in a row.
type scatterGram struct{ scattering }

func (scatterGram) add(s *sweeper, _ *worker, b *block, sum []float64, slice, sliceCount int) {
	source := s.source.(*sparseSource)
	csr := &source.csr
	if slice == sliceCount-1 && s.order > s.features {
		sum[s.gramIndex(s.features, s.features)] += kernel.Dot(b.weights, ones)
	}
	if !s.sharedGram {
		kernel.SparseGram(sum, s.gramStride, s.features, csr, b.pick(b.rows), b.weights)
		return
	}
	share := shareOf(source.gramShares, slice, sliceCount)
	for i, position := range b.kept {
		start, end := csr.Starts[b.rows[position]], csr.Starts[b.rows[position]+1]
		first, last := share.within(csr.Columns[start:end])
		csr.AddOuter(sum, s.gramStride, s.features, start+first, start+last, end, b.weights[i])
	}
}

// scatterPairGram adds the packed weights once for each pair of entries in a row.
type scatterPairGram struct{ scattering }

func (scatterPairGram) add(s *sweeper, _ *worker, b *block, sum []float64, slice, sliceCount int) {
	share := shareOf(s.source.(*sparseSource).gramShares, slice, sliceCount)
	for _, i := range b.kept {
		columns, values := b.entries(i, s.features, s.order)
		weights := b.weights[i*s.weightCount:][:s.weightCount]
		first, last := share.within(columns)
		for e := first; e < last; e++ {
			origin := s.gramIndex(int(columns[e]), 0)
			kernel.ScatterRows(sum[origin:], s.gramStride, columns[e:], values[e:], values[e], weights)
		}
	}
}
