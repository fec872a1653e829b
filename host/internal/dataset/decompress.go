package dataset

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

const (
	// MaxExpansion is how many times its own size compressed input may expand to, once it has
	// given FreeExpansionBytes.
	MaxExpansion = 1000
	// FreeExpansionBytes is what any compressed input may expand to.
	FreeExpansionBytes = 256 << 20
	// MaxWindowBytes is the most history that an xz or zstd stream may ask its decoder to keep.
	MaxWindowBytes = 256 << 20

	unpackAndPipe = "unpack it first, or pipe it in"
)

type compression struct {
	name, magic string
	open        func(source io.Reader) (io.Reader, error)
	// window gives the memory that the decoder will take, from the head of the stream.
	window func(head []byte) int64
}

var compressions = []compression{
	{"gzip", "\x1f\x8b", func(source io.Reader) (io.Reader, error) { return gzip.NewReader(source) }, fixedWindow(32 << 10)},
	{"bzip2", "BZh", func(source io.Reader) (io.Reader, error) { return bzip2.NewReader(source), nil }, fixedWindow(4 * 900_000)},
	{"xz", "\xfd7zXZ\x00", openXZ, xzWindow},
	{"zstd", "\x28\xb5\x2f\xfd", func(source io.Reader) (io.Reader, error) {
		// With one thread the decoder starts no goroutine, and need not be closed.
		return zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(MaxWindowBytes))
	}, zstdWindow},
}

func fixedWindow(bytes int64) func([]byte) int64 { return func([]byte) int64 { return bytes } }

// zstdWindow and xzWindow give 0 for a head that the decoder will refuse.
func zstdWindow(head []byte) int64 {
	var frame zstd.Header
	if frame.Decode(head) != nil {
		return 0
	}
	if frame.SingleSegment {
		return int64(min(frame.FrameContentSize, MaxWindowBytes))
	}
	return int64(min(frame.WindowSize, MaxWindowBytes))
}

func xzWindow(head []byte) int64 {
	const flagsAt, lzma2 = 13, "\x21\x01" // in the header of the first block
	if len(head) <= flagsAt {
		return 0
	}
	filter := head[flagsAt+1:]
	for range bits.OnesCount8(head[flagsAt] >> 6) { // the sizes of the block
		_, length := binary.Uvarint(filter)
		filter = filter[max(0, length):]
	}
	if code, found := bytes.CutPrefix(filter, []byte(lzma2)); found && len(code) > 0 {
		if size, err := lzma.DecodeDictCap(code[0]); err == nil {
			return min(size, MaxWindowBytes)
		}
	}
	return 0
}

func compressionOf(head []byte) *compression {
	for i, c := range compressions {
		// A column's name may start with the letters of bzip2, whose digit makes them rare.
		if rest, found := bytes.CutPrefix(head, []byte(c.magic)); found && (c.name != "bzip2" || len(rest) == 0 || isDigit(rest[0])) {
			return &compressions[i]
		}
	}
	return nil
}

func openXZ(source io.Reader) (io.Reader, error) {
	return xz.ReaderConfig{DictCap: MaxWindowBytes}.NewReader(bufio.NewReader(&xzSource{source: source}))
}

// An xzSource insists on the stream's footer: the library takes a cut between blocks for the end.
type xzSource struct {
	source io.Reader
	// last holds the latest bytes before any padding of zeros.
	last [2]byte
}

var errNoFooter = errors.New("no footer")

func (s *xzSource) Read(buffer []byte) (int, error) {
	n, err := s.source.Read(buffer)
	content := bytes.TrimRight(buffer[:n], "\x00")
	for _, c := range content[max(0, len(content)-len(s.last)):] {
		s.last = [2]byte{s.last[1], c}
	}
	if errors.Is(err, io.EOF) && string(s.last[:]) != "YZ" {
		return n, errNoFooter
	}
	return n, err
}

// decompress makes the stream give the content of compressed input, as a pipe would.
func (in *input) decompress() error {
	head, err := in.head()
	if err != nil {
		return err
	}
	method := compressionOf(head)
	if method == nil {
		return nil
	}
	in.windowBytes = method.window(head)
	e := &expander{name: method.name, packed: watchedReader{source: in.stream}}
	if e.decoder, err = method.open(&e.packed); err != nil {
		return e.explain(err)
	}
	in.stream, in.file = bufio.NewReaderSize(e, headBytes), nil
	if head, err = in.head(); err == nil && compressionOf(head) != nil {
		return &Error{Cause: "the file is compressed twice", Remedy: unpackAndPipe}
	}
	return err
}

// A watchedReader lets a fault of the source be told from one of the data.
type watchedReader struct {
	source io.Reader
	bytes  int64
	err    error
}

func (r *watchedReader) Read(buffer []byte) (int, error) {
	n, err := r.source.Read(buffer)
	r.bytes += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}

// An expander limits a decoder's output, and turns its faults into an *Error.
type expander struct {
	name    string
	packed  watchedReader
	decoder io.Reader
	bytes   int64
	err     error
}

func (e *expander) Read(buffer []byte) (int, error) {
	if e.err != nil {
		return 0, e.err
	}
	n, err := e.decoder.Read(buffer)
	e.bytes += int64(n)
	switch {
	case e.bytes > max(FreeExpansionBytes, MaxExpansion*e.packed.bytes):
		e.err = &Error{
			Cause:  fmt.Sprintf("the %s data expands past the limit of %d times its size", e.name, MaxExpansion),
			Remedy: "if you trust it, " + unpackAndPipe,
		}
	case errors.Is(err, io.EOF):
		e.err = io.EOF
	case err != nil:
		e.err = e.explain(err)
	}
	return n, e.err
}

func (e *expander) explain(err error) error {
	const fetchAgain = "download or compress it again"
	_, isXZWindow := errors.AsType[*lzma.ErrDictSize](err)
	switch {
	case e.packed.err != nil:
		return e.packed.err
	case isEnd(err) || errors.Is(err, errNoFooter):
		return &Error{Cause: "the " + e.name + " data is cut short", Remedy: fetchAgain}
	case isXZWindow || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return &Error{Cause: fmt.Sprintf("the %s data needs a window past the limit of %d bytes", e.name, MaxWindowBytes), Remedy: unpackAndPipe}
	}
	return &Error{Cause: fmt.Sprintf("the %s data is damaged (%s)", e.name, printable(err.Error())), Remedy: fetchAgain}
}
