package dataset

import (
	"bytes"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

type format int

const (
	formatLIBSVM format = iota + 1
	formatNPY
)

const (
	npyMagic     = "\x93NUMPY"
	utf8Mark     = "\xef\xbb\xbf"
	formatsRead  = `raphson reads LIBSVM text ("label index:value ...") and NumPy .npy files`
	convert      = "convert it to one of those"
	saveOneArray = "save one array with numpy.save(FILE, numpy.column_stack([X, y]))"
)

// A file has a signature if it starts with prefix and its head holds inside.
type signature struct{ prefix, inside, name, remedy string }

// signatures are tried in order.
var signatures = []signature{
	{"PK\x03\x04", ".npy", "a NumPy .npz archive", saveOneArray},
	{"PK\x03\x04", "xl/", "an Excel workbook", convert},
	{"PK\x03\x04", "[Content_Types].xml", "an Excel workbook or another Office file", convert},
	{"PK\x03\x04", "opendocument.spreadsheet", "an OpenDocument workbook", convert},
	{"PK\x03\x04", "", "a zip archive", "unpack it first"},
	{"PK\x05\x06", "", "an empty zip archive", "check how it was made"},
	{"\xd0\xcf\x11\xe0", "", "an Excel workbook or another Office file", convert},
	{"", "\x00ustar", "a tar archive", "unpack it first"},
	{"PAR1", "", "a Parquet file", convert},
	{"ARROW1", "", "an Arrow (Feather) file", convert},
	{"\x89HDF", "", "an HDF5 file", convert},
	{"version https://git-lfs", "", "a Git LFS pointer", "fetch the data with git lfs pull"},
	{"\xff\xfe\x00\x00", "", "UTF-32 text", "save it as UTF-8"},
	{"\x00\x00\xfe\xff", "", "UTF-32 text", "save it as UTF-8"},
}

func isNPY(head []byte) bool { return bytes.HasPrefix(head, []byte(npyMagic)) }

func signatureOf(head []byte) (signature, bool) {
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.prefix)) && bytes.Contains(head, []byte(s.inside)) {
			return s, true
		}
	}
	return signature{}, false
}

func otherFormatError(name, remedy string) *Error {
	return &Error{Cause: "this is " + name + ", and " + formatsRead, Remedy: remedy}
}

func tableError() *Error {
	return &Error{Cause: "this looks like a CSV file or another table, and " + formatsRead, Remedy: convert}
}

// utf16Encoding returns nil unless head has UTF-16's byte-order mark, or starts with ASCII
// characters two bytes wide.
func utf16Encoding(head []byte) encoding.Encoding {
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
	case mark == "\xff\xfe" || startsWide(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mark == "\xfe\xff" || startsWide(1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func byteOrderMarkLength(head []byte) int {
	return len(head) - len(bytes.TrimPrefix(head, []byte(utf8Mark)))
}

// isTable reports whether text starts with lines of several cells and no index:value pair.
// It is never true of a valid LIBSVM file.
func isTable(head []byte) bool {
	if len(head) == headBytes {
		// The head may stop just short of a pair's colon.
		head = bytes.TrimRight(head, "0123456789qid")
	}
	table := false
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		if indexControl(line) >= 0 {
			return false
		}
		fields := bytes.Fields(line)
		for _, field := range fields {
			if startsLikePair(field) {
				return false
			}
		}
		table = table || len(fields) > 1 || bytes.ContainsAny(line, ",;|")
	}
	return table
}

// startsLikePair is lenient, so that a faulty pair gets its own message, but not fooled by the
// times of day that tables hold.
func startsLikePair(field []byte) bool {
	index, value, found := bytes.Cut(field, []byte(":"))
	return found && !bytes.ContainsAny(index, `,;|"`) && !bytes.ContainsAny(value, `:;|"`)
}

// indexControl finds the first byte that a line of text would not hold.
func indexControl(line []byte) int {
	for i, c := range line {
		if c < ' ' && c != '\t' || c == 0x7f {
			return i
		}
	}
	return -1
}
