package dataset

import (
	"bytes"
	"context"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// ReadText reads the whole text at path, or on standard input if path is "-", and returns it as
// UTF-8 with LF line ends. A line that is not UTF-8 is taken to be Windows-1252.
// Its errors are those of [Read].
func ReadText(ctx context.Context, path string) ([]byte, error) {
	text, err := readText(ctx, path)
	return outcome(ctx, path, text, err)
}

func readText(ctx context.Context, path string) ([]byte, error) {
	in, err := open(ctx, path, nil)
	if err != nil {
		return nil, err
	}
	defer in.close()
	if err := in.expectText(); err != nil {
		return nil, err
	}
	text, err := in.readAll(ctx, newBudget(0))
	if err != nil {
		return nil, err
	}
	return toUTF8(plainLines(text), newBudget(0))
}

// plainLines gives a text LF line ends, in place.
func plainLines(text []byte) []byte {
	// Some DOS and Windows programs end a file with Ctrl-Z.
	return unifyLineEnds(bytes.TrimSuffix(text, []byte("\x1a")))
}

// expectText refuses other formats by name, and sets up the decoding of text.
func (in *input) expectText() error {
	if err := in.decompress(); err != nil {
		return err
	}
	head, err := in.head()
	if err != nil {
		return err
	}
	found, foreign := signatureOf(head)
	if binary := binaryFormatOf(head); binary != "" {
		found, foreign = signature{name: formatNames[binary], remedy: convert}, true
	}
	if !foreign {
		return in.decodeText(head, "")
	}
	if found.remedy == convert || found.remedy == saveOneArray {
		found.remedy = "save its content as text, such as CSV for a table"
	}
	return &Error{Cause: "this is " + found.name + ", and text is needed here", Remedy: found.remedy}
}

func notTextError() *Error {
	return &Error{Cause: "byte 0x00 is binary data, not text", Remedy: "check that this is the right file, and that it is not damaged"}
}

// readAll stops at the first sign of binary data, which may have no end. If the text does not fit,
// it returns what it has read.
func (in *input) readAll(ctx context.Context, memory budget) ([]byte, error) {
	text := make([]byte, 0, headBytes)
	for ctx.Err() == nil {
		if len(text) == cap(text) {
			size, what := 2*int64(len(text)), "the text, which has not ended yet,"
			if in.file != nil && in.progress.total >= int64(len(text)) {
				size, what = in.progress.total+1, "the text"
			}
			// The smaller buffers before it, or what is parsed from it, take as much again.
			if err := memory.check(what, 2*float64(size)); err != nil {
				return text, err
			}
			text = append(make([]byte, 0, size), text...)
		}
		start := len(text)
		n, err := fill(in.stream, text[start:min(start+chunkBytes, cap(text))])
		text = text[:start+n]
		if at := bytes.IndexByte(text[start:], 0); at >= 0 {
			before := unifyLineEnds(text[:start+at])
			return nil, notTextError().at(before, len(before))
		}
		if errors.Is(err, io.EOF) {
			return text, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

// unifyLineEnds turns CRLF and CR into LF, in place.
func unifyLineEnds(text []byte) []byte {
	unified := text[:0]
	for {
		line, rest, found := bytes.Cut(text, []byte("\r"))
		unified = append(unified, line...)
		if !found {
			return unified
		}
		if text = rest; !bytes.HasPrefix(rest, []byte("\n")) {
			unified = append(unified, '\n')
		}
	}
}

func toUTF8(text []byte, memory budget) ([]byte, error) {
	if utf8.Valid(text) {
		return text, nil
	}
	const longestCharacter = 3
	size := len(text)
	for _, c := range text {
		size += (longestCharacter - 1) * count(c >= utf8.RuneSelf)
	}
	if err := memory.check("the text", float64(cap(text)+size)); err != nil {
		return nil, err
	}
	decoded := make([]byte, 0, size)
	for line := range bytes.Lines(text) {
		if utf8.Valid(line) {
			decoded = append(decoded, line...)
			continue
		}
		for _, c := range line {
			decoded = utf8.AppendRune(decoded, charmap.Windows1252.DecodeByte(c))
		}
	}
	return decoded, nil
}
