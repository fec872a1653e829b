package linalg

import "slices"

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
