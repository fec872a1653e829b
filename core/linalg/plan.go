package linalg

import (
	"math/bits"

	"github.com/raphson-solvers/raphson/core/linalg/internal/kernel"
)

// Rough costs in nanoseconds on one core. They decide how work is split, and so the order of sums:
// they must never depend on a timing or on the number of threads.
const (
	visitCost       = 6.0   // for each score
	denseEntryCost  = 0.25  // scores and product
	sparseEntryCost = 0.7   // scores and product
	tileCost        = 0.022 // a multiply-add in a tile
	packCost        = 0.15  // an element copied for the tiles
	scatterCost     = 0.25  // a scalar update of a Gram matrix in cache
	vectorCost      = 0.8   // a vector update of a Gram matrix
	mergeCost       = 0.2   // an element of a worker's sum, added to the total
	minPartCost     = 10e3  // below this, handing a part to a thread does not pay
)

const (
	mergesPerPart  = 8       // a part costs at least so many times its merge
	maxParts       = 256     // keeps the serial merges a small share of a long sweep
	maxPrivateSum  = 1 << 17 // elements; threads split a larger sum rather than each hold a copy
	blockElements  = 1 << 13 // for scores and product
	maxBlockRows   = 256
	tileDepth      = 128     // a strip of a block then fills half the L1 cache
	batchElements  = 1 << 19 // blocks held at once for a shared sum
	maxBatchBlocks = 256
)

// A plan is how a sweep is to be done. It depends on sizes alone.
type plan struct {
	width       int // scores in a row
	weightCount int // packed weights in a row
	order       int // features, and the column of ones if it is needed
	pending     *affine

	productSize, productStride int
	gramKernel                 gramKernel
	gramSize, gramStride       int

	// A shared sum exists once. Blocks are visited a batch at a time, and then each thread adds all
	// of them to a slice of the sum. Otherwise each worker sums its part's blocks privately.
	sharedProduct, sharedGram bool

	blockRows, batchRows int
	rowCost, partCost    float64 // of a row while it is visited; of the least part worth making
}

func (d *Design) plan(s *Sweep) plan {
	width := max(s.Width, 1)
	p := plan{width: width, weightCount: width * (width + 1) / 2, order: d.features, pending: d.source.pending(width)}
	if d.intercept || p.pending.centred {
		p.order++
	}
	p.rowCost = d.rowCost(width)
	rowElements := int(d.source.density().perRow) + 2*width
	p.blockRows = min(max(blockElements/rowElements&^(lanes-1), 2*lanes), maxBlockRows)
	_, sparse := d.source.(*sparseSource)
	if width > 1 && !sparse {
		p.blockRows = max(p.blockRows, tileDepth/2)
	}

	merged := 0
	if s.Product != nil {
		p.productSize, p.productStride = d.source.productShape(width)
		if sparse && width > 1 && p.productSize > maxPrivateSum {
			p.sharedProduct, p.productSize = true, 0
		}
		merged += p.productSize
	}
	if s.Gram != nil {
		var cost float64
		p.gramKernel, cost = d.chooseGram(width)
		p.gramSize, p.gramStride = gramShape(d.features, width)
		p.sharedGram = p.gramSize > maxPrivateSum
		rowElements += p.weightCount
		if p.gramKernel.tiled() {
			p.blockRows = tileDepth
			rowElements = p.order + 2*p.weightCount + 2*width
		}
		if !p.sharedGram {
			p.rowCost += cost
			merged += p.order * (p.order + 1) / 2 * p.weightCount
		}
	}
	p.partCost = max(minPartCost, mergesPerPart*mergeCost*float64(merged))
	if p.sharedProduct || p.sharedGram {
		p.batchRows = p.blockRows * min(max(batchElements/rowElements/p.blockRows, 2), maxBatchBlocks)
	}
	return p
}

// rowCost is the cost of a row without Gram.
func (d *Design) rowCost(width int) float64 {
	entryCost := denseEntryCost
	if _, sparse := d.source.(*sparseSource); sparse {
		entryCost = sparseEntryCost
	}
	if width > 1 {
		entryCost *= float64(1 + ceilDiv(width, lanes))
	}
	return visitCost*float64(width) + entryCost*d.source.density().perRow
}

// chooseGram returns the cheaper kernel and its cost for a row. Tiles win on rows that are full enough.
func (d *Design) chooseGram(width int) (gramKernel, float64) {
	stats, order := d.source.density(), float64(d.features+1)
	_, sparse := d.source.(*sparseSource)
	if width == 1 {
		padded := float64(kernel.Pad(d.features + 1))
		tiled := tileCost*padded*(padded+lanes)/2 + packCost*padded
		if !sparse {
			return panelGram{}, tiled
		}
		tiled += sparseEntryCost * stats.perRow
		scattered := scatterCost * (stats.pairs + stats.perRow)
		if size, _ := gramShape(d.features, 1); size > maxPrivateSum {
			scattered *= 3 // out of cache
		}
		if tiled < scattered {
			return panelGram{}, tiled
		}
		return scatterGram{}, scattered
	}
	padded := float64(kernel.Pad(width * (width + 1) / 2))
	tiled := (tileCost*padded + packCost/2) * order * (order + 1) / 2
	if scattered := vectorCost * padded / lanes * (stats.pairs + 4*stats.perRow + 1); sparse && scattered < tiled {
		return scatterPairGram{}, scattered
	}
	return pairGram{}, tiled
}

// partCount is a power of two, so that the parts divide evenly among the usual numbers of threads.
func partCount(cost, partCost float64) int {
	worthwhile := uint(min(max(cost/partCost, 1), maxParts))
	return 1 << (bits.Len(worthwhile) - 1)
}

// A batch is a range of a sweep's rows, cut into parts that are made of blocks.
type batch struct {
	first, end                           int
	blockRows, blocks, partBlocks, parts int
}

func (p *plan) cut(first, end int) batch {
	rows := end - first
	parts := partCount(float64(rows)*p.rowCost, p.partCost)
	b := batch{first: first, end: end, partBlocks: ceilDiv(ceilDiv(rows, parts), p.blockRows)}
	b.blockRows = kernel.Pad(ceilDiv(rows, parts*b.partBlocks))
	b.blocks = ceilDiv(rows, b.blockRows)
	b.parts = ceilDiv(b.blocks, b.partBlocks)
	return b
}
