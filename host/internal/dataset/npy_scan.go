package dataset

import (
	"context"
	"fmt"
)

// scanNPY reads a band of rows at a time. Only an array in Fortran order that comes through a pipe
// or a decompressor must be held whole, since its first row ends where the file does.
func scanNPY(in *input, s *arrayScanner) error {
	r, err := openNPY(in)
	if err != nil {
		return err
	}
	if err := s.admit(r.cols); err != nil {
		return err
	}
	const fortranBandElements = 1 << 20
	allRows, size := r.header.rows, int64(r.header.element.size)
	bandRows := int64(max(1, pieceElements/r.cols))
	if r.header.fortran {
		bandRows = int64(max(1, fortranBandElements/r.cols))
		if in.file == nil {
			if _, err := r.holdWhole(s.ctx, newBudget(0), nil); err != nil {
				return err
			}
		}
	}
	bandRows = min(bandRows, allRows)
	band := grid{width: r.cols, stride: r.cols, values: make([]float64, int(bandRows)*r.cols)}
	raw, column := alignedBytes(len(band.values)*int(size)), make([]float64, bandRows)
	for first := int64(0); first < allRows; first += bandRows {
		band.rows = int(min(bandRows, allRows-first))
		if r.header.fortran {
			err = r.readFortranBand(&band, first, raw[:int64(band.rows)*size], column)
		} else {
			raw := raw[:int64(band.rows*r.cols)*size]
			err = r.readElements(raw, first*int64(r.cols))
			r.header.element.decode(band.values, raw)
		}
		if err == nil {
			err = s.scan(&band, first)
		}
		if err != nil {
			return err
		}
	}
	return r.checkEnd()
}

func (r *npyReader) readFortranBand(band *grid, first int64, raw []byte, column []float64) error {
	for j := range r.cols {
		if err := r.readElements(raw, int64(j)*r.header.rows+first); err != nil {
			return err
		}
		r.header.element.decode(column, raw)
		for i, value := range column[:band.rows] {
			band.values[i*r.cols+j] = value
		}
	}
	return nil
}

// holdWhole puts what does not fit the budget in the cache, if there is one.
func (r *npyReader) holdWhole(ctx context.Context, memory budget, cache *Cache) (release func(), err error) {
	claimed := r.header.rows * int64(r.cols) * int64(r.header.element.size)
	what := fmt.Sprintf("a %d × %d array in Fortran order, which cannot stream,", r.header.rows, r.cols)
	if err := memory.check(what, 2*float64(claimed)); err != nil && cache == nil {
		return nil, err
	}
	held, err := r.in.hold(ctx, memory, cache, claimed+1)
	switch {
	case err != nil:
		return nil, err
	case held.size > claimed:
		return nil, trailingBytesError()
	}
	r.in, r.header.length = &input{file: held, progress: &progress{}}, 0
	return held.release, nil
}
