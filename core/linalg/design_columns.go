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

// A Column of a design is Shift in every row, plus Values in the listed Rows, which ascend.
// A column that has a value for every row lists none.
type Column struct {
	Rows   []int32
	Values []float64
	Shift  float64
}

// CopyColumns returns the listed columns, which must differ, from one pass over the rows.
// Those of a sparse matrix stay sparse, and the intercept's is a Shift of 1.
func (d *Design) CopyColumns(list []int) []Column {
	_, cols := d.Dims()
	columns := make([]Column, len(list))
	var features []int
	var copies []*Column
	for at, j := range list {
		checkIndex("column", j, cols)
		if j == d.features {
			columns[at].Shift = 1
			continue
		}
		features, copies = append(features, j), append(copies, &columns[at])
	}
	if source, ok := d.source.(*sparseSource); ok {
		source.copyColumns(copies, features)
	} else {
		d.cells.copyDenseColumns(copies, features)
	}
	return columns
}

func (c *cells) copyDenseColumns(dst []*Column, features []int) {
	const rowsAtOnce = 64 // their cache lines serve the next columns too
	a := c.matrix.(*Dense)
	for _, column := range dst {
		column.Values = make([]float64, a.rows)
	}
	SumRanges(nil, a.rows, rowsAtOnce, func(first, end int, _ []float64) {
		for at, j := range features {
			values, data, centre, scale := dst[at].Values[first:end], a.data[first*a.stride+c.columns[j]:], c.centre[j], c.scale[j]
			for i := range values {
				values[i] = (data[i*a.stride] - centre) / scale
			}
		}
	})
}

func (d *sparseSource) copyColumns(dst []*Column, features []int) {
	rows, counts := len(d.csr.Starts)-1, d.counts()
	slots := make([]int32, len(counts)) // one more than the place in dst; 0 skips a column
	for at, j := range features {
		slots[j] = int32(at + 1)
		*dst[at] = Column{
			Rows: make([]int32, 0, counts[j]), Values: make([]float64, 0, counts[j]),
			Shift: -d.whole.centre[j] * d.whole.factor[j],
		}
	}
	for i := range rows {
		start := d.csr.Starts[i]
		for e, j := range d.csr.Columns[start:d.csr.Starts[i+1]] {
			if slot := slots[j]; slot > 0 {
				column := dst[slot-1]
				column.Rows, column.Values = append(column.Rows, int32(i)), append(column.Values, d.csr.Value(start+e)*d.whole.factor[j])
			}
		}
	}
	for _, column := range dst {
		if len(column.Rows) == rows {
			column.Rows = nil
		}
	}
}
