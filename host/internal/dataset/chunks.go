package dataset

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"
)

const (
	// chunkBytes keeps a chunk and what is parsed from it in one core's cache.
	chunkBytes = 256 << 10
	// lineExpansion bounds the memory that parsing takes for each byte of a line.
	lineExpansion = 8
)

// chunkSizeFor gives a small file small chunks: its time goes into first touching the buffers.
func chunkSizeFor(fileBytes int64) int {
	if fileBytes == 0 {
		return chunkBytes
	}
	return int(min(max(fileBytes/128, chunkBytes/8), chunkBytes))
}

// chunker cuts text into chunks of whole lines. Lines end in LF, CRLF or CR.
type chunker struct {
	source io.Reader
	memory budget
	// size is the bytes read for a chunk, unless a line is longer.
	size        int
	longestLine int
	unfinished  []byte
	ended       bool
	live        bool
}

func newChunker(in *input, memory budget, size int) *chunker {
	return &chunker{source: in.stream, memory: memory, size: size, longestLine: MaxLineBytes, live: in.live}
}

// skipLines passes over some lines, or all if there are fewer.
func skipLines(ctx context.Context, text *bufio.Reader, lines int) error {
	for line, length := 1, 0; line <= lines; {
		c, err := text.ReadByte()
		switch length++; {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case length == MaxLineBytes:
			return longLineError(line, MaxLineBytes)
		case c == '\r':
			if next, _ := text.Peek(1); string(next) == "\n" {
				continue
			}
		case c != '\n':
			continue
		}
		if line, length = line+1, 0; ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func longLineError(line, limit int) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf("the line reaches the limit of %d bytes", limit), Remedy: "put each row on a line of its own"}
}

// next returns a chunk that ends in a line end, in the memory of text if it fits, or io.EOF.
// The Line of an *Error counts from the start of the chunk.
func (c *chunker) next(text []byte) ([]byte, error) {
	if c.ended {
		return nil, io.EOF
	}
	text = append(text[:0], c.unfinished...)
	for more := c.size; ; more = min(len(text), c.longestLine-len(text)) {
		if cap(text) <= len(text)+more {
			// The slack saves growing again for a slightly longer unfinished line.
			text = slices.Grow(text, more+c.size/8+1)
		}
		read := fill
		if c.live && len(text) < chunkBytes { // a very long line must still grow by doubling
			read = io.Reader.Read
		}
		n, err := read(c.source, text[len(text):len(text)+more])
		text = text[:len(text)+n]
		if errors.Is(err, io.EOF) {
			c.ended = true
			return append(text, '\n'), nil
		}
		if err != nil {
			return nil, err
		}
		if end := wholeLines(text); end > 0 {
			c.unfinished = append(c.unfinished[:0], text[end:]...)
			return text[:end], nil
		}
		if err := c.checkLongLine(text); err != nil {
			return nil, err
		}
	}
}

// fill is io.ReadFull, but keeps the end of a source apart from its own io.ErrUnexpectedEOF.
func fill(source io.Reader, buffer []byte) (filled int, err error) {
	for filled < len(buffer) && err == nil {
		var n int
		n, err = source.Read(buffer[filled:])
		filled += n
	}
	return filled, err
}

// wholeLines returns the length of text up to its last line end. A final CR does not count,
// since its LF may follow.
func wholeLines(text []byte) int {
	for i := len(text) - 1; i >= 0; i-- {
		if text[i] == '\n' || text[i] == '\r' && i < len(text)-1 {
			return i + 1
		}
	}
	return 0
}

func (c *chunker) checkLongLine(start []byte) error {
	if len(start) < chunkBytes && len(start) < c.longestLine {
		return nil
	}
	if at := bytes.IndexByte(start, 0); at >= 0 {
		fault := binaryError(start[at])
		fault.Line, fault.Column = 1, at+1
		return fault
	}
	if len(start) >= c.longestLine {
		return longLineError(1, c.longestLine)
	}
	return c.memory.check("parsing a very long line", lineExpansion*2*float64(len(start)))
}

func binaryError(c byte) *Error {
	return &Error{
		Cause:  fmt.Sprintf("byte 0x%02x is binary data, not text", c),
		Remedy: "check that the file is not damaged; " + formatsRead,
	}
}

// parseChunks parses the chunks of a text on every core, and returns the results in order.
// With an error, which is the first in the text, it returns those of the chunks before it.
// Each worker calls newParser once; a parser must not keep the text. After a failure, interrupt
// is called to free a worker that waits for more input.
func parseChunks[T any](ctx context.Context, chunks *chunker, interrupt func(), newParser func() func(text []byte) (T, error)) ([]T, error) {
	var (
		reading sync.Mutex
		issued  int
		results orderedResults[T]
	)
	next := func(buffer []byte) ([]byte, int, error) {
		reading.Lock()
		defer reading.Unlock()
		if results.failed() || ctx.Err() != nil {
			return nil, 0, io.EOF
		}
		issued++
		text, err := chunks.next(buffer)
		chunks.ended = chunks.ended || err != nil
		return text, issued - 1, err
	}
	together(runtime.GOMAXPROCS(0), func(int) {
		parse := newParser()
		var buffer []byte
		for {
			text, number, err := next(buffer)
			if errors.Is(err, io.EOF) {
				return
			}
			var result T
			if err == nil {
				result, err = parse(text)
			}
			results.set(number, result, err)
			if err != nil {
				interrupt()
				return
			}
			buffer = text
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return results.values, results.err
}

// orderedResults keeps the earliest failure, and the results that come before it.
type orderedResults[T any] struct {
	mutex  sync.Mutex
	values []T
	err    error
}

func (r *orderedResults[T]) set(number int, value T, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.err != nil && number >= len(r.values) {
		return
	}
	if missing := number + 1 - len(r.values); missing > 0 {
		r.values = append(r.values, make([]T, missing)...)
	}
	r.values[number] = value
	if err != nil {
		r.values, r.err = r.values[:number], err
	}
}

func (r *orderedResults[T]) failed() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.err != nil
}
