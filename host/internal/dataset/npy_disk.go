package dataset

import (
	"context"
	"fmt"
	"runtime"
	"slices"
)

// toDisk is for an array that does not fit. One in C order is read where it lies if it is a plain
// file, and any other is copied to the cache.
func (r *npyReader) toDisk(ctx context.Context, cache *Cache, memory budget) (*diskGrid, error) {
	// This bounds the list of runs, and what a pipe can make of a header that claims too much.
	if err := newBudget(0).check(fmt.Sprintf("keeping the targets of %d rows", r.header.rows), 8*float64(r.header.rows)); err != nil {
		return nil, err
	}
	const rowCopies = 8 // in the buffers of two workers
	if err := memory.check(fmt.Sprintf("reading rows of %d numbers", r.cols), rowCopies*8*float64(r.cols)); err != nil {
		return nil, err
	}
	r.rows = int(r.header.rows)
	if r.header.fortran {
		return r.cacheFortran(ctx, cache, memory)
	}
	runRows := max(1, pieceElements/r.cols)
	runs := ceilDiv(r.rows, runRows)
	rowsIn := func(run int) int { return min(runRows, r.rows-run*runRows) }
	d, layout := &diskGrid{width: r.width, dense: true}, r.layout()
	if r.in.file != nil && r.in.origin != nil {
		cache.keep(r.in)
		for run := range runs {
			d.add(&npyRun{layout, run * runRows}, rowsIn(run))
		}
		d.padded = r.isInPlace()
		return d, nil
	}
	var piece grid
	var buffer rowBuffer
	var labels []float64
	err := d.write(ctx, cache, runs, 1, func() pieceMaker {
		return func(run int) (*grid, []float64, error) {
			band, err := r.readBand(run*runRows, rowsIn(run), &buffer, r.readElements)
			if err != nil {
				return nil, nil, err
			}
			labels = layout.split(&piece, labels, band)
			return &piece, labels, nil
		}
	})
	if err != nil {
		return nil, err
	}
	return d, r.checkEnd()
}

// readBand returns every column of some rows of an array in C order, in the buffer's spare grid.
func (r *npyReader) readBand(first, rows int, buffer *rowBuffer, read func(to []byte, first int64) error) ([]float64, error) {
	buffer.spare.values = resize(buffer.spare.values, rows*r.cols)
	band, element := buffer.spare.values, r.header.element
	if element.isFloat64 && !element.swapped {
		return band, read(view[byte](band), int64(first)*int64(r.cols))
	}
	raw := staged[byte](&buffer.staging, len(band)*element.size)
	err := read(raw, int64(first)*int64(r.cols))
	element.decode(band, raw)
	return band, err
}

// cacheFortran reads bands that are as tall as the budget allows, since each takes a read for every column.
func (r *npyReader) cacheFortran(ctx context.Context, cache *Cache, memory budget) (*diskGrid, error) {
	if r.in.file == nil {
		release, err := r.holdWhole(ctx, 0, cache)
		if err != nil {
			return nil, err
		}
		defer release()
	}
	const enoughRows, mostWorkers = 1024, 4
	workers := min(runtime.GOMAXPROCS(0), mostWorkers)
	bandRows := max(1, pieceElements/r.cols, min(enoughRows, int(memory)/(mostWorkers*4*8*r.cols)))
	d, layout := &diskGrid{width: r.width, dense: true}, r.layout()
	return d, d.write(ctx, cache, ceilDiv(r.rows, bandRows), workers, func() pieceMaker {
		var band, piece grid
		var labels []float64
		raw, column := alignedBytes(bandRows*r.header.element.size), make([]float64, bandRows)
		return func(i int) (*grid, []float64, error) {
			band.reset(r.cols, true)
			band.extendFull(min(bandRows, r.rows-i*bandRows))
			if err := r.readFortranBand(&band, int64(i*bandRows), raw[:band.rows*r.header.element.size], column); err != nil {
				return nil, nil, err
			}
			labels = layout.split(&piece, labels, band.values)
			return &piece, labels, nil
		}
	})
}

// An npyLayout says where the columns of a grid are in the rows of an array.
type npyLayout struct {
	*npyReader
	stretches []stretch
}

func (r *npyReader) layout() *npyLayout { return &npyLayout{r, r.stretchesOf(0, r.cols, nil)} }

func (l *npyLayout) appendFeatures(to *grid, band []float64) {
	cells := to.extendFull(len(band) / l.cols)
	for row := range slices.Chunk(band, l.cols) {
		for _, s := range l.stretches {
			copy(cells[s.to:][:s.length], row[s.from:])
		}
		cells = cells[to.stride:]
	}
}

// split sets a piece to the features of a band, and returns its labels, in the memory of labels if they fit.
func (l *npyLayout) split(piece *grid, labels, band []float64) []float64 {
	l.inspect(band)
	piece.reset(l.width, true)
	l.appendFeatures(piece, band)
	labels = resize(labels, piece.rows)
	gather(labels, band[l.target:], l.cols)
	return labels
}

// An npyRun is the rows of a file from first on, where they lie.
type npyRun struct {
	*npyLayout
	first int
}

func (r *npyRun) readAgain(to []byte, first int64) error {
	_, err := r.in.file.ReadAt(to, r.header.length+first*int64(r.header.element.size))
	return r.in.origin.checkRead(err)
}

func (r *npyRun) appendRows(to *rowBuffer, first, end int) error {
	if to.stride == r.cols {
		return r.readAgain(view[byte](to.extendFull(end-first)), int64(r.first+first)*int64(r.cols))
	}
	band, err := r.readBand(r.first+first, end-first, to, r.readAgain)
	r.appendFeatures(&to.grid, band)
	return err
}

func (r *npyRun) readLabels(to []float64, buffer *rowBuffer) (suspect bool, err error) {
	band, err := r.readBand(r.first, len(to), buffer, r.readAgain)
	r.in.progress.add(len(band) * r.header.element.size)
	r.inspect(band)
	gather(to, band[r.target:], r.cols)
	return r.suspect.Load(), err
}

// withoutColumns has an array that is read where it lies pass over more of its columns, which ascend.
// It reports false, and changes nothing, for any other grid.
func (d *diskGrid) withoutColumns(columns []int32) bool {
	if slices.ContainsFunc(d.runs, func(run diskRun) bool { _, lies := run.runSource.(*npyRun); return !lies }) {
		return false
	}
	var changed *npyLayout
	for _, run := range d.runs {
		if l := run.runSource.(*npyRun).npyLayout; l != changed {
			numbers := make([]uint64, len(columns))
			for i, column := range columns {
				numbers[i] = l.features.number(int(column))
			}
			l.features, l.width = l.features.without(numbers), l.width-len(columns)
			*l, changed = *l.layout(), l
		}
	}
	d.width, d.padded = d.width-len(columns), false
	return true
}
