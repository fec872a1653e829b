package dataset

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// A columnSource gives the cells of a column in order.
type columnSource[T float64 | string] interface {
	Read(cells []T) error
	// Close gives up its memory.
	Close()
}

// A stagingArea is for a file of which one page of every column is too much to hold at once.
// Its columns are decoded one at a time into the cache, and read back through small buffers.
type stagingArea struct {
	ctx  context.Context
	file *scratch.File
	// The rows from first up to end are wanted, and those before are decoded only to be passed over.
	first, end int64
	// bufferBytes is for each column.
	bufferBytes int
}

// A stagedColumn is a columnSource in a stagingArea.
type stagedColumn[T float64 | string] struct {
	reader *bufio.Reader
	decode func(*bufio.Reader, []T) error
}

func (c stagedColumn[T]) Read(cells []T) error { return c.decode(c.reader, cells) }

func (stagedColumn[T]) Close() {}

// A cellCoding writes cells to a stagingArea, and reads them.
type cellCoding[T float64 | string] struct {
	encode func(to []byte, cells []T) []byte
	decode func(*bufio.Reader, []T) error
}

// stage reads a column in batches as long as buffer. With an error, it gives the first row of the batch.
func stage[T float64 | string](a *stagingArea, from columnSource[T], buffer []T, coding cellCoding[T]) (_ columnSource[T], row int64, _ error) {
	defer from.Close()
	start := a.file.Size()
	var encoded []byte
	for ; row < a.end; row += int64(len(buffer)) {
		cells := buffer[:min(int64(len(buffer)), a.end-row)]
		if err := from.Read(cells); err != nil {
			return nil, row, err
		}
		if row >= a.first {
			encoded = coding.encode(encoded, cells)
		}
		if len(encoded) < chunkBytes && row+int64(len(cells)) < a.end {
			continue
		}
		if _, err := a.file.Append(encoded); err != nil {
			return nil, row, err
		}
		if encoded = encoded[:0]; a.ctx.Err() != nil {
			return nil, row, a.ctx.Err()
		}
	}
	return stagedColumn[T]{bufio.NewReaderSize(io.NewSectionReader(a.file, start, a.file.Size()-start), a.bufferBytes), coding.decode}, row, nil
}

var numberCoding = cellCoding[float64]{
	encode: func(to []byte, cells []float64) []byte { return append(to, view[byte](cells)...) },
	decode: func(from *bufio.Reader, cells []float64) error {
		_, err := io.ReadFull(from, view[byte](cells))
		return err
	},
}

var textCoding = cellCoding[string]{
	encode: func(to []byte, cells []string) []byte {
		for _, text := range cells {
			to = append(binary.AppendUvarint(to, uint64(len(text))), text...)
		}
		return to
	},
	decode: func(from *bufio.Reader, cells []string) error {
		var text []byte
		for i := range cells {
			length, err := binary.ReadUvarint(from)
			if err != nil {
				return err
			}
			text = resize(text, int(length))
			if _, err := io.ReadFull(from, text); err != nil {
				return err
			}
			cells[i] = string(text)
		}
		return nil
	},
}
