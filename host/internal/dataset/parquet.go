package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/host/internal/dataset/parquet"
)

// FreeParquetRows is how many rows any Parquet file may have. Past it, MaxExpansion for each byte.
const FreeParquetRows = 1 << 24

// parquetTable gives the columns of a Parquet file as the cells of a table.
type parquetTable struct {
	tableHeading
	file     *parquet.File
	progress *progress
}

// openParquet is the tableOpener for Parquet. The footer comes last, so a stream is held whole.
func openParquet(ctx context.Context, in *input, _ Dialect, _ tableHint, memory budget) (table, error) {
	source, size, held := in.file, in.progress.total, int64(0)
	if source == nil {
		whole, err := in.hold(ctx, memory, math.MaxInt64)
		if err != nil {
			return nil, err
		}
		source, size, held = whole, whole.size, whole.size
	}
	file, err := parquet.Open(source, size, parquet.Limits{
		// Half is left for what is made of the cells.
		Memory:    func(bytes int64) error { return memory.check("decoding Parquet pages", 2*float64(held+bytes)) },
		Expansion: max(FreeExpansionBytes, MaxExpansion*size),
		Rows:      max(FreeParquetRows, MaxExpansion*size),
	})
	if err != nil {
		return nil, parquetError(err, "")
	}
	if file.Rows == 0 || len(file.Columns) == 0 {
		return nil, &Error{Cause: "the Parquet file has no rows", Remedy: "check how it was made"}
	}
	t := &parquetTable{tableHeading{unit: "row", pointIsUsual: true, bytes: size}, file, in.progress}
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
	// A batch is filled by columns and stored by rows, so it should stay in cache.
	const batchCells, fewestRows = 1 << 15, 16
	rows := min(t.file.Rows, int64(max(batchCells/max(1, len(slots)), fewestRows)))
	fillers, err := t.fillers(slots, int(rows))
	if err != nil {
		return err
	}
	b := newCellBatch(slots)
	bytesBefore := func(row int64) int { return int(float64(row) / float64(t.file.Rows) * float64(t.bytes)) }
	for first := int64(0); first < t.file.Rows && ctx.Err() == nil; first += rows {
		b.reset()
		end := min(first+rows, t.file.Rows)
		for row := first; row < end; row++ {
			b.addRow(int(row) + 1)
		}
		for i, fill := range fillers {
			if err := fill(b); err != nil {
				return parquetError(err, fmt.Sprintf(" in column %s, from row %d on", quoteName(t.names[slots[i].column]), first+1))
			}
		}
		b.bytes = bytesBefore(end) - bytesBefore(first)
		if t.progress.total > 0 {
			t.progress.add(b.bytes)
		}
		if err := visit(b); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// fillers returns for each slot a function that sets its cells in the next batch.
func (t *parquetTable) fillers(slots []slot, rows int) ([]func(*cellBatch) error, error) {
	fillers := make([]func(*cellBatch) error, len(slots))
	numbers, texts, text := make([]float64, rows), make([]string, rows), []byte(nil)
	for i, s := range slots {
		switch column := t.file.Columns[s.column]; {
		case column.Unreadable != "":
			return nil, &Error{
				Cause:  fmt.Sprintf("column %s holds %s, and only flat columns are read", quoteName(column.Name), column.Unreadable),
				Remedy: "flatten it, or leave it out with --drop " + quoteName(column.Name),
			}
		case column.IsNumeric() && !s.asText:
			fillers[i] = filler(t.file.Numbers(column), numbers, func(b *cellBatch, row int, number float64) { b.setNumber(row, i, number) })
		default:
			fillers[i] = filler(t.file.Texts(column), texts, func(b *cellBatch, row int, cell string) {
				text = append(text[:0], cell...)
				b.setText(row, i, text)
			})
		}
	}
	return fillers, nil
}

func filler[T float64 | string](cursor *parquet.Cursor[T], buffer []T, set func(b *cellBatch, row int, cell T)) func(*cellBatch) error {
	return func(b *cellBatch) error {
		cells := buffer[:b.rows()]
		if err := cursor.Read(cells); err != nil {
			return err
		}
		for row, cell := range cells {
			set(b, row, cell)
		}
		return nil
	}
}
