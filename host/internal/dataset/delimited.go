package dataset

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"
)

// MaxQuotedBytes is the length at which a quote that is still open is taken to be never closed.
const MaxQuotedBytes = 32 << 20

// delimitedTable is a table in text, with a delimiter between its cells.
type delimitedTable struct {
	tableHeading
	syntax *delimitedSyntax
	// mostCells allows for empty cells after the last column.
	mostCells int
	everyRow  bool
	// linesAbove is the number before the first row.
	linesAbove int

	in     *input
	chunks *chunker
}

// openDelimited is the tableOpener for text, which must come as UTF-8 or Windows-1252.
func openDelimited(ctx context.Context, in *input, dialect Dialect, hint tableHint, memory budget) (table, error) {
	if err := skipLines(ctx, in.stream, dialect.Skip); err != nil {
		return nil, err
	}
	t := &delimitedTable{in: in, everyRow: hint.everyRow, linesAbove: dialect.Skip, chunks: newChunker(in, memory, tableHeadBytes)}
	t.unit, t.bytes = "line", in.progress.total
	if err := t.readHead(ctx, dialect, hint); err != nil {
		return nil, err
	}
	t.chunks.size = chunkBytes / 2
	return t, nil
}

func (t *delimitedTable) heading() tableHeading { return t.tableHeading }

// nextLines is the chunker's next, without the Ctrl-Z that some Windows programs end a file with.
func (t *delimitedTable) nextLines(buffer []byte) ([]byte, error) {
	text, err := t.chunks.next(buffer)
	if err == nil && t.chunks.ended {
		t.chunks.unfinished = nil
		if bytes.HasSuffix(text, []byte("\x1a\n")) {
			text = append(text[:len(text)-2], '\n')
		} else if len(text) > 1 && !isLineEnd(text[len(text)-2]) {
			t.lacksLastLineEnd = true
		}
	}
	return text, err
}

// unread puts text back, for the next chunk to start with.
func (t *delimitedTable) unread(text []byte) {
	t.chunks.unfinished, t.chunks.ended = slices.Concat(text, t.chunks.unfinished), false
}

// extend appends more lines to a text after which the input has not ended. It doubles the text, so
// that going over it again each time stays linear.
func (t *delimitedTable) extend(text []byte) ([]byte, error) {
	defer func(size int) { t.chunks.size = size }(t.chunks.size)
	t.chunks.size = max(t.chunks.size, min(len(text), MaxQuotedBytes))
	more, err := t.nextLines(nil)
	if err != nil {
		return nil, belowLines(countLineEnds(text), err)
	}
	return append(text, more...), nil
}

// belowLines makes an error's line, if it has one, count from further up.
func belowLines(lines int, err error) error {
	if fault, ok := errors.AsType[*Error](err); ok && fault.Line > 0 {
		fault.Line += lines
	}
	return err
}

// nextRecords returns a chunk that does not end inside quotes, unless they are never closed.
func (t *delimitedTable) nextRecords(buffer []byte) ([]byte, error) {
	text, err := t.nextLines(buffer)
	for ; err == nil; text, err = t.extend(text) {
		whole := t.syntax.wholeRecords(text)
		if whole < len(text) && (t.chunks.ended || len(text)-whole >= MaxQuotedBytes) {
			return text, nil
		}
		if t.everyRow && len(text) < MaxQuotedBytes {
			// Empty lines are rows only if another row follows.
			whole = t.syntax.beforeEmptyLines(text[:whole])
		}
		if t.chunks.ended {
			return text[:whole], nil
		}
		if whole > 0 {
			t.unread(text[whole:])
			return text[:whole], nil
		}
	}
	return nil, err
}

func (t *delimitedTable) read(ctx context.Context, slots []slot, visit func(*cellBatch) error) error {
	slotOf := slices.Repeat([]int32{-1}, len(t.names))
	for i, s := range slots {
		slotOf[s.column] = int32(i)
	}
	lines, totals, lastTotal := t.linesAbove, 0, 0
	err := inTurns(ctx, t.nextRecords, t.in.close, func() func([]byte) func() error {
		p := &rowParser{delimitedTable: t, slotOf: slotOf, batch: newCellBatch(slots)}
		return func(text []byte) func() error {
			fault := p.parse(text)
			return func() error {
				for i := range p.batch.places {
					p.batch.places[i] += lines
				}
				if totals += p.totals; p.batch.rows() > 0 {
					lastTotal = count(p.lastTotal > 0) * (lines + p.lastTotal)
				}
				if err := visit(p.batch); err != nil {
					return visitError{err}
				}
				if fault != nil {
					return fault
				}
				lines += p.lines
				return nil
			}
		}
	})
	if visited, ok := errors.AsType[visitError](err); ok {
		return visited.error
	}
	// A label that other rows have too is a category.
	if err == nil && totals == 1 && lastTotal > t.linesAbove+2 {
		return &Error{Line: lastTotal, Column: 1, Cause: "the last row is labelled as a total", Remedy: removeTotals}
	}
	return belowLines(lines, err)
}

// visitError is an error whose line, if it has one, already counts from the start of the file.
type visitError struct{ error }

// inTurns parses chunks on every core, and runs the function that parsing returns for each chunk
// in order, until one fails. Then interrupt is called, to free a worker that waits for input.
func inTurns(ctx context.Context, next func(buffer []byte) ([]byte, error), interrupt func(), newParser func() func(text []byte) func() error) error {
	var reading sync.Mutex
	ended, latest := false, make(chan error, 1)
	latest <- nil
	// Each chunk waits for the outcome of those before it, and passes on its own.
	take := func(buffer []byte) (text []byte, before, after chan error, err error) {
		reading.Lock()
		defer reading.Unlock()
		if ended {
			return nil, nil, nil, io.EOF
		}
		text, err = next(buffer)
		if ended = err != nil; !errors.Is(err, io.EOF) {
			before, latest = latest, make(chan error, 1)
		}
		return text, before, latest, err
	}
	together(runtime.GOMAXPROCS(0), func(int) {
		var parse func([]byte) func() error
		for buffer := []byte(nil); ; {
			text, before, after, readErr := take(buffer)
			if before == nil {
				return
			}
			finish := func() error { return readErr }
			if readErr == nil {
				if parse == nil {
					parse = newParser()
				}
				buffer, finish = text, parse(text)
			}
			err := <-before
			if err == nil {
				err = ctx.Err()
			}
			if err == nil {
				err = finish()
			}
			if after <- err; err != nil {
				interrupt()
				return
			}
		}
	})
	return <-latest
}
