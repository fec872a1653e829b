package front

import (
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// LU is Gaussian elimination on a square matrix, with each pivot the largest that its row offers.
type LU struct {
	Matrix
	// Rows and Columns hold the caller's names for them, and move as they do.
	Rows, Columns []int32

	block   block
	trial   []float64
	negated [blockPivots]float64
}

// Eliminate takes pivots from the first so many rows and columns, and returns how many it found.
// A pivot is at least threshold times the largest entry of its row. They end up in front, with U on
// and above the diagonal, a unit L below it, and the Schur complement after them.
func (f *LU) Eliminate(candidates int, threshold float64, meter *work.Meter) (int, error) {
	f.trial = work.Resize(f.trial, f.stride+lanes)
	b, untried := &f.block, candidates
	for b.end = 0; b.end < untried; {
		for b.start(&f.Matrix, b.end); b.end < min(b.first+blockPivots, untried); {
			if f.tryPivot(candidates, threshold) {
				b.end++
				continue
			}
			untried--
			f.swapLines(b.end, untried)
			f.Rows[b.end], f.Rows[untried] = f.Rows[untried], f.Rows[b.end]
		}
		if rest := f.lines - b.end; rest > 0 && b.end > b.first {
			if err := run(f, b.pack(&f.Matrix), 2*rest*rest*(b.end-b.first), meter); err != nil {
				return 0, err
			}
		}
	}
	return b.end, nil
}

// tryPivot brings the row after the block up to date, and keeps that only if it holds a pivot.
func (f *LU) tryPivot(candidates int, threshold float64) bool {
	b := &f.block
	k, depth := b.end, b.end-b.first
	row := f.trial[:f.length-b.first]
	copy(row, f.Line(k)[b.first:])
	for t := range depth {
		if row[t] != 0 {
			upper := f.from(b.first+t, b.first)[:depth]
			row[t] /= upper[t]
			multiplier := row[t]
			for s := t + 1; s < len(upper); s++ {
				row[s] -= multiplier * upper[s]
			}
		}
		f.negated[t] = -row[t]
	}
	rest := row[depth:]
	b.combine(rest, &f.Matrix, k, f.negated[:depth])

	best, size := Largest(rest[:candidates-k])
	if _, beyond := Largest(rest[candidates-k:]); !(size > 0 && size >= threshold*beyond) {
		return false
	}
	copy(f.Line(k)[b.first:], row)
	if best > 0 {
		f.swapPlaces(0, k, k+best)
		f.Columns[k], f.Columns[k+best] = f.Columns[k+best], f.Columns[k]
	}
	return true
}

// do takes the block out of one panel of the rows after it.
func (f *LU) do(panel int) {
	b := &f.block
	top, depth := b.end+panel*lanes, b.end-b.first
	bottom := min(top+lanes, f.lines)
	for k := b.first; k < b.end; k++ {
		upper := f.Line(k)[k:b.end]
		for i := top; i < bottom; i++ {
			if row := f.from(i, k); row[0] != 0 {
				row[0] /= upper[0]
				kernel.AddScaled(row[1:len(upper)], -row[0], upper[1:])
			}
		}
	}
	tile := kernel.Tile{Depth: depth, Alpha: -1, ARow: f.stride, AStep: 1, BVector: depth * lanes, CRow: f.stride, CVector: lanes}
	addTiles(&tile, f.from(top, b.end), f.from(top, b.first), b.packed, panelsOf(f.length-b.end))
}

// Solve writes the solution of a system that has been eliminated whole. Rows and Columns index b and x.
func (f *LU) Solve(x, b []float64) {
	y := f.trial[:f.lines]
	for k, i := range f.Rows {
		y[k] = b[i] - kernel.Dot(y[:k], f.Line(k))
	}
	for k := f.lines - 1; k >= 0; k-- {
		row := f.Line(k)
		y[k] = (y[k] - kernel.Dot(y[k+1:], row[k+1:])) / row[k]
		x[f.Columns[k]] = y[k]
	}
}

// Largest returns the place and magnitude of the first largest element, or zeros. NaN is largest.
func Largest(x []float64) (place int, size float64) {
	var most uint64
	for i, v := range x {
		if bits := math.Float64bits(v) << 1; bits > most {
			place, most = i, bits
		}
	}
	return place, math.Float64frombits(most >> 1)
}
