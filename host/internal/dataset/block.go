package dataset

import (
	"math"
	"slices"
)

// block holds the rows of one chunk, compactly, until the whole file is read and the shape of
// the matrix is known.
type block struct {
	summary
	labels []float64
	ends   []int32
	// The indices are in the narrowest of these that holds them.
	indices16 []uint16
	indices32 []uint32
	indices64 []uint64
	// values is nil if all are 1.
	values []float64
	gaps   []gap
	slab   *slab
	// cached, if not nil, has the labels, ends, indices and values instead.
	cached *cachedRun
}

// packing is the layout of a block.
type packing struct {
	indexBytes int
	values     int
	words      int
}

func (p *libsvmParser) packing() packing {
	layout := packing{indexBytes: 8}
	if p.largestIndex <= math.MaxUint16 {
		layout.indexBytes = 2
	} else if p.largestIndex <= math.MaxUint32 {
		layout.indexBytes = 4
	}
	if slices.ContainsFunc(p.values[:p.stored], func(value float64) bool { return value != 1 }) {
		layout.values = p.stored
	}
	layout.words = p.rows + wordsFor[int32](p.rows) + wordsFor[byte](p.stored*layout.indexBytes) + layout.values
	return layout
}

func (p *libsvmParser) pack(layout packing, from *arena) *block {
	storage, slab := from.take(layout.words)
	b := &block{summary: p.summary, gaps: slices.Clone(p.gaps), slab: slab}
	b.labels = carve[float64](&storage, p.rows)
	copy(b.labels, p.labels)
	b.ends = carve[int32](&storage, p.rows)
	copy(b.ends, p.ends)
	b.values = carve[float64](&storage, layout.values)
	copy(b.values, p.values)
	switch layout.indexBytes {
	case 2:
		b.indices16 = carve[uint16](&storage, p.stored)
		convertAll(b.indices16, p.indices[:p.stored])
	case 4:
		b.indices32 = carve[uint32](&storage, p.stored)
		convertAll(b.indices32, p.indices[:p.stored])
	default:
		b.indices64 = carve[uint64](&storage, p.stored)
		copy(b.indices64, p.indices)
	}
	return b
}

func convertAll[To, From plain](to []To, from []From) {
	to = to[:len(from)]
	for i, x := range from {
		to[i] = To(x)
	}
}

// indices unpacks the block's indices, into buffer if they fit.
func (b *block) indices(buffer []uint64, raw *staging) ([]uint64, error) {
	if b.cached != nil {
		return b.cached.indices(buffer, raw)
	}
	return b.unpackIndices(buffer), nil
}

// unpackIndices is indices for a block in memory.
func (b *block) unpackIndices(buffer []uint64) []uint64 {
	buffer = resize(buffer, b.stored)
	convertAll(buffer, b.indices16)
	convertAll(buffer, b.indices32)
	copy(buffer, b.indices64)
	return buffer
}

// value returns the value of entry k.
func (b *block) value(k int) float64 {
	if b.values == nil {
		return 1
	}
	return b.values[k]
}

// resize does not keep the content.
func resize[T plain](buffer []T, length int) []T {
	if length > cap(buffer) {
		return make([]T, length, length+length/8)
	}
	return buffer[:length]
}
