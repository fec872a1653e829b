package rsn

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A columnReader hands out columns of the design, with a value for every row.
type columnReader struct {
	fit    *fit
	all    []linalg.Column // of sparse rows in memory, where a few cost as much as all
	atOnce int
	filled []float64
}

func newColumnReader(f *fit) (*columnReader, error) {
	const mostAtOnce = 8
	n, features := float64(len(f.rows)), len(f.x)/f.shape.Width
	r := &columnReader{fit: f, atOnce: min(max(int(f.monitor.Spare()/4/(12*n)), 1), mostAtOnce)}
	bytes, holdsAll := 12*n*float64(r.atOnce), f.shape.PagedBytes == 0 && f.shape.Entries < n*float64(features)
	if holdsAll {
		bytes = 12 * f.shape.Entries
	}
	if err := f.monitor.Reserve("rsn's copy of the columns", bytes+8*n); err != nil {
		return nil, err
	}
	if r.filled = make([]float64, len(f.rows)); holdsAll {
		r.all = f.problem.Design().CopyColumns(sequence(features))
	}
	return r, nil
}

// each visits the listed columns in order.
func (r *columnReader) each(list []int, visit func(feature int, values []float64)) error {
	if r.all != nil {
		for _, feature := range list {
			visit(feature, r.values(r.all[feature]))
		}
		return nil
	}
	for some := range slices.Chunk(list, r.atOnce) {
		columns := r.fit.problem.Design().CopyColumns(some)
		if err := r.fit.monitor.Interrupted(); err != nil {
			return err
		}
		for at, column := range columns {
			visit(some[at], r.values(column))
		}
	}
	return nil
}

func (r *columnReader) values(c linalg.Column) []float64 {
	if len(c.Values) == len(r.filled) && c.Shift == 0 {
		return c.Values
	}
	clear(r.filled)
	scatter(r.filled, c.Rows, c.Values, 1)
	floats.AddConst(c.Shift, r.filled)
	return r.filled
}
