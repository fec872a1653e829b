package model

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Load reads the model in a file. A fault in its content is an [*Error].
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	m, err := read(file, info.Size())
	if fault, ok := errors.AsType[*Error](err); ok {
		fault.File = path
	}
	return m, err
}

// Read reads a model, up to the end of r. A fault in its content is an [*Error].
func Read(r io.Reader) (*Model, error) { return read(r, 0) }

func read(r io.Reader, size int64) (*Model, error) {
	text, err := readObject(r, size)
	if err != nil {
		return nil, err
	}
	var file fileJSON
	// After a value of the wrong type, decoding goes on. So the version is known,
	// and a newer file is refused as such whatever has changed in it.
	err = json.Unmarshal(text, &file)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, syntaxError(text, syntax)
	}
	if err := file.checkVersion(); err != nil {
		return nil, err
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, errorf(placeIn(text, wrong.Offset), "%s cannot be a JSON %.40s", wrong.Field, wrong.Value)
	} else if err != nil {
		return nil, errorf("fit.seed", "it must be a whole number in quotes") // the one other way for these types to fail
	}
	return file.model()
}

const notAModel = "it is not a Raphson model, which is a JSON file that raphson fit -o writes"

// readObject looks at the beginning first, so as not to read a large data file that was named by mistake.
func readObject(r io.Reader, size int64) ([]byte, error) {
	const byteOrderMark = "\uFEFF"
	buffered := bufio.NewReader(io.LimitReader(r, maxFileBytes+1))
	head, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch head = bytes.TrimLeft(head, byteOrderMark+" \t\r\n"); {
	case len(head) == 0:
		return nil, errorf("", "it is empty, and so not a Raphson model")
	case head[0] != '{':
		return nil, errorf("", notAModel)
	case size > maxFileBytes:
		return nil, tooLarge()
	}
	text := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := text.ReadFrom(buffered); err != nil {
		return nil, err
	}
	return bytes.TrimPrefix(text.Bytes(), []byte(byteOrderMark)), checkSize(text.Bytes())
}

func checkSize(text []byte) error {
	if len(text) > maxFileBytes || bytes.Count(text, []byte(",")) > maxEntries || bytes.Count(text, []byte("{")) > maxObjects {
		return tooLarge()
	}
	return nil
}

func tooLarge() error {
	return errorf("", "a model file holds at most %d MiB, %d values and %d objects, and this one has more",
		maxFileBytes>>20, maxEntries, maxObjects)
}

func syntaxError(text []byte, syntax *json.SyntaxError) error {
	place := placeIn(text, syntax.Offset)
	switch {
	case syntax.Offset >= int64(len(text)) && !strings.Contains(syntax.Error(), "after top-level"):
		return errorf(place, "the file ends too soon; copy it or fit the model again")
	case !bytes.Contains(text, []byte(formatName)):
		return errorf("", notAModel)
	}
	return errorf(place, "the JSON is damaged: %v", syntax)
}

func placeIn(text []byte, offset int64) string {
	before := text[:min(max(offset-1, 0), int64(len(text)))]
	column := utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]) + 1
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, column)
}

func (f *fileJSON) checkVersion() error {
	switch version, err := strconv.ParseFloat(string(f.Version), 64); {
	case f.Format != formatName:
		return errorf("", `%s; this JSON lacks "format": %q`, notAModel, formatName)
	case err == nil && version > formatVersion:
		return errorf("version", "the file has version %g, which is newer than the %d that this release reads; upgrade Raphson",
			version, formatVersion)
	case err != nil || version != formatVersion:
		return errorf("version", "it must be the number %d", formatVersion)
	}
	return nil
}
