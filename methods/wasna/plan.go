package wasna

import (
	"cmp"

	"github.com/raphson-solvers/raphson/core"
)

// A plan is the options, and what follows from them and a problem's shape.
type plan struct {
	Method
	columns, width  int
	blocks          int // of S
	first, largest  int // rows in a batch
	streamed, paged bool
}

func (m Method) plan(shape core.Shape) plan {
	const (
		widestFull = 1024 // unknowns
		largest    = 4096
	)
	p := plan{Method: m, columns: shape.Unknowns / shape.Width, width: shape.Width, blocks: 1, streamed: shape.Rows == 0}
	if m.Curvature == Blocks || m.Curvature != Full && m.Curvature != Riccati && shape.Unknowns > widestFull {
		p.blocks = p.width
	}
	// With hardly more rows than columns, the first step would fit their noise.
	p.first = 4 * p.columns
	if p.blocks > 1 { // damping does that job there
		p.first = min(p.first, 256)
	}
	if shape.Rows > 0 {
		p.first = min(p.first, max(shape.Rows/8, 1))
	}
	if m.Batch > 0 && m.Unguarded {
		p.first = m.Batch
	}
	p.largest = max(cmp.Or(m.Batch, largest), p.first)
	if p.paged = shape.PagedBytes > 0; p.paged && m.Batch == 0 {
		p.largest = max(p.largest, 4*largest/p.width) // for longer reads
	}
	if p.streamed && m.Batch == 0 {
		p.largest = max(p.largest, 2*largest) // so that most streams' batches need no splitting, and so no shuffling
	}
	if shape.Rows > 0 {
		p.largest = min(p.largest, shape.Rows)
	}
	return p
}

// batchAfter keeps a batch a small share of the rows before it, over which the
// estimate changes little, so that it loses next to nothing to single rows.
func (p plan) batchAfter(seen int64) int {
	switch {
	case seen == 0:
		return min(max(p.first, p.Batch), p.largest)
	case p.Batch > 0:
		return min(p.Batch, p.largest)
	}
	least := p.first / 4
	if p.blocks > 1 {
		least = p.first
	}
	return int(min(max(seen/16, int64(least), 1), int64(p.largest)))
}

func (p plan) dim() int { return p.columns * p.width }

// order is that of a block of S.
func (p plan) order() int { return p.dim() / p.blocks }

func (p plan) bytes() float64 {
	const vectors, perScore = 10, 12
	matrices := 2*p.blocks + 1 // each block and its factor, and a sweep's own
	if p.blocks == 1 {
		matrices += 6 // S before the batch, the gradients' sum, and the covariance with its workings
	}
	if p.streamed {
		matrices += p.blocks + 1 // the triangles of a saved state, coming and going
	}
	order := float64(p.order())
	return 8 * (float64(matrices)*order*order + vectors*float64(p.dim()) + perScore*float64(p.largest)*float64(p.width))
}
