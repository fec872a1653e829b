package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const utf8Mark = "\xef\xbb\xbf"

// encodingNamed takes the names that browsers do, and the DOS code pages as cp437 and the like.
func encodingNamed(name string) (encoding.Encoding, error) {
	name = strings.NewReplacer("_", "-", "utf8", "utf-8", "utf16", "utf-16", "utf32", "utf-32", "latin-", "latin").Replace(strings.ToLower(name))
	switch name {
	case "utf-8-sig":
		return unicode.UTF8, nil
	case "utf-16", "utf-16le", "utf-16-le":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case "utf-16be", "utf-16-be":
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM), nil
	}
	if known, err := htmlindex.Get(name); err == nil && known != encoding.Replacement {
		return known, nil
	}
	page := strings.TrimPrefix(strings.TrimPrefix(name, "cp"), "ibm")
	for _, known := range charmap.All {
		if c, ok := known.(*charmap.Charmap); ok && c.String() == "IBM Code Page "+page {
			return known, nil
		}
	}
	return nil, badFlag("--encoding", name, "a name such as utf-8, utf-16le, utf-16be, windows-1252 or shift-jis")
}

// wideEncoding returns nil unless head has the byte-order mark of UTF-16 or UTF-32, or starts with
// ASCII characters two bytes wide.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 2 {
		return nil
	}
	startsWide := func(low int) bool {
		for i := 0; i+1 < min(len(head), 4); i += 2 {
			if c := head[i+low]; c == 0 || c > '~' || head[i+1-low] != 0 {
				return false
			}
		}
		return true
	}
	switch mark := string(head[:2]); {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case mark == "\xff\xfe" || startsWide(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mark == "\xfe\xff" || startsWide(1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// decodeText makes the stream, which starts with head, give Unicode's encodings, or the one that
// is named, as UTF-8 with no byte-order mark. Other bytes are left for [input.repairText].
func (in *input) decodeText(head []byte, name string) (err error) {
	from := wideEncoding(head)
	if name != "" {
		if from, err = encodingNamed(name); err != nil {
			return err
		}
	}
	if from != nil && from != unicode.UTF8 {
		in.stream, in.file = bufio.NewReaderSize(transform.NewReader(in.stream, from.NewDecoder()), headBytes), nil
	}
	// A tool that adds a mark may not notice the one that is there.
	for {
		start, err := in.peek(len(utf8Mark))
		if err != nil || string(start) != utf8Mark {
			return err
		}
		if _, err := in.stream.Discard(len(utf8Mark)); err != nil {
			return err
		}
	}
}

// repairText makes the stream give each line that is not UTF-8 as Windows-1252 would have it,
// or refuse such a line if the encoding was named.
func (in *input) repairText(dialect Dialect) *textRepairer {
	repairer := &textRepairer{source: in.stream, strict: dialect.Encoding != "", buffer: make([]byte, 0, 64<<10)}
	in.stream, in.file = bufio.NewReaderSize(repairer, headBytes), nil
	return repairer
}

// A textRepairer judges a line that is longer than its buffer in pieces.
type textRepairer struct {
	source io.Reader
	strict bool
	// repaired says that some line was not UTF-8.
	repaired bool

	// buffer[:taken] has been judged, and ready is what of it is still to be given out.
	buffer, ready, decoded []byte
	taken, lines           int
	err                    error
}

func (r *textRepairer) Read(to []byte) (int, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.refill()
	}
	n := copy(to, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

func (r *textRepairer) refill() {
	kept := copy(r.buffer, r.buffer[r.taken:])
	var n int
	n, r.err = fill(r.source, r.buffer[kept:cap(r.buffer)])
	r.buffer = r.buffer[:kept+n]
	if r.taken = len(r.buffer); !errors.Is(r.err, io.EOF) {
		if r.taken = wholeLines(r.buffer); r.taken == 0 {
			r.taken = wholeCharacters(r.buffer)
		}
	}
	r.ready = r.buffer[:r.taken]
	if r.strict {
		r.refuseInvalid()
	} else if !utf8.Valid(r.ready) {
		r.decoded = appendRepaired(r.decoded[:0], r.ready)
		r.ready, r.repaired = r.decoded, true
	}
}

func (r *textRepairer) refuseInvalid() {
	for line := range textLines(r.ready) {
		if !utf8.Valid(line) {
			r.ready, r.err = nil, &Error{
				Cause:  "line " + strconv.Itoa(r.lines+1) + " is not UTF-8, which --encoding says that it is",
				Remedy: "name the file's encoding, such as windows-1252",
			}
			return
		}
		r.lines++
	}
	r.lines -= count(len(r.ready) > 0 && !bytes.ContainsAny(r.ready[len(r.ready)-1:], "\r\n"))
}

// wholeCharacters returns the length of text without a last character, which may be unfinished.
func wholeCharacters(text []byte) int {
	for i := len(text) - 1; i > 0 && i >= len(text)-utf8.UTFMax; i-- {
		if utf8.RuneStart(text[i]) {
			return i
		}
	}
	return len(text)
}

// appendRepaired takes each line that is not UTF-8 to be Windows-1252.
func appendRepaired(decoded, text []byte) []byte {
	for len(text) > 0 {
		line := text
		if end := bytes.IndexAny(text, "\r\n"); end >= 0 {
			line = text[:end+1]
		}
		if text = text[len(line):]; utf8.Valid(line) {
			decoded = append(decoded, line...)
			continue
		}
		for _, c := range line {
			decoded = utf8.AppendRune(decoded, charmap.Windows1252.DecodeByte(c))
		}
	}
	return decoded
}
