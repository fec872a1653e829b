package linalg

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// A block holds the buffers for one Block of a sweep. It keeps slices of its own for all that Visit
// sees, so that nothing Visit does to the Block can misdirect the assembly.
type block struct {
	visible     Block
	rows        []int
	visibleRows []int
	followed    bool // whether the same worker takes the next block

	// Row i of a sparse block, or of any that is paged, is row places[i] of csr.
	csr                *kernel.CSR
	places, pagePlaces []int
	own                kernel.CSR // see outlivePage

	scores, residuals, weights, totals []float64

	// A dense block's row i starts at data[offsets[i]], in the matrix or in values.
	// A sparse block's copy of row i runs from offsets[i] to offsets[i+1] in columns and values.
	data    []float64
	offsets []int
	ahead   []int // the offsets of the next dense block, if it is worth prefetching
	columns []int32
	values  []float64

	kept         []int     // positions of the rows whose weights are not all 0
	picked       []int     // the last result of pick
	packed       []float64 // the kept rows, as a Gram kernel wants them
	packedStride int
	padded       []float64 // scores, residuals or weights, in whole vectors
}

// open readies the block for the sweep's rows from position first up to end.
func (b *block) open(s *sweeper, first, end int) {
	n := end - first
	b.rows = resizeIndices(b.rows, n)
	if s.Rows == nil {
		for i := range b.rows {
			b.rows[i] = first + i
		}
	} else {
		copy(b.rows, s.Rows[first:end])
	}
	b.visibleRows = append(b.visibleRows[:0], b.rows...)
	b.visible = Block{
		First:     first,
		Rows:      b.visibleRows[:n:n],
		Scores:    expose(&b.scores, n*s.width, s.X != nil),
		Residuals: expose(&b.residuals, n*s.width, s.Product != nil),
		Weights:   expose(&b.weights, n*s.weightCount, s.Gram != nil),
		Totals:    expose(&b.totals, len(s.Totals), true),
		scratch:   b.visible.scratch,
	}
	clear(b.totals)
}

func expose(buffer *[]float64, n int, wanted bool) []float64 {
	if !wanted {
		return nil
	}
	*buffer = resize(*buffer, n)
	return slices.Clip(*buffer)
}

// dropWeightless lists the kept rows. With one weight a row, it also closes the gaps in weights.
func (b *block) dropWeightless(weightCount int) {
	kept, count := resizeIndices(b.kept, len(b.rows)), 0
	if weightCount == 1 {
		weights := b.weights
		for i, w := range weights {
			kept[count], weights[count] = i, w
			if w != 0 {
				count++
			}
		}
		b.kept, b.weights = kept[:count], weights[:count]
		return
	}
	for i := range b.rows {
		if slices.ContainsFunc(b.weights[i*weightCount:][:weightCount], func(w float64) bool { return w != 0 }) {
			kept[count] = i
			count++
		}
	}
	b.kept = kept[:count]
}

// transposeWeights leaves in weights a run over the kept rows for each weight in turn.
func (b *block) transposeWeights(weightCount int) {
	b.padded = resize(b.padded, len(b.weights))
	for i, position := range b.kept {
		for weight, w := range b.weights[position*weightCount:][:weightCount] {
			b.padded[weight*len(b.kept)+i] = w
		}
	}
	b.weights, b.padded = b.padded, b.weights
}

// pick returns the elements that belong to the kept rows.
func (b *block) pick(all []int) []int {
	if len(b.kept) == len(all) {
		return all
	}
	b.picked = resizeIndices(b.picked, len(b.kept))
	for i, position := range b.kept {
		b.picked[i] = all[position]
	}
	return b.picked
}
