package front

import (
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// Cholesky eliminates in the upper triangle of a symmetric matrix, and spoils the lower one.
type Cholesky struct {
	Matrix

	block   block
	negated [blockPivots]float64
}

// Eliminate turns the first so many rows into those of the factor, and the rest into the Schur
// complement. It reports false if a pivot is not above floor.
func (f *Cholesky) Eliminate(pivots int, floor float64, meter *work.Meter) (bool, error) {
	b := &f.block
	for b.end = 0; b.end < pivots; {
		for b.start(&f.Matrix, b.end); b.end < min(b.first+blockPivots, pivots); b.end++ {
			k := b.end
			for t := range k - b.first {
				f.negated[t] = -f.from(b.first+t, k)[0]
			}
			row := f.Line(k)[k:]
			b.combine(row, &f.Matrix, k, f.negated[:k-b.first])
			if !(row[0] > floor) {
				return false, nil
			}
			inverse := 1 / math.Sqrt(row[0])
			for j := range row {
				row[j] *= inverse
			}
		}
		if rest := f.lines - b.end; rest > 0 {
			if err := run(f, b.pack(&f.Matrix), rest*rest*(b.end-b.first), meter); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

// do takes the block out of one panel of the rows after it.
func (f *Cholesky) do(panel int) {
	b := &f.block
	top, depth := b.end+panel*lanes, b.end-b.first
	tile := kernel.Tile{Depth: depth, Alpha: -1, ARow: 1, AStep: lanes, BVector: depth * lanes, CRow: f.stride, CVector: lanes}
	packed := b.packed[panel*tile.BVector:]
	addTiles(&tile, f.from(top, top), packed, packed, panelsOf(f.length-top))
}
