package sketches

import (
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// SparseSign has in each row PerRow entries of ±1/√PerRow, in distinct random
// columns. It mixes all rows at the cost of PerRow passes, and keeps a sparse
// matrix sparse. A column may be empty.
type SparseSign struct {
	Size int // columns of S

	// PerRow is cut to the number of columns. 0 means 1, which is CountSketch.
	PerRow int
}

// Sampler implements [core.Sketch].
func (s SparseSign) Sampler(space core.Space) (core.Sampler, error) {
	size, err := columnsIn(space, s.Size)
	if err != nil {
		return nil, err
	}
	if err := checkCount("entries per row", s.PerRow); err != nil {
		return nil, err
	}
	perRow := min(max(s.PerRow, 1), size)
	if err := checkMemory("a sparse sign sketch", 32*float64(space.Size)*float64(perRow)); err != nil {
		return nil, err
	}
	draw := &signDraw{rows: space.Size, columns: size, perRow: perRow, entries: make([]signEntry, space.Size*perRow)}
	columns, magnitude := newDeck(size, space.Rand), 1/math.Sqrt(float64(perRow))
	return func([]float64) (core.Draw, error) {
		for row := range slices.Chunk(draw.entries, perRow) {
			for e, column := range columns.deal(0, perRow) {
				row[e] = signEntry{column, magnitude * plusMinus[space.Rand.Uint64()&1]}
			}
		}
		return draw, nil
	}, nil
}

// A signEntry is an entry in a row of S or of Sᵀ.
type signEntry struct {
	index int
	value float64
}

type signDraw struct {
	rows, columns, perRow int
	entries               []signEntry // row after row

	dense      denseProduct
	sparse     sparseProduct
	transposed [][]signEntry
	sums       []float64 // of one row of a sparse product; 0 between rows
	touched    []bool    // likewise
}

func (d *signDraw) row(i int) []signEntry { return d.entries[i*d.perRow:][:d.perRow] }

func (d *signDraw) Columns() int { return d.columns }

func (*signDraw) Support() []int { return nil }

func (d *signDraw) MulVec(dst, v []float64) {
	checkLengths(dst, v, d.rows, d.columns)
	for i := range dst {
		sum := 0.0
		for _, e := range d.row(i) {
			sum += e.value * v[e.index]
		}
		dst[i] = sum
	}
}

func (d *signDraw) MulTransVec(dst, u []float64) {
	checkLengths(u, dst, d.rows, d.columns)
	clear(dst)
	for i, ui := range u {
		for _, e := range d.row(i) {
			dst[e.index] += e.value * ui
		}
	}
}

func (d *signDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	if err := checkRows(a, d.rows); err != nil {
		return nil, err
	}
	if sparse, ok := a.(*linalg.Sparse); ok {
		return d.mixSparse(sparse)
	}
	return d.mixDense(a.(*linalg.Dense))
}

func (d *signDraw) mixDense(a *linalg.Dense) (linalg.Matrix, error) {
	_, cols := a.Dims()
	product, err := d.dense.shaped(d.columns, cols)
	if err != nil {
		return nil, err
	}
	clear(d.dense.values)
	for i := range d.rows {
		for _, e := range d.row(i) {
			linalg.AddScaled(product.Row(e.index), e.value, a.Row(i))
		}
	}
	return product, nil
}

func (d *signDraw) mixSparse(a *linalg.Sparse) (linalg.Matrix, error) {
	_, cols := a.Dims()
	mostEntries := min(float64(a.NonZeros())*float64(d.perRow), float64(d.columns)*float64(cols))
	if err := checkMemory("a sketched matrix", 12*mostEntries+9*float64(cols)); err != nil {
		return nil, err
	}
	if len(d.sums) < cols {
		d.sums, d.touched = make([]float64, cols), make([]bool, cols)
	}
	d.transpose()
	d.sparse.reset()
	for _, column := range d.transposed {
		d.appendCombination(a, column)
	}
	return d.sparse.matrix(cols)
}

func (d *signDraw) transpose() {
	d.transposed = resized(d.transposed, d.columns)
	for k, column := range d.transposed {
		d.transposed[k] = column[:0]
	}
	for i := range d.rows {
		for _, e := range d.row(i) {
			d.transposed[e.index] = append(d.transposed[e.index], signEntry{i, e.value})
		}
	}
}

// appendCombination adds a row to the sparse product: the sum of these multiples of a's rows.
func (d *signDraw) appendCombination(a *linalg.Sparse, multiples []signEntry) {
	p := &d.sparse
	start := len(p.columns)
	for _, multiple := range multiples {
		columns, values := a.Row(multiple.index)
		for e, j := range columns {
			if !d.touched[j] {
				d.touched[j] = true
				p.columns = append(p.columns, j)
			}
			d.sums[j] += multiple.value * values[e]
		}
	}
	slices.Sort(p.columns[start:])
	for _, j := range p.columns[start:] {
		p.values = append(p.values, d.sums[j])
		d.sums[j], d.touched[j] = 0, false
	}
	p.endRow()
}
