package linalg

import "slices"

// cells gives a design's entries one by one.
type cells struct {
	matrix        Matrix
	columns       []int
	centre, scale []float64
}

func newCells(a Matrix, t Transform) cells {
	return cells{a, slices.Clone(t.Columns), slices.Clone(t.Centre), slices.Clone(t.Scale)}
}

// CopyRows writes the listed rows of the design into dst, whole and one after another.
func (d *Design) CopyRows(dst []float64, rows []int) {
	_, cols := d.Dims()
	checkLength("CopyRows: dst", len(dst), len(rows)*cols)
	c := d.cells
	if d.paged == nil {
		d.copyRows(dst, &c, rows)
		return
	}
	if len(rows) == 0 {
		return
	}
	for first, run := range pages(d.paged, rows) {
		count, _ := run.Dims()
		c.matrix = run
		d.copyRows(dst[first*cols:], &c, evenOffsets(nil, count, 1))
	}
}

func (d *Design) copyRows(dst []float64, c *cells, rows []int) {
	_, cols := d.Dims()
	for k, i := range rows {
		row := dst[k*cols:][:cols]
		c.copyRow(row[:d.features], i)
		if d.intercept {
			row[d.features] = 1
		}
	}
}

func (c *cells) copyRow(dst []float64, i int) {
	switch a := c.matrix.(type) {
	case *Dense:
		values := a.Row(i)
		for j, column := range c.columns {
			dst[j] = (values[column] - c.centre[j]) / c.scale[j]
		}
	case *Sparse:
		columns, values := a.Row(i)
		at := 0
		for j, column := range c.columns {
			for at < len(columns) && int(columns[at]) < column {
				at++
			}
			value := 0.0
			if at < len(columns) && int(columns[at]) == column {
				value = values[at]
			}
			dst[j] = (value - c.centre[j]) / c.scale[j]
		}
	}
}
