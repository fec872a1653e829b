package linalg

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// ColumnReader returns a function that writes a column of the design into dst, and reads no other.
// For a sparse matrix it holds a copy of the entries, of 16 bytes each.
func (d *Design) ColumnReader() func(dst []float64, column int) {
	c, read := &d.cells, columnReader(d.cells.matrix)
	return func(dst []float64, column int) {
		_, cols := d.Dims()
		checkIndex("column", column, cols)
		checkLength("ColumnReader: dst", len(dst), d.rows)
		if column == d.features {
			fill(dst, 1)
			return
		}
		read(dst, c.columns[column])
		for i, value := range dst {
			dst[i] = (value - c.centre[column]) / c.scale[column]
		}
	}
}

func columnReader(a Matrix) func(dst []float64, column int) {
	sparse, ok := a.(*Sparse)
	if !ok {
		dense := a.(*Dense)
		return func(dst []float64, column int) {
			for i := range dst {
				dst[i] = dense.data[i*dense.stride+column]
			}
		}
	}
	starts := make([]int, sparse.cols+1)
	for _, column := range sparse.csr.Columns {
		starts[column+1]++
	}
	for j := range sparse.cols {
		starts[j+1] += starts[j]
	}
	next, rows, entries := slices.Clone(starts), make([]int, sparse.NonZeros()), make([]float64, sparse.NonZeros())
	for i := range sparse.rows {
		columns, values := sparse.Row(i)
		for e, column := range columns {
			rows[next[column]], entries[next[column]] = i, values[e]
			next[column]++
		}
	}
	return func(dst []float64, column int) {
		clear(dst)
		for e := starts[column]; e < starts[column+1]; e++ {
			dst[rows[e]] = entries[e]
		}
	}
}

// AddRowGram sets dst += D·diag(weights)·Dᵀ, with a weight for each column, the intercept's too.
// Columns are centred after they are summed, so a centre far above its scale costs precision.
func (d *Design) AddRowGram(dst *mat.SymDense, weights []float64) {
	_, cols := d.Dims()
	checkLength("AddRowGram: weights", len(weights), cols)
	c := &d.cells
	_, total := c.matrix.Dims()
	raw, shifts, constant := make([]float64, total), make([]float64, total), 0.0
	for j, column := range c.columns {
		raw[column] = weights[j] / c.scale[j] / c.scale[j]
		shifts[column] = raw[column] * c.centre[j]
		constant += shifts[column] * c.centre[j]
	}
	c.matrix.AddRowGram(dst, raw)
	if d.intercept {
		constant += weights[d.features]
	}
	crossed := make([]float64, d.rows)
	if slices.ContainsFunc(shifts, func(shift float64) bool { return shift != 0 }) {
		c.matrix.MulVec(crossed, shifts)
	}
	sym := dst.RawSymmetric()
	for i := range d.rows {
		for l := i; l < d.rows; l++ {
			sym.Data[i*sym.Stride+l] += constant - crossed[i] - crossed[l]
		}
	}
}
