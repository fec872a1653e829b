package linalg

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

// A gramKernel adds blocks to the raw Gram sum.
type gramKernel interface {
	// tiled reports whether the kernel treats rows as dense.
	tiled() bool
	// planar reports which gramLayout it wants.
	planar() bool
	// stage prepares a visited block.
	stage(s *sweeper, b *block)
	// slices returns the number of pieces that threads should cut the sum into.
	slices(s *sweeper) int
	// add adds a staged block to one piece of the sum. sliceCount is 1 or what slices returned.
	add(s *sweeper, w *worker, b *block, sum []float64, slice, sliceCount int)
	// completeOnes fills in what add has left out of the column of ones.
	completeOnes(s *sweeper, sum []float64)
}

// sliceRange returns the pieces, out of so many, that one of sliceCount slices covers.
func sliceRange(pieces, slice, sliceCount int) (first, end int) {
	if sliceCount == 1 {
		return 0, pieces
	}
	return slice, slice + 1
}

// tiling is what the kernels that treat rows as dense have in common.
type tiling struct{}

func (tiling) tiled() bool { return true }

func (tiling) completeOnes(*sweeper, []float64) {}

// panelGram multiplies the block's panels by a weighted strip of them at a time, for each weight.
type panelGram struct{ tiling }

func (panelGram) planar() bool { return true }

func (panelGram) slices(s *sweeper) int {
	return ceilDiv(s.order, kernel.TileVectors*lanes) * s.weightCount
}

func (panelGram) stage(s *sweeper, b *block) {
	b.packedStride = oddLines(len(b.kept) * lanes)
	b.packed = resize(b.packed, ceilDiv(s.order, lanes)*oddLines(s.batch.blockRows*lanes))
	b.packed = b.packed[:ceilDiv(s.order, lanes)*b.packedStride]
	s.source.packPanels(s, b)
	if s.weightCount > 1 {
		b.transposeWeights(s.weightCount)
	}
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
		ARow: 1, AStep: lanes, BVector: stride, CRow: s.layout.stride, CVector: lanes,
	}
	panels := ceilDiv(s.order, lanes)
	firstPiece, endPiece := sliceRange(g.slices(s), slice, sliceCount)
	for piece := firstPiece; piece < endPiece; piece++ {
		// Strips count from the right, so that the tallest starts first and the narrow one is the shortest.
		strip, weight := piece/s.weightCount, piece%s.weightCount
		end := panels - strip*kernel.TileVectors
		first := max(end-kernel.TileVectors, 0)
		weights, plane := b.weights[weight*tile.Depth:][:tile.Depth], sum[weight*s.layout.weightStride():]
		for panel := first; panel < end; panel++ {
			kernel.ScalePanel(w.strip[(panel-first)*stride:], b.packed[panel*stride:], weights)
		}
		for panel := range end {
			from := max(panel, first)
			tile.Add(plane[(panel*tile.CRow+from)*lanes:], b.packed[panel*stride:], w.strip[(from-first)*stride:], end-from)
		}
	}
}

// pairGram multiplies the rows' packed outer products by their packed weights.
// It wins when there are many weights and few columns.
type pairGram struct{ tiling }

const (
	groupPairs = 4 * lanes // entries of the outer products that are formed at a time
	slicePairs = 2 * groupPairs
)

func (pairGram) planar() bool { return false }

func (pairGram) slices(s *sweeper) int { return ceilDiv(s.layout.pairs(), slicePairs) }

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
	b.padded = resize(b.padded, s.layout.stride/lanes*oddLines(s.batch.blockRows*lanes))
	kernel.PackRows(b.padded, oddLines(depth*lanes), b.weights, b.picked, s.weightCount)
}

func (g pairGram) add(s *sweeper, w *worker, b *block, sum []float64, slice, sliceCount int) {
	depth, stride := len(b.kept), b.packedStride
	w.strip = resize(w.strip, groupPairs*stride)
	tile := kernel.Tile{
		Depth: depth, Alpha: 1,
		ARow: stride, AStep: 1, BVector: oddLines(depth * lanes), CRow: s.layout.stride, CVector: lanes,
	}
	first, end := sliceRange(g.slices(s), slice, sliceCount)
	first, end = first*slicePairs, min(end*slicePairs, s.layout.pairs())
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
		addTiles(&tile, sum[first*s.layout.stride:], w.strip, b.padded, count, s.weightCount)
	}
}

// scattering is what the kernels for sparse rows have in common.
type scattering struct{}

func (scattering) tiled() bool { return false }

func (scattering) slices(*sweeper) int { return parallel.Workers(maxShares) }

// scatterGram updates one element for each pair of entries in a row.
type scatterGram struct{ scattering }

func (scatterGram) planar() bool { return true }

func (scatterGram) stage(s *sweeper, b *block) {
	if s.paged != nil && s.sharedGram {
		b.outlivePage()
	}
}

func (scatterGram) completeOnes(s *sweeper, sum []float64) {
	if s.source.(*sparseSource).ones {
		for j := range s.features {
			sum[s.layout.index(j, s.features)] = sum[s.layout.index(j, j)]
		}
	}
}

func (scatterGram) add(s *sweeper, _ *worker, b *block, sum []float64, slice, sliceCount int) {
	source, csr := s.source.(*sparseSource), b.csr
	if slice == sliceCount-1 && s.order > s.features {
		sum[s.layout.index(s.features, s.features)] += kernel.Dot(b.weights, ones)
	}
	if !s.sharedGram {
		kernel.SparseGram(sum, s.layout.stride, s.features, csr, b.pick(b.places), b.weights)
		return
	}
	share := shareOf(source.gramShares, slice, sliceCount)
	for i, position := range b.kept {
		start, end := csr.Starts[b.places[position]], csr.Starts[b.places[position]+1]
		first, last := share.within(csr.Columns[start:end])
		csr.AddOuter(sum, s.layout.stride, s.features, start+first, start+last, end, b.weights[i])
	}
}

// scatterPairGram adds the packed weights once for each pair of entries in a row.
type scatterPairGram struct{ scattering }

func (scatterPairGram) planar() bool { return false }

func (scatterPairGram) stage(*sweeper, *block) {}

func (scatterPairGram) completeOnes(*sweeper, []float64) {}

func (scatterPairGram) add(s *sweeper, w *worker, b *block, sum []float64, slice, sliceCount int) {
	share := shareOf(s.source.(*sparseSource).gramShares, slice, sliceCount)
	w.strip = zeroed(w.strip, s.layout.stride)
	for _, i := range b.kept {
		columns, values := b.entries(i, s.features, s.order)
		copy(w.strip, b.weights[i*s.weightCount:][:s.weightCount])
		first, last := share.within(columns)
		for e := first; e < last; e++ {
			origin := s.layout.index(int(columns[e]), 0)
			kernel.ScatterRows(sum[origin:], s.layout.stride, columns[e:], values[e:], values[e], w.strip)
		}
	}
}
