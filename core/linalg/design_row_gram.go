package linalg

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// A rowScratch is kept between calls, since for a wide matrix fresh memory costs as much as the products.
type rowScratch struct {
	raw, shifts []float64
	rows        kernel.CSR
}

var rowScratchPool = sync.Pool{New: func() any { return new(rowScratch) }}

// AddRowGram sets dst += B·diag(weights)·Bᵀ, where B is the listed rows of the design, or all if rows
// is nil. There is a weight for each column, the intercept's too. A sparse matrix is centred after it
// is summed, so there a centre far above its scale costs precision.
func (d *Design) AddRowGram(dst *mat.SymDense, rows []int, weights []float64) {
	if d.paged != nil {
		d.addRowGramBySlabs(dst, rows, weights)
		return
	}
	scratch := rowScratchPool.Get().(*rowScratch)
	defer rowScratchPool.Put(scratch)
	raw, shifts, constant := d.rawWeights(weights, scratch)
	a := d.cells.matrix
	switch matrix := a.(type) {
	case *Dense:
		if rows != nil || d.cells.cancel() {
			d.addCopiedRowGram(dst, rows, weights)
			return
		}
	case *Sparse:
		if rows != nil {
			a = matrix.selectRows(rows, &scratch.rows)
		}
	}
	a.AddRowGram(dst, raw)
	sym := dst.RawSymmetric()
	crossed := make([]float64, sym.N)
	if slices.ContainsFunc(shifts, func(shift float64) bool { return shift != 0 }) {
		a.MulVec(crossed, shifts)
	}
	for i := range sym.N {
		for l := i; l < sym.N; l++ {
			sym.Data[i*sym.Stride+l] += constant - crossed[i] - crossed[l]
		}
	}
}

func (d *Design) addRowGramBySlabs(dst *mat.SymDense, rows []int, weights []float64) {
	_, cols := d.Dims()
	checkLength("weights", len(weights), cols)
	c := &d.cells
	d.paged.eachSlab(rows, func(left, right int, slab resident) {
		first, _ := slices.BinarySearch(c.columns, left)
		end, _ := slices.BinarySearch(c.columns, right)
		part := &Design{features: end - first, cells: cells{slab, slices.Clone(c.columns[first:end]), c.centre[first:end], c.scale[first:end]}}
		part.rows, _ = slab.Dims()
		for j := range part.cells.columns {
			part.cells.columns[j] -= left
		}
		part.AddRowGram(dst, nil, weights[first:end])
	})
	for sym, i := dst.RawSymmetric(), 0; i < sym.N && d.intercept; i++ {
		floats.AddConst(weights[d.features], sym.Data[i*sym.Stride:][i:sym.N])
	}
}

// RowSquares sets dst to the diagonal of D·diag(weights)·Dᵀ. Columns are centred after they are
// summed, so a centre far above its scale costs precision.
func (d *Design) RowSquares(dst, weights []float64) {
	checkLength("RowSquares: dst", len(dst), d.rows)
	scratch := rowScratchPool.Get().(*rowScratch)
	defer rowScratchPool.Put(scratch)
	raw, shifts, constant := d.rawWeights(weights, scratch)
	for first, run := range runsOf(d.cells.matrix, nil) {
		rows, _ := run.Dims()
		for i := range rows {
			sum := constant
			switch a := run.(type) {
			case *Dense:
				for j, v := range a.Row(i) {
					sum += v * (raw[j]*v - 2*shifts[j])
				}
			case *Sparse:
				columns, values := a.Row(i)
				for e, j := range columns {
					sum += values[e] * (raw[j]*values[e] - 2*shifts[j])
				}
			}
			dst[first+i] = sum
		}
	}
}

// rawWeights restates weights for the matrix: the weighted product of two of the design's rows is
// aᵀ·diag(raw)·b − (a + b)ᵀshifts + constant.
func (d *Design) rawWeights(weights []float64, scratch *rowScratch) (raw, shifts []float64, constant float64) {
	_, cols := d.Dims()
	checkLength("weights", len(weights), cols)
	c := &d.cells
	_, total := c.matrix.Dims()
	scratch.raw, scratch.shifts = zeroed(scratch.raw, total), zeroed(scratch.shifts, total)
	raw, shifts = scratch.raw, scratch.shifts
	for j, column := range c.columns {
		raw[column] = weights[j] / c.scale[j] / c.scale[j]
		shifts[column] = raw[column] * c.centre[j]
		constant += shifts[column] * c.centre[j]
	}
	if d.intercept {
		constant += weights[d.features]
	}
	return raw, shifts, constant
}

func (c *cells) cancel() bool {
	for j, centre := range c.centre {
		if math.Abs(centre) > cancellationLimit*math.Abs(c.scale[j]) {
			return true
		}
	}
	return false
}

// addCopiedRowGram transforms a dense matrix's rows a range of columns at a time.
func (d *Design) addCopiedRowGram(dst *mat.SymDense, rows []int, weights []float64) {
	if rows == nil {
		rows = evenOffsets(nil, d.rows, 1)
	}
	width := min(4*tileDepth, len(weights))
	buffer, c := make([]float64, len(rows)*width), &d.cells
	for first := 0; first < len(weights); first += width {
		end, last := min(first+width, len(weights)), min(first+width, d.features)
		part := cells{c.matrix, c.columns[first:last], c.centre[first:last], c.scale[first:last]}
		for k, i := range rows {
			row := buffer[k*width:][:end-first]
			row[len(row)-1] = 1 // the intercept, unless a feature overwrites it
			part.copyRow(row, i)
		}
		copied, _ := NewDense(len(rows), end-first, width, buffer) // the sizes fit by construction
		copied.AddRowGram(dst, weights[first:end])
	}
}

// selectRows copies into the given storage.
func (a *Sparse) selectRows(rows []int, copied *kernel.CSR) *Sparse {
	copied.Starts = append(copied.Starts[:0], 0)
	for k, i := range rows {
		copied.Starts = append(copied.Starts, copied.Starts[k]+a.csr.Starts[i+1]-a.csr.Starts[i])
	}
	copied.Columns = resizeIndices(copied.Columns, copied.Starts[len(rows)])
	copied.Values = resize(copied.Values, cap(copied.Columns))[:len(copied.Columns)]
	for k, i := range rows {
		columns, values := a.Row(i)
		copy(copied.Columns[copied.Starts[k]:], columns)
		copy(copied.Values[copied.Starts[k]:], values)
	}
	return &Sparse{rows: len(rows), cols: a.cols, csr: *copied}
}
