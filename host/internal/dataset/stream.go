package dataset

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
)

// A Stream is a data set that is read once, as it arrives, and may never end. Its first stretch
// is held, to find a schema by the rules of a whole file. Errors are those of [Read].
type Stream struct {
	paths   []string
	dialect Dialect
	// isStretch says that the parts are held whole, to be scanned more than once.
	isStretch bool

	// mutex guards the parts against [Stream.Stretch].
	mutex sync.Mutex
	// parts are the files that have been opened. All but the last have ended.
	parts []*streamPart
}

// A streamPart is one file of a stream.
type streamPart struct {
	// held is the start of the content, unpacked and decoded, and rest gives what follows, or is nil.
	held []byte
	rest *input
	// array is nil for text.
	array *npyHeader

	// The first stretch has held[:length], which is so many lines or rows. No other line ends before searched.
	length, lines, searched int
}

// NewStream takes the paths that [Read] does, and opens none yet.
func NewStream(paths []string, opts Options) (*Stream, error) {
	if err := checkChoice("--missing", opts.Missing, missingDrop, missingError); err != nil {
		return nil, err
	}
	if err := opts.validate(); err != nil {
		return nil, err
	}
	paths, err := expand(paths)
	if err == nil {
		_, err = sizeOfAll(paths)
	}
	return &Stream{paths: paths, dialect: opts.Dialect}, err
}

// Close ends a read that is blocked.
func (s *Stream) Close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, part := range s.parts {
		if part.rest != nil {
			part.rest.close()
		}
	}
}

func (s *Stream) change(parts func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	parts()
}

func heldInput(content []byte) *input {
	return newInput(bytes.NewReader(content), nil, &progress{}, func() {})
}

func cannotStream(what string) *Error {
	return &Error{
		Cause:  "this is " + what + ", whose rows cannot be read as they come",
		Remedy: "fit it as a named file, with no --checkpoint; or send LIBSVM text, delimited text or a .npy array in C order (numpy.ascontiguousarray)",
	}
}

// part returns the ith file, which is the next if it is not open yet.
func (s *Stream) part(ctx context.Context, i int) (*streamPart, error) {
	if i < len(s.parts) {
		return s.parts[i], nil
	}
	in, err := open(ctx, s.paths[i], nil)
	if err != nil {
		return nil, err
	}
	part := &streamPart{rest: in}
	if err := part.begin(s.dialect.Encoding); err != nil {
		in.close()
		return nil, err
	}
	s.change(func() { s.parts = append(s.parts, part) })
	return part, nil
}

// begin sets up unpacking and decoding. Unlike [input.identify], it waits for only a few bytes of plain text.
func (p *streamPart) begin(encoding string) error {
	const longestMagic = 8
	in := p.rest
	start, err := in.peek(longestMagic)
	if err == nil && compressionOf(start) != nil {
		if err = in.decompress(); err == nil {
			start, err = in.peek(longestMagic)
		}
	}
	if err != nil {
		return err
	}
	switch binaryFormatOf(start) {
	case formatParquet:
		return cannotStream(formatNames[formatParquet])
	case formatNPY:
		return p.beginArray()
	}
	return in.decodeText(start, encoding)
}

func (p *streamPart) beginArray() error {
	var text bytes.Buffer
	header, err := readNPYHeader(io.TeeReader(p.rest.stream, &text))
	if err != nil {
		return err
	}
	if header.fortran {
		return cannotStream("a .npy array in Fortran order")
	}
	p.array, p.held, p.length = &header, text.Bytes(), text.Len()
	return newBudget(0).check("one row of the array", schemaColumnBytes*float64(header.cols))
}

// readMore adds what has arrived to a part's held content.
func (s *Stream) readMore(p *streamPart, buffer []byte) error {
	n, err := p.rest.stream.Read(buffer)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if cap(p.held)-len(p.held) < n {
		p.held = slices.Grow(p.held, len(p.held)+n) // append's smaller steps would leave more garbage
	}
	p.held = append(p.held, buffer[:n]...)
	if errors.Is(err, io.EOF) {
		p.rest.close()
		p.rest, err = nil, nil
	}
	return err
}

// identify tells the format of decoded content.
func (s *Stream) identify(content []byte, likely format) (format, error) {
	dialect := s.decoded(content)
	if dialect.tableFlag() != "" {
		likely = formatTable
	}
	found, err := heldInput(content).identify(dialect, likely)
	if found == formatMTX {
		return "", cannotStream(formatNames[formatMTX])
	}
	return found, err
}

// decoded is the dialect of held content.
func (s *Stream) decoded(content []byte) Dialect {
	dialect := s.dialect
	if binaryFormatOf(content) == "" {
		dialect.Encoding = ""
	}
	return dialect
}
