// Package front has dense factorizations on the tile kernels. They can stop part of the way, which
// is what the fronts of a sparse factorization need.
package front

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	lanes = kernel.Lanes
	// blockPivots is the number of pivots that are taken out of the rest of a matrix together.
	blockPivots = 32
	// threadedFlops is the least work that is worth threads.
	threadedFlops = 1 << 20
)

// A Matrix is a stack of lines, with margins that tiles may overrun and spoil. For LU and Cholesky a
// line is a row, and for QR a column. It reuses its storage.
type Matrix struct {
	lines, length, stride int
	data                  []float64
}

// Reset makes the matrix zero, with so many lines of a length.
func (m *Matrix) Reset(lines, length int) {
	// An odd number of cache lines, so that the lines use every cache set.
	m.lines, m.length, m.stride = lines, length, kernel.Pad(length+lanes-1)|lanes
	m.data = work.Resize(m.data, (lines+lanes)*m.stride)
	clear(m.data[:lines*m.stride])
}

// Line returns line i, without a copy.
func (m *Matrix) Line(i int) []float64 { return m.data[i*m.stride:][:m.length] }

// from returns the storage from a place in a line onward.
func (m *Matrix) from(line, place int) []float64 { return m.data[line*m.stride+place:] }

func (m *Matrix) swapLines(i, j int) {
	a, b := m.Line(i), m.Line(j)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}

// swapPlaces swaps two places in every line from first on.
func (m *Matrix) swapPlaces(first, i, j int) {
	for at := first * m.stride; at < m.lines*m.stride; at += m.stride {
		m.data[at+i], m.data[at+j] = m.data[at+j], m.data[at+i]
	}
}

// A block is a few adjacent lines that are to be taken out of the lines after them.
type block struct {
	first, end int
	offsets    [blockPivots]int // of its lines, from the first
	packed     []float64
}

func (b *block) start(m *Matrix, first int) {
	b.first, b.end = first, first
	for i := range min(blockPivots, m.lines-first) {
		b.offsets[i] = i * m.stride
	}
}

// combine adds to dst the block's lines from a place on, each times its coefficient.
func (b *block) combine(dst []float64, m *Matrix, place int, coefficients []float64) {
	if offsets := b.offsets[:len(coefficients)]; len(offsets) > 0 && len(dst) > 0 {
		kernel.AddRows(dst, m.from(b.first, place), offsets, offsets, coefficients)
	}
}

// pack copies what follows the block's triangle to panels, and returns their number.
func (b *block) pack(m *Matrix) int {
	depth, panels := b.end-b.first, panelsOf(m.length-b.end)
	b.packed = work.Resize(b.packed, panels*depth*lanes)
	kernel.PackRows(b.packed, depth*lanes, m.from(b.first, b.end), b.offsets[:depth], m.length-b.end)
	return panels
}

func panelsOf(n int) int { return kernel.Pad(n) / lanes }

// addTiles adds to Lanes lines of c the product of a with so many panels of b.
func addTiles(t *kernel.Tile, c, a, b []float64, panels int) {
	for p := 0; p < panels; p += kernel.TileVectors {
		t.Add(c[p*lanes:], a, b[p*t.BVector:], min(kernel.TileVectors, panels-p))
	}
}

// A job has parts that do not depend on each other.
type job interface{ do(part int) }

// run does the parts of a job, on threads if they are worth it, and charges them to the meter.
func run(j job, parts, flops int, meter *work.Meter) error {
	if flops < threadedFlops {
		for part := range parts {
			j.do(part)
		}
	} else {
		parallel.For(parallel.Workers(parts), parts, func(_, part int) { j.do(part) })
	}
	return meter.Spend(flops / work.VectorFlops)
}
