package linalg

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
	if features == nil {
		return columns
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
	rows, _ := c.matrix.Dims()
	for _, column := range dst {
		column.Values = make([]float64, rows)
	}
	for top, run := range runsOf(c.matrix, nil) {
		a := run.(*Dense)
		SumRanges(nil, a.rows, rowsAtOnce, func(first, end int, _ []float64) {
			for at, j := range features {
				values, data, centre, scale := dst[at].Values[top+first:top+end], a.data[first*a.stride+c.columns[j]:], c.centre[j], c.scale[j]
				for i := range values {
					values[i] = (data[i*a.stride] - centre) / scale
				}
			}
		})
	}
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
	for top, csr := range d.runs(nil) {
		for i, start := range csr.Starts[:len(csr.Starts)-1] {
			for e, j := range csr.Columns[start:csr.Starts[i+1]] {
				if slot := slots[j]; slot > 0 {
					column := dst[slot-1]
					column.Rows, column.Values = append(column.Rows, int32(top+i)), append(column.Values, csr.Value(start+e)*d.whole.factor[j])
				}
			}
		}
	}
	for _, column := range dst {
		if len(column.Rows) == rows {
			column.Rows = nil
		}
	}
}
