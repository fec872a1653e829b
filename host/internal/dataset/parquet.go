package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/host/internal/dataset/parquet"
)

// FreeParquetRows is how many rows any Parquet file may have. Past it, MaxExpansion for each byte.
const FreeParquetRows = 1 << 24

const decodingPages = "decoding Parquet pages"

// parquetTable gives the columns of a Parquet file as the cells of a table.
type parquetTable struct {
	tableHeading
	file     *parquet.File
	progress *progress
	memory   budget
	// cache is nil if there is none, and stream for a plain file.
	cache  *Cache
	stream *heldBytes
}

// openParquet is the tableOpener for Parquet. The footer comes last, so a stream is held whole.
func openParquet(ctx context.Context, in *input, _ Dialect, hint tableHint, memory budget) (table, error) {
	source, size, held := in.file, in.progress.total, int64(0)
	var stream *heldBytes
	if source == nil {
		var err error
		if stream, err = in.hold(ctx, memory, hint.cache, math.MaxInt64); err != nil {
			return nil, err
		}
		source, size, held = stream, stream.size, stream.bytes()
	}
	file, err := parquet.Open(source, size, parquet.Limits{
		// Half is left for what is made of the cells.
		Memory:    func(bytes int64) error { return memory.check(decodingPages, 2*float64(held+bytes)) },
		Expansion: max(FreeExpansionBytes, MaxExpansion*size),
		Rows:      max(FreeParquetRows, MaxExpansion*size),
	})
	if err != nil {
		return nil, parquetError(err, "")
	}
	if file.Rows == 0 || len(file.Columns) == 0 {
		return nil, &Error{Cause: "the Parquet file has no rows", Remedy: "check how it was made"}
	}
	t := &parquetTable{tableHeading{unit: "row", pointIsUsual: true, bytes: size}, file, in.progress, memory, hint.cache, stream}
	for _, column := range file.Columns {
		t.names = append(t.names, column.Name)
	}
	return t, nil
}

func parquetError(err error, where string) error {
	fault, ok := errors.AsType[*parquet.FormatError](err)
	switch {
	case !ok:
		return withoutPath(err)
	case fault.Unsupported:
		return &Error{Cause: "the Parquet file cannot be read" + where + ": " + fault.Cause, Remedy: "write it again with default settings, or as CSV"}
	}
	return &Error{Cause: "the Parquet file is damaged" + where + ": " + fault.Cause, Remedy: saveAgain}
}

func (t *parquetTable) heading() tableHeading { return t.tableHeading }

func (t *parquetTable) read(ctx context.Context, slots []slot, visit func(*cellBatch) error) error {
	if t.stream != nil {
		defer t.stream.release()
	}
	// A batch is filled by columns and stored by rows, so it should stay in cache.
	const batchCells, fewestRows = 1 << 15, 16
	rows := min(t.file.Rows, int64(max(batchCells/max(1, len(slots)), fewestRows)))
	r := &parquetReader{parquetTable: t, slots: slots, batch: newCellBatch(slots), numbers: make([]float64, rows), texts: make([]string, rows)}
	defer r.close()
	if err := r.openColumns(); err != nil {
		return err
	}
	bytesBefore := func(row int64) int { return int(float64(row) / float64(t.file.Rows) * float64(t.bytes)) }
	for first := int64(0); first < t.file.Rows && ctx.Err() == nil; first += rows {
		end := min(first+rows, t.file.Rows)
		err := r.fill(first, end)
		if isTooLarge(err) && t.cache != nil {
			if err = r.stageFrom(ctx, first); err == nil {
				err = r.fill(first, end)
			} else if isTooLarge(err) {
				err = r.refusal(err)
			}
		}
		if err != nil {
			return err
		}
		r.batch.bytes = bytesBefore(end) - bytesBefore(first)
		if t.progress.total > 0 {
			t.progress.add(r.batch.bytes)
		}
		if err := visit(r.batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// A parquetReader fills batches from some columns.
type parquetReader struct {
	*parquetTable
	slots []slot
	// fillers has one for each slot.
	fillers []filler
	// area is nil while the columns come from the file itself.
	area *stagingArea

	batch   *cellBatch
	numbers []float64
	texts   []string
}

// A filler sets the cells of one slot in the next batch.
type filler struct {
	fill  func() error
	close func()
}

func (r *parquetReader) fill(first, end int64) error {
	r.batch.reset()
	for row := first; row < end; row++ {
		r.batch.addRow(int(row) + 1)
	}
	for i, f := range r.fillers {
		if err := f.fill(); err != nil {
			return r.fault(err, i, first)
		}
	}
	return nil
}

func (r *parquetReader) fault(err error, slot int, first int64) error {
	return parquetError(err, fmt.Sprintf(" in column %s, from row %d on", quoteName(r.names[r.slots[slot].column]), first+1))
}

func (r *parquetReader) openColumns() error {
	var text []byte
	for i, s := range r.slots {
		var err error
		switch column := r.file.Columns[s.column]; {
		case column.Unreadable != "":
			return &Error{
				Cause:  fmt.Sprintf("column %s holds %s, and only flat columns are read", quoteName(column.Name), column.Unreadable),
				Remedy: "flatten it, or leave it out with --drop " + quoteName(column.Name),
			}
		case column.IsNumeric() && !s.asText:
			err = addFiller(r, r.file.Numbers(column), r.numbers, numberCoding, func(row int, number float64) { r.batch.setNumber(row, i, number) })
		default:
			err = addFiller(r, r.file.Texts(column), r.texts, textCoding, func(row int, cell string) {
				text = append(text[:0], cell...)
				r.batch.setText(row, i, text)
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func addFiller[T float64 | string](r *parquetReader, source columnSource[T], buffer []T, coding cellCoding[T], set func(row int, cell T)) error {
	if r.area != nil {
		staged, row, err := stage(r.area, source, buffer, coding)
		if source = staged; err != nil {
			return r.fault(err, len(r.fillers), row)
		}
	}
	r.fillers = append(r.fillers, filler{close: source.Close, fill: func() error {
		cells := buffer[:r.batch.rows()]
		if err := source.Read(cells); err != nil {
			return err
		}
		for row, cell := range cells {
			set(row, cell)
		}
		return nil
	}})
	return nil
}

// stageFrom has the rows from first on, which begins a batch, come through a staging area.
func (r *parquetReader) stageFrom(ctx context.Context, first int64) error {
	r.close()
	file, err := r.cache.create()
	if err != nil {
		return err
	}
	const largestBuffer = 256 << 10
	r.area = &stagingArea{ctx, file, first, r.file.Rows, min(largestBuffer, int(r.memory)/8/len(r.slots))}
	return r.openColumns()
}

// refusal says what the largest page needs, where tooLarge is about the first that did not fit.
func (r *parquetReader) refusal(tooLarge error) error {
	columns, asText := make([]parquet.Column, len(r.slots)), make([]bool, len(r.slots))
	for i, s := range r.slots {
		columns[i] = r.file.Columns[s.column]
		asText[i] = s.asText || !columns[i].IsNumeric()
	}
	need, err := r.file.NeedAlone(columns, asText)
	if err != nil {
		return parquetError(err, "")
	}
	const withStream = 8.0 / 6 // twice the eighth of the budget that a stream may hold
	cause := cmp.Or(r.memory.check(decodingPages, 2*withStream*float64(need)), tooLarge)
	return &SizeError{Extent: Extent{int(r.file.Rows), len(r.slots), 16 * float64(r.file.Rows)}, cause: cause}
}

func (r *parquetReader) close() {
	for _, f := range r.fillers {
		f.close()
	}
	if r.fillers = nil; r.area != nil {
		r.area.file.Close()
	}
}
