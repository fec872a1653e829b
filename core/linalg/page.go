package linalg

import (
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// A page holds the rows that a list names from position first up to end. Dense rows are in csr.Values.
type page struct {
	first, end int
	csr        kernel.CSR
}

// view returns a page's rows as a matrix, which is valid until the page changes.
func (a *Paged) view(p *page) resident {
	if a.sparse() {
		return &Sparse{rows: p.end - p.first, cols: a.cols, csr: p.csr}
	}
	return &Dense{rows: p.end - p.first, cols: a.cols, stride: a.stride, data: p.csr.Values}
}

// shape makes room for the listed rows, or without a list for those from first up to end.
func (a *Paged) shape(dst *kernel.CSR, rows []int, first, end int, pattern bool) {
	if !a.sparse() {
		dst.Values = resizeWithRoom(dst.Values, (end-first)*a.stride)
		return
	}
	dst.Starts = resizeIndices(dst.Starts, end-first+1)
	if rows == nil {
		for i, start := range a.starts[first : end+1] {
			dst.Starts[i] = start - a.starts[first]
		}
	} else {
		dst.Starts[0] = 0
		for k, i := range rows[first:end] {
			dst.Starts[k+1] = dst.Starts[k] + a.starts[i+1] - a.starts[i]
		}
	}
	entries := dst.Starts[end-first]
	if dst.Columns = resizeIndices(dst.Columns, entries); pattern {
		dst.Values = nil
	} else {
		dst.Values = resizeWithRoom(dst.Values, entries)
	}
}

// resizeWithRoom is resize for a buffer whose size varies a little.
func resizeWithRoom(buffer []float64, n int) []float64 {
	if n > cap(buffer) {
		buffer = resize(nil, n+n/16)
	}
	return resize(buffer, n)
}

// read fills the rows of dst from the one at place on with those from first up to end.
func (a *Paged) read(dst *kernel.CSR, place, first, end int) error {
	if err := a.Err(); err != nil {
		return err
	}
	columns, values := a.entriesOf(dst, place, place+end-first)
	if len(columns)+len(values) == 0 {
		return nil
	}
	if err := a.reader.ReadRows(first, end, columns, values); err != nil {
		return a.fail(err)
	}
	// The assembly trusts the columns, and a file may have changed since the last pass.
	if !a.sparse() || kernel.Ascends(dst.Starts[place:place+end-first+1], dst.Columns, a.cols) {
		return nil
	}
	for i := first; ; i++ {
		row, _ := dst.Row(place + i - first)
		if err := checkColumns(row, a.cols); err != nil {
			return a.fail(fmt.Errorf("linalg: row %d, as it was read: %w", i, err))
		}
	}
}

// entriesOf returns a run of rows in a page.
func (a *Paged) entriesOf(p *kernel.CSR, first, end int) (columns []int32, values []float64) {
	if !a.sparse() {
		return nil, slices.Clip(p.Values[first*a.stride : end*a.stride])
	}
	from, to := p.Starts[first], p.Starts[end]
	if p.Values != nil {
		values = p.Values[from:to:to]
	}
	return p.Columns[from:to:to], values
}

// appendColumns adds a range of the columns of some rows, numbered from 0.
func (p *page) appendColumns(rows resident, first, end int) {
	n, _ := rows.Dims()
	for i := range n {
		sparse, ok := rows.(*Sparse)
		if !ok {
			p.csr.Values = append(p.csr.Values, rows.(*Dense).Row(i)[first:end]...)
			continue
		}
		columns, values := sparse.Row(i)
		from, to := columnRange{int32(first), int32(end)}.within(columns)
		for _, column := range columns[from:to] {
			p.csr.Columns = append(p.csr.Columns, column-int32(first))
		}
		p.csr.Values = append(p.csr.Values, values[from:to]...)
		p.csr.Starts = append(p.csr.Starts, len(p.csr.Columns))
	}
}
