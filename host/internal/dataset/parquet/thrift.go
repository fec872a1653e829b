package parquet

import (
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

var errThrift = errors.New("malformed Thrift")

// decodeThrift returns how many bytes of text the value took. The value shares their memory.
func decodeThrift[T footer | pageHeader](f *File, text []byte, into *T) (length int, err error) {
	r := &guardedReader{thriftReader: new(thrift.CompactProtocol).NewReaderFromBytes(text), file: f, size: len(text), open: []int32{1}}
	defer func() {
		// The library panics over a required field that is absent.
		if recover() != nil {
			err = errThrift
		}
	}()
	if thrift.NewDecoder(r).Decode(into) == nil {
		return r.BytesRead(), nil
	}
	if r.memoryErr != nil {
		return 0, r.memoryErr
	}
	return 0, errThrift
}

// thriftReader is embedded under this name, since it has a method named Reader.
type thriftReader = thrift.Reader

// A guardedReader refuses the lists that would exhaust the heap, and the nesting that would the stack.
type guardedReader struct {
	thriftReader
	file *File
	size int
	// open counts the structs that are still to end, at each depth.
	open      []int32
	memoryErr error
}

func (r *guardedReader) enter(structs int32) error {
	const deepest = 32
	if structs > 0 {
		r.open = append(r.open, structs)
	}
	if len(r.open) > deepest {
		return errThrift
	}
	return nil
}

func (r *guardedReader) ReadField() (thrift.Field, error) {
	field, err := r.thriftReader.ReadField()
	switch last := len(r.open) - 1; {
	case err != nil:
	case last < 0 || field.Type == thrift.SET || field.Type == thrift.MAP:
		err = errThrift
	case field.Type == thrift.STRUCT:
		err = r.enter(1)
	case field.Type == thrift.STOP:
		if r.open[last]--; r.open[last] == 0 {
			r.open = r.open[:last]
		}
	}
	return field, err
}

func (r *guardedReader) ReadList() (thrift.List, error) {
	const largestElement = 128
	list, err := r.thriftReader.ReadList()
	switch {
	case err != nil:
	case int(list.Size) > r.size-r.BytesRead() || list.Type == thrift.LIST || list.Type == thrift.SET || list.Type == thrift.MAP:
		err = errThrift
	case list.Type == thrift.STRUCT:
		if r.memoryErr = r.file.hold(largestElement * int64(list.Size)); r.memoryErr != nil {
			return list, r.memoryErr
		}
		err = r.enter(list.Size)
	}
	return list, err
}

// Discard is how the decoder skips a string.
func (r *guardedReader) Discard(bytes int) (int, error) {
	return r.thriftReader.(interface{ Discard(int) (int, error) }).Discard(bytes)
}
