// Package parquet reads the flat columns of a Parquet file, a page at a time.
//
// The footer and the page headers are decoded by parquet-go, but not the pages. Its decoders
// allocate whatever a damaged page claims, and running out of memory cannot be recovered from.
// Here each size is checked before it is allocated.
package parquet

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/parquet-go/parquet-go/format"
)

const magic = "PAR1"

// Limits keep a small file from asking for much.
type Limits struct {
	// Memory is asked whether so many bytes may be held at once.
	Memory func(bytes int64) error
	// Expansion is the most bytes that all pages together may expand to.
	Expansion int64
	// Rows is the most rows that the file may claim.
	Rows int64
}

// A FormatError says that a file is damaged, or uses a part of the format that is not read.
type FormatError struct {
	Cause string
	// Unsupported is false for damage.
	Unsupported bool
}

func (e *FormatError) Error() string { return e.Cause }

func damaged(cause string, args ...any) error {
	return &FormatError{Cause: fmt.Sprintf(cause, args...)}
}

func unsupported(cause string, args ...any) error {
	return &FormatError{Cause: fmt.Sprintf(cause, args...), Unsupported: true}
}

// A File must be used by one goroutine at a time, and so must all its cursors together.
type File struct {
	// Columns are in the file's order, but for pandas' index, which comes first as in its CSV files.
	Columns []Column
	Rows    int64

	source io.ReaderAt
	// end is where the pages stop and the footer starts.
	end    int64
	groups []rowGroup

	limits         Limits
	held, expanded int64
	codecs         codecs
	// Buffers for decoding one page, of whichever column.
	stored, plain, rebuilt []byte
	present, indices       []uint32
	deltas, prefixes       []int64
}

// footer holds the few fields of the format's FileMetaData that are needed, in a tenth of the memory.
type footer struct {
	Schema   []format.SchemaElement `thrift:"2,required"`
	Rows     int64                  `thrift:"3,required"`
	Groups   []rowGroup             `thrift:"4,required"`
	Metadata []format.KeyValue      `thrift:"5,optional"`
}

type rowGroup struct {
	Chunks []chunk `thrift:"1,required"`
	Rows   int64   `thrift:"3,required"`
}

type chunk struct {
	OtherFile  string    `thrift:"1,optional"`
	Pages      pageRange `thrift:"3,optional"`
	Encryption *struct{} `thrift:"8,optional"`
}

type pageRange struct {
	Codec            format.CompressionCodec `thrift:"4,required"`
	DataOffset       int64                   `thrift:"9,required"`
	DictionaryOffset int64                   `thrift:"11,optional"`
}

// Open reads the footer. Its errors, and those of cursors, are a *FormatError or come from the
// source or from limits.Memory.
func Open(source io.ReaderAt, size int64, limits Limits) (*File, error) {
	f := &File{source: source, limits: limits}
	meta, err := f.readFooter(size)
	if err != nil {
		return nil, err
	}
	leaves, err := f.listColumns(meta.Schema)
	if err != nil {
		return nil, err
	}
	for _, group := range meta.Groups {
		switch {
		case len(group.Chunks) != leaves || group.Rows < 0:
			return nil, damaged("a row group does not fit the schema")
		case group.Rows > limits.Rows-f.Rows:
			return nil, damaged("the footer claims more than the limit of %d rows for a file of this size", limits.Rows)
		case group.Rows > 0:
			f.Rows, f.groups = f.Rows+group.Rows, append(f.groups, group)
		}
	}
	// Some early writers left the total at zero.
	if meta.Rows != f.Rows && meta.Rows != 0 {
		return nil, damaged("the footer claims %d rows, and its row groups have %d", meta.Rows, f.Rows)
	}
	f.putIndexFirst(meta.Metadata)
	return f, nil
}

func (f *File) readFooter(size int64) (meta footer, err error) {
	var tail [4 + len(magic)]byte
	if size >= int64(len(magic)+len(tail)) {
		if err := f.readAt(tail[:], size-int64(len(tail))); err != nil {
			return meta, err
		}
	}
	if string(tail[4:]) != magic {
		return meta, damaged("it is cut short, and lacks its footer")
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if f.end = size - int64(len(tail)) - length; f.end < int64(len(magic)) {
		return meta, damaged("the footer claims %d bytes, in a file of %d", length, size)
	}
	var text []byte
	if err := resize(f, &text, length); err != nil {
		return meta, err
	}
	if err := f.readAt(text, f.end); err != nil {
		return meta, err
	}
	if _, err = decodeThrift(f, text, &meta); errors.Is(err, errThrift) {
		err = damaged("the footer is malformed")
	}
	return meta, err
}

func (f *File) readAt(buffer []byte, offset int64) error {
	n, err := f.source.ReadAt(buffer, offset)
	if n == len(buffer) {
		return nil
	}
	if errors.Is(err, io.EOF) {
		return damaged("it is cut short")
	}
	return err
}

// listColumns walks a tree that is stored in preorder, and returns the number of its leaves.
func (f *File) listColumns(schema []format.SchemaElement) (leaves int, err error) {
	if len(schema) == 0 {
		return 0, damaged("the schema is empty")
	}
	if err := f.hold(int64(len(schema)) * columnBytes); err != nil {
		return 0, err
	}
	for at := 1; at < len(schema); {
		f.Columns = append(f.Columns, newColumn(&schema[at], leaves))
		for open := int64(1); open > 0; at++ {
			if at == len(schema) {
				return 0, damaged("the schema is cut short")
			}
			children := max(0, schema[at].NumChildren.V)
			if open += int64(children) - 1; children == 0 && schema[at].Type.Valid {
				leaves++
			}
		}
	}
	if len(f.Columns) != int(schema[0].NumChildren.V) {
		return 0, damaged("the schema claims %d columns, and has %d", schema[0].NumChildren.V, len(f.Columns))
	}
	return leaves, nil
}

// putIndexFirst keeps pandas' index, which it writes last, from being taken for the target.
func (f *File) putIndexFirst(metadata []format.KeyValue) {
	var pandas struct {
		Index []string `json:"index_columns"`
	}
	if at := slices.IndexFunc(metadata, func(entry format.KeyValue) bool { return entry.Key == "pandas" }); at >= 0 {
		// An index that is a range is an object here, and no column: the error is for passing over it.
		_ = json.Unmarshal([]byte(metadata[at].Value), &pandas)
	}
	rank := map[string]int{}
	for _, name := range pandas.Index {
		rank[name] = -1
	}
	for _, column := range f.Columns {
		if IsRowLabel(column.Name) {
			rank[column.Name] = -1
		}
	}
	slices.SortStableFunc(f.Columns, func(a, b Column) int { return cmp.Compare(rank[a.Name], rank[b.Name]) })
}

// hold counts memory that is about to be taken, unless it is refused, or, if negative, has been given up.
func (f *File) hold(bytes int64) error {
	// The collector lets as much again pile up.
	err := f.limits.Memory(2 * (f.held + bytes))
	if err == nil {
		f.held += bytes
	}
	return err
}

// expand counts bytes that are about to be made from fewer.
func (f *File) expand(bytes int64) error {
	if f.expanded += bytes; f.expanded > f.limits.Expansion {
		return unsupported("its pages expand past the limit of %d bytes for a file of this size", f.limits.Expansion)
	}
	return nil
}

// resize does not keep the content.
func resize[T any](f *File, buffer *[]T, length int64) error {
	if more := length - int64(cap(*buffer)); more > 0 {
		var element T
		if err := f.hold(more * int64(unsafe.Sizeof(element))); err != nil {
			return err
		}
		*buffer = make([]T, length)
	}
	*buffer = (*buffer)[:length]
	return nil
}
