package parquet

import (
	"math"
	"unsafe"

	"github.com/parquet-go/parquet-go/format"
)

// A Cursor goes through the cells of one column.
type Cursor[T float64 | string] struct {
	file    *File
	column  Column
	convert func(value []byte) T
	null    T

	// group is the next row group, and left the rows of the current one that no page has given yet.
	group  int
	left   int64
	codec  format.CompressionCodec
	offset int64

	dictionary []T
	// cells are those of the current page, which are unread from at on.
	cells []T
	at    int
	// dictionaryText and cellText are the memory that is counted for strings.
	dictionaryText, cellText int64
}

// Numbers reads a numeric column. A null is NaN.
func (f *File) Numbers(column Column) *Cursor[float64] {
	return &Cursor[float64]{file: f, column: column, convert: column.number, null: math.NaN()}
}

// Texts reads any readable column as a CSV file would have it. A null is empty.
func (f *File) Texts(column Column) *Cursor[string] {
	return &Cursor[string]{file: f, column: column, convert: column.text}
}

// Read fills cells, which must be no more than the rows that are left.
func (c *Cursor[T]) Read(cells []T) error {
	for len(cells) > 0 {
		if c.at == len(c.cells) {
			if err := c.nextPage(); err != nil {
				return err
			}
		}
		n := copy(cells, c.cells[c.at:])
		cells, c.at = cells[n:], c.at+n
	}
	return nil
}

// Close gives up the cursor's memory. It cannot be read afterwards.
func (c *Cursor[T]) Close() {
	c.file.held -= int64(cap(c.dictionary)+cap(c.cells))*int64(unsafe.Sizeof(c.null)) + c.dictionaryText + c.cellText
	c.dictionary, c.cells, c.dictionaryText, c.cellText = nil, nil, 0, 0
}

func (c *Cursor[T]) nextChunk() error {
	group := c.file.groups[c.group]
	chunk := group.Chunks[c.column.leaf]
	switch {
	case chunk.OtherFile != "":
		return unsupported("its data is in other files")
	case chunk.Encryption != nil:
		return unsupported("it is encrypted")
	}
	c.group, c.left, c.codec, c.offset = c.group+1, group.Rows, chunk.Pages.Codec, chunk.Pages.DataOffset
	if at := chunk.Pages.DictionaryOffset; at > 0 && at < c.offset {
		c.offset = at
	}
	c.dictionary = c.dictionary[:0]
	return nil
}

// nextPage may leave no cells, as after a dictionary.
func (c *Cursor[T]) nextPage() error {
	if c.left == 0 {
		if err := c.nextChunk(); err != nil {
			return err
		}
	}
	c.cells, c.at = c.cells[:0], 0
	p, err := c.file.readPage(&c.offset, c.codec, c.column.optional)
	switch {
	case err != nil:
		return err
	case p.isDictionary:
		// Each value takes a bit at least.
		if p.count > 8*int64(len(p.values)) {
			return damaged("a dictionary claims %d values in %d bytes", p.count, len(p.values))
		}
		if err := resize(c.file, &c.dictionary, p.count); err != nil {
			return err
		}
		return c.decode(c.dictionary, p.values, format.Plain, &c.dictionaryText)
	case p.count > c.left:
		return damaged("a page claims %d values, where %d rows are left", p.count, c.left)
	}
	c.left -= p.count
	if err := resize(c.file, &c.cells, p.count); err != nil {
		return err
	}
	return c.decodeCells(p)
}

func (c *Cursor[T]) decodeCells(p page) error {
	f, stored := c.file, len(c.cells)
	if c.column.optional {
		if err := f.decodeRuns(&f.present, p.levels, 1, stored); err != nil {
			return err
		}
		stored = 0
		for _, isPresent := range f.present {
			stored += int(isPresent)
		}
	}
	if stored > 0 {
		if err := c.decode(c.cells[:stored], p.values, p.encoding, &c.cellText); err != nil {
			return err
		}
	}
	// Values move back to their rows, until only rows that have one are left.
	for row := len(c.cells) - 1; row >= stored; row-- {
		if f.present[row] == 0 {
			c.cells[row] = c.null
		} else {
			stored--
			c.cells[row] = c.cells[stored]
		}
	}
	return nil
}

// decode replaces counted by the memory of the strings that it makes.
func (c *Cursor[T]) decode(to []T, data []byte, encoding format.Encoding, counted *int64) error {
	//nolint:staticcheck // Deprecated for writers, and common in files.
	if encoding == format.PlainDictionary || encoding == format.RLEDictionary {
		return c.lookUp(to, data)
	}
	data, err := c.file.toPlain(c.column, data, encoding, len(to))
	if err != nil {
		return err
	}
	if _, isText := any(c.null).(string); isText {
		// Bytes may double as hexadecimal, and a few may become a date.
		bytes := 2*int64(len(data)) + 32*int64(len(to))
		if err := c.file.hold(bytes - *counted); err != nil {
			return err
		}
		*counted = bytes
	}
	for i := range to {
		width := int64(c.column.width)
		if width == 0 && len(data) >= lengthBytes {
			width, data = int64(unsignedOf(data[:lengthBytes])), data[lengthBytes:]
		} else if width == 0 {
			return errShortPage
		}
		if width > int64(len(data)) {
			return errShortPage
		}
		to[i], data = c.convert(data[:width]), data[width:]
	}
	return nil
}

func (c *Cursor[T]) lookUp(to []T, data []byte) error {
	if len(data) == 0 {
		return errShortPage
	}
	if err := c.file.decodeRuns(&c.file.indices, data[1:], uint(data[0]), len(to)); err != nil {
		return err
	}
	for i, index := range c.file.indices {
		if int64(index) >= int64(len(c.dictionary)) {
			return damaged("a page refers to value %d of a dictionary that has %d", index, len(c.dictionary))
		}
		to[i] = c.dictionary[index]
	}
	return nil
}
