package dataset

import (
	"slices"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// A cachedRun is some consecutive rows in a temporary file: their values, then their indices and
// where each row ends unless they are dense, and last their labels if they have any. Each part is
// an array of one type, so that any of the rows can be read alone.
type cachedRun struct {
	file          *scratch.File
	at            int64
	rows, entries int
	values        valueCoding
	// indexBytes is 0 for dense rows.
	indexBytes uint8
	// base is the index of the first column.
	base int32
}

func (r *cachedRun) indicesAt() int64 { return r.at + int64(r.entries*r.values.bytes()) }
func (r *cachedRun) endsAt() int64    { return r.indicesAt() + int64(r.entries*int(r.indexBytes)) }
func (r *cachedRun) labelsAt() int64  { return r.endsAt() + int64(4*r.rows*count(r.indexBytes > 0)) }

// A runWriter is one worker's way to a file.
type runWriter struct {
	file                  *scratch.File
	values, indices, ends staging
}

// writeGrid takes a grid with no padding between its rows.
func (w *runWriter) writeGrid(g *grid, labels []float64) (*cachedRun, error) {
	r := &cachedRun{rows: g.rows, entries: g.entries()}
	if g.isDense() {
		return w.write(r, g.values[:r.entries], nil, nil, labels)
	}
	r.indexBytes = indexBytesFor(uint64(g.width - 1))
	return w.write(r, g.values, encodeIndices(g.columns, r.indexBytes, &w.indices), narrowed[int32](g.starts[1:], &w.ends), labels)
}

// writeIndexed takes rows of LIBSVM text, whose values are nil if all are 1.
func (w *runWriter) writeIndexed(content summary, labels []float64, ends []int32, indices []uint64, values []float64) (*cachedRun, error) {
	r := &cachedRun{rows: content.rows, entries: content.stored, indexBytes: indexBytesFor(content.largestIndex)}
	return w.write(r, values, encodeIndices(indices, r.indexBytes, &w.indices), view[byte](ends), labels)
}

func (w *runWriter) write(r *cachedRun, values []float64, indices, ends []byte, labels []float64) (_ *cachedRun, err error) {
	r.file, r.values = w.file, codingOf(values)
	r.at, err = w.file.Append(r.values.encode(values, &w.values), indices, ends, view[byte](labels))
	return r, err
}

func (r *cachedRun) readLabels(to []float64, _ *rowBuffer) (suspect bool, err error) {
	return false, readInto(to, r.file, r.labelsAt())
}

func (r *cachedRun) appendRows(to *rowBuffer, first, end int) error {
	switch {
	case r.indexBytes == 0 || to.isDense() && r.entries == r.rows*to.width:
		return r.readValues(to.extendFull(end-first), first*to.width, &to.staging)
	case to.isDense():
		return r.appendScattered(to, first, end)
	}
	return r.appendSparse(&to.grid, first, end, !to.skipsValues, &to.staging)
}

func (r *cachedRun) readValues(to []float64, entry int, buffer *staging) error {
	return r.values.read(to, r.file, r.at+int64(entry*r.values.bytes()), buffer)
}

// appendStarts returns the run's first entry of those rows, and their number.
func (r *cachedRun) appendStarts(starts *[]int, first, end int, buffer *staging) (entry, entries int, err error) {
	bounds := staged[int32](buffer, end-first+1)
	switch bounds[0] = 0; {
	case r.indexBytes == 0:
		for i := range bounds {
			bounds[i] = int32((first + i) * (r.entries / r.rows))
		}
	case first == 0:
		err = readInto(bounds[1:], r.file, r.endsAt())
	default:
		err = readInto(bounds, r.file, r.endsAt()+4*int64(first-1))
	}
	entry = int(bounds[0])
	shift := (*starts)[len(*starts)-1] - entry
	for _, rowEnd := range bounds[1:] {
		*starts = append(*starts, int(rowEnd)+shift)
	}
	return entry, int(bounds[end-first]) - entry, err
}

func (r *cachedRun) appendSparse(to *grid, first, end int, withValues bool, buffer *staging) error {
	entry, entries, err := r.appendStarts(&to.starts, first, end, buffer)
	if err != nil {
		return err
	}
	to.rows += end - first
	at := r.indicesAt() + int64(entry*int(r.indexBytes))
	if err := readIndices(extend(&to.columns, entries), r.base, r.indexBytes, r.file, at, buffer); err != nil || !withValues {
		return err
	}
	return r.readValues(extend(&to.values, entries), entry, buffer)
}

func (r *cachedRun) appendScattered(to *rowBuffer, first, end int) error {
	from := &to.spare
	from.reset(to.width, false)
	if err := r.appendSparse(from, first, end, true, &to.staging); err != nil {
		return err
	}
	cells := to.extendFull(from.rows)
	clear(cells)
	for i := range from.rows {
		row := cells[i*to.width:][:to.width]
		columns, values := from.row(i)
		for k, column := range columns {
			row[column] = values[k]
		}
	}
	return nil
}

// indices returns all of them as they were written, in the memory of to if they fit.
func (r *cachedRun) indices(to []uint64, buffer *staging) ([]uint64, error) {
	to = resize(to, r.entries)
	return to, readIndices(to, 0, r.indexBytes, r.file, r.indicesAt(), buffer)
}

// A rowBuffer is a grid that runs add their rows to, and what they need on the way.
type rowBuffer struct {
	grid
	spare   grid
	staging staging
	// skipsValues lets sparse rows come without them.
	skipsValues bool
}

// reset empties a grid, and keeps its memory.
func (g *grid) reset(width int, dense bool) {
	g.rows, g.width, g.stride, g.values, g.columns = 0, width, width, g.values[:0], g.columns[:0]
	if dense {
		g.starts = nil
	} else {
		g.starts = append(g.starts[:0], 0)
	}
}

func (g *grid) appendRow(columns []int32, values []float64) {
	if g.rows, g.values = g.rows+1, append(g.values, values...); !g.isDense() {
		g.columns, g.starts = append(g.columns, columns...), append(g.starts, len(g.values))
	}
}

// extendFull adds rows that store every column, and returns their values for the caller to set.
func (g *grid) extendFull(rows int) []float64 {
	g.rows += rows
	for range rows * count(!g.isDense()) {
		for j := range g.width {
			g.columns = append(g.columns, int32(j))
		}
		g.starts = append(g.starts, len(g.columns))
	}
	return extend(&g.values, rows*g.stride)
}

// extend lengthens a slice, and returns the new elements, which may hold anything.
func extend[T plain](slice *[]T, more int) []T {
	length := len(*slice)
	*slice = slices.Grow(*slice, more)[:length+more]
	return (*slice)[length:]
}
