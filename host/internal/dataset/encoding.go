package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strings"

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
// is named, as UTF-8 with no byte-order mark. Other bytes pass as they are, for each reader to
// take as Windows-1252 where it needs text.
func (in *input) decodeText(head []byte, name string) (err error) {
	from := wideEncoding(head)
	if name != "" {
		if from, err = encodingNamed(name); err != nil {
			return err
		}
	}
	if from != nil {
		var decoder transform.Transformer = from.NewDecoder()
		if from == unicode.UTF8 {
			decoder = &utf8Checker{}
		}
		in.stream, in.file = bufio.NewReaderSize(transform.NewReader(in.stream, decoder), headBytes), nil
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

// A utf8Checker passes UTF-8 on, and refuses anything else.
type utf8Checker struct {
	transform.NopResetter
	feeds, returns int
}

func (c *utf8Checker) Transform(to, from []byte, atEnd bool) (written, read int, err error) {
	written, read, err = encoding.UTF8Validator.Transform(to, from, atEnd)
	c.feeds, c.returns = c.feeds+bytes.Count(from[:read], []byte("\n")), c.returns+bytes.Count(from[:read], []byte("\r"))
	if errors.Is(err, encoding.ErrInvalidUTF8) {
		err = &Error{
			Cause:  fmt.Sprintf("line %d is not UTF-8, which --encoding says that it is", max(c.feeds, c.returns)+1),
			Remedy: "name the file's encoding, such as windows-1252",
		}
	}
	return written, read, err
}
