package linalg

import (
	"math"
	"math/bits"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// Rough costs in nanoseconds on one core. They decide how work is split, and so the order of sums:
// they must never depend on a timing or on the number of threads.
const (
	visitCost       = 6.0   // for each score
	denseEntryCost  = 0.25  // scores and product
	sparseEntryCost = 0.7   // scores and product
	tileCost        = 0.022 // a multiply-add in a tile
	packCost        = 0.15  // an element copied for the tiles
	scatterCost     = 0.3   // a scalar update of a Gram matrix in cache
	vectorCost      = 0.8   // a vector update of a Gram matrix
	mergeCost       = 0.6   // an element of a worker's sum, added to a total in another core's cache
	minPartCost     = 10e3  // below this, handing a part to a thread does not pay
)

const (
	maxParts            = 256     // enough for any number of threads to share a long sweep
	maxPrivateSum       = 1 << 17 // elements; threads split a larger sum rather than each hold a copy
	denseBlockElements  = 3 << 10 // a block and the next one share the L1 cache
	sparseBlockElements = 1 << 14
	maxBlockRows        = 256
	tileDepth           = 128     // a strip of a block then fills half the L1 cache
	batchElements       = 1 << 20 // blocks held at once for a shared sum
	maxBatchBlocks      = 256
)

// A plan is how a sweep is to be done. It depends on sizes alone.
type plan struct {
	width       int // scores in a row
	weightCount int // packed weights in a row
	order       int // features, and the column of ones if it is needed
	pending     *affine

	productSize, productStride int
	gramKernel                 gramKernel
	layout                     gramLayout

	// A shared sum exists once. Blocks are visited a batch at a time, and then each thread adds all
	// of them to a slice of the sum. Otherwise each worker sums its part's blocks privately.
	sharedProduct, sharedGram bool

	blockRows, batchRows int
	rowCost, mergeCost   float64 // of a row while it is visited; of a part when it is committed
}

func (d *Design) plan(s *Sweep) plan {
	width := max(s.Width, 1)
	p := plan{width: width, weightCount: width * (width + 1) / 2, order: d.features, pending: d.source.pending(width)}
	if d.intercept || p.pending.centred {
		p.order++
	}
	p.rowCost = d.rowCost(width)
	if s.Product != nil {
		p.productSize, p.productStride = d.source.productShape(width)
		if d.source.density().sparse && width > 1 && p.productSize > maxPrivateSum {
			p.sharedProduct, p.productSize = true, 0
		}
		p.mergeCost += mergeCost * float64(p.productSize)
	}
	if s.Gram != nil {
		var cost float64
		p.gramKernel, cost = d.chooseGram(width)
		p.layout = newGramLayout(p.gramKernel.planar(), d.features, p.order, p.weightCount)
		p.sharedGram = p.layout.size > maxPrivateSum
		if !p.sharedGram {
			p.rowCost += cost
			p.mergeCost += mergeCost * float64(p.layout.pairs()*p.weightCount)
		}
	}
	p.sizeBlocks(d.source.density())
	if d.paged != nil && p.batchRows > 2*p.blockRows { // they take half of the buffers
		p.batchRows /= 2
	}
	return p
}

func (p *plan) sizeBlocks(stats density) {
	rowElements := int(stats.perRow) + 2*p.width
	fitting := func(elements int) int { return min(max(elements/rowElements&^(lanes-1), lanes), maxBlockRows) }
	switch {
	case p.gramKernel != nil && p.gramKernel.tiled():
		p.blockRows = tileDepth
		rowElements += p.order + 2*p.weightCount
	case p.gramKernel != nil:
		rowElements += p.weightCount
		p.blockRows = fitting(sparseBlockElements)
	case stats.sparse:
		p.blockRows = fitting(sparseBlockElements)
	case p.width > 1:
		p.blockRows = tileDepth / 2
	default:
		p.blockRows = fitting(denseBlockElements)
	}
	if p.sharedProduct || p.sharedGram {
		p.batchRows = p.blockRows * min(max(batchElements/rowElements/p.blockRows, 2), maxBatchBlocks)
	}
}

// rowCost is the cost of a row without Gram.
func (d *Design) rowCost(width int) float64 {
	entryCost := denseEntryCost
	if d.source.density().sparse {
		entryCost = sparseEntryCost
	}
	if width > 1 {
		entryCost *= float64(1 + ceilDiv(width, lanes))
	}
	return visitCost*float64(width) + entryCost*d.source.density().perRow
}

// chooseGram returns the cheapest kernel and its cost for a row.
func (d *Design) chooseGram(width int) (best gramKernel, cost float64) {
	cost = math.Inf(1)
	consider := func(k gramKernel, itsCost float64) {
		if itsCost < cost {
			best, cost = k, itsCost
		}
	}
	weightCount := width * (width + 1) / 2
	stats, order := d.source.density(), float64(d.features+1)
	paddedOrder, paddedWeights := float64(kernel.Pad(d.features+1)), float64(kernel.Pad(weightCount))
	sparse := stats.sparse
	packing := packCost * paddedOrder
	if sparse {
		packing += sparseEntryCost * stats.perRow
	}

	consider(panelGram{}, packing+float64(weightCount)*paddedOrder*(tileCost*(paddedOrder+lanes)/2+packCost/2))
	if width > 1 {
		consider(pairGram{}, packing+(tileCost*paddedWeights+2*packCost)*order*(order+1)/2)
	}
	switch {
	case sparse && width > 1:
		consider(scatterPairGram{}, vectorCost*paddedWeights/lanes*(stats.pairs+4*stats.perRow+1))
	case sparse && order*order > maxPrivateSum:
		consider(scatterGram{}, 3*scatterCost*(stats.pairs+stats.perRow)) // out of cache
	case sparse:
		consider(scatterGram{}, scatterCost*(stats.pairs+stats.perRow))
	}
	return best, cost
}

// partCount lets the merges, which run one at a time, take no longer than a part does. It is a
// power of two, so that the parts divide evenly among the usual numbers of threads.
func partCount(cost, mergeCost float64) int {
	worthwhile := min(cost/minPartCost, math.Sqrt(cost/max(mergeCost, 1)), maxParts)
	return 1 << (bits.Len(uint(max(worthwhile, 1))) - 1)
}

// A batch is a range of a sweep's rows, cut into parts that are made of blocks.
type batch struct {
	first, end                           int
	blockRows, blocks, partBlocks, parts int
}

func (p *plan) cut(first, end int) batch {
	rows := end - first
	parts := partCount(float64(rows)*p.rowCost, p.mergeCost)
	b := batch{first: first, end: end, partBlocks: ceilDiv(ceilDiv(rows, parts), p.blockRows)}
	b.blockRows = kernel.Pad(ceilDiv(rows, parts*b.partBlocks))
	b.blocks = ceilDiv(rows, b.blockRows)
	b.parts = ceilDiv(b.blocks, b.partBlocks)
	return b
}
