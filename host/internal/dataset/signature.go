package dataset

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"sync"
)

const (
	formatsRead  = "raphson reads CSV and other delimited text, LIBSVM text, .npy, Parquet and Matrix Market"
	convert      = "convert it to one of those"
	saveOneArray = "save one array with numpy.save(FILE, numpy.column_stack([X, y]))"
	saveSheet    = "save the sheet as CSV"
	exportCSV    = "export it as CSV"
	unpackFirst  = "unpack it first"
	writeFromR   = "write it from R with write.csv"
	ifATable     = "if it is a table after all, give --format table"
)

// A file has a signature if it starts with prefix and its head holds inside.
type signature struct{ prefix, inside, name, remedy string }

// signatures are tried in order. One whose prefix could start a column's name asks for a zero byte too.
var signatures = []signature{
	{"PK\x03\x04", ".npy", "a NumPy .npz archive", saveOneArray},
	{"PK\x03\x04", "xl/", "an Excel workbook", saveSheet},
	{"PK\x03\x04", "word/", "a Word document", exportCSV},
	{"PK\x03\x04", "[Content_Types].xml", "an Excel workbook or another Office file", saveSheet},
	{"PK\x03\x04", "opendocument.spreadsheet", "an OpenDocument workbook", saveSheet},
	{"PK\x03\x04", ".iwa", "an Apple Numbers workbook", saveSheet},
	{"PK\x03\x04", "data.pkl", "a PyTorch file", saveOneArray},
	{"PK\x03\x04", "", "a zip archive", unpackFirst},
	{"PK\x05\x06", "", "an empty zip archive", "check how it was made"},
	{"\xd0\xcf\x11\xe0", "", "an Excel workbook or another Office file", saveSheet},
	{"", "\x00ustar", "a tar archive", unpackFirst},
	{"7z\xbc\xaf\x27\x1c", "", "a 7-Zip archive", unpackFirst},
	{"Rar!\x1a\x07", "", "a RAR archive", unpackFirst},
	{"\x04\x22\x4d\x18", "", "LZ4-compressed data", unpackFirst},
	{"\x1f\x9d", "", "data packed by compress (.Z)", unpackFirst},
	{"\x5d\x00\x00", "", "LZMA-compressed data", unpackFirst},
	{"\xff\x06\x00\x00sNaPpY", "", "Snappy-compressed data", unpackFirst},
	{"PARE", "\x00", "an encrypted Parquet file", "decrypt it first"},
	{"ARROW1", "\x00", "an Arrow (Feather) file", convert},
	{"FEA1", "\x00", "an Arrow (Feather) file", convert},
	{"\xff\xff\xff\xff", "\x00", "an Arrow stream", convert},
	{"ORC", "\x00", "an ORC file", convert},
	{"Obj\x01", "", "an Avro file", convert},
	{"MATLAB ", "MAT-file", "a MATLAB file", "write it with writematrix or writetable"},
	{"\x89HDF", "", "an HDF5 file", convert},
	{"CDF\x01", "", "a NetCDF file", convert},
	{"CDF\x02", "", "a NetCDF file", convert},
	{"SQLite format 3\x00", "", "an SQLite database", exportCSV},
	{"", "DUCK\x40\x00\x00\x00", "a DuckDB database", exportCSV},
	{"\x00\x01\x00\x00Standard ", "", "an Access database", exportCSV},
	{"\x80\x02", "", "a Python pickle", convert},
	{"\x80\x03", "", "a Python pickle", convert},
	{"\x80\x04", "", "a Python pickle", convert},
	{"\x80\x05", "", "a Python pickle", convert},
	{"X\n\x00\x00\x00", "", "an R data file (.rds)", writeFromR},
	{"RDX2\n", "", "an R data file (.RData)", writeFromR},
	{"RDX3\n", "", "an R data file (.RData)", writeFromR},
	{"RDA2\nA\n", "", "an R data file (.RData)", writeFromR},
	{"RDA3\nA\n", "", "an R data file (.RData)", writeFromR},
	{"$FL2", "\x00", "an SPSS file", exportCSV},
	{"$FL3", "\x00", "an SPSS file", exportCSV},
	{"<stata_dta>", "", "a Stata file", exportCSV},
	{"\x71\x02\x01\x00", "", "a Stata file", exportCSV},
	{"\x72\x02\x01", "", "a Stata file", exportCSV},
	{"\x73\x02\x01", "", "a Stata file", exportCSV},
	{"\x00\x00\x00\x00", "\xc2\xea\x81\x60\xb3\x14\x11\xcf", "a SAS file", exportCSV},
	{"HEADER RECORD*******LIB", "", "a SAS transport file", exportCSV},
	{"%PDF-", "", "a PDF document", "get the data as CSV"},
	{`{\rtf`, "", "an RTF document", "save it as plain text"},
	{"\x89PNG", "", "a PNG image", convert},
	{"\xff\xd8\xff", "", "a JPEG image", convert},
	{"GIF8", "\x00", "a GIF image", convert},
	{"II*\x00", "", "a TIFF image", convert},
	{"MM\x00*", "", "a TIFF image", convert},
	{"BM", "\x00\x00\x00\x00", "a BMP image", convert},
	{"RIFF", "\x00", "an image, sound or video file", convert},
	{"\x7fELF", "", "a program", "name a data file"},
	{"version https://git-lfs", "", "a Git LFS pointer", "fetch the data with git lfs pull"},
}

func signatureOf(head []byte) (signature, bool) {
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.prefix)) && bytes.Contains(head, []byte(s.inside)) {
			return s, true
		}
	}
	return signature{}, false
}

func (s signature) refusal() *Error {
	return &Error{Cause: "this is " + s.name + ", and " + formatsRead, Remedy: s.remedy}
}

// markup is compiled on demand, since most runs never meet text that starts with "<".
var markup = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?is)^<(?:\?xml|!doctype|!--|html|table|[a-z][\w:.-]*[ >].*(?:</|/>))`)
})

// textSignatureOf names the formats that are text, once that has been decoded.
func textSignatureOf(head []byte) (signature, bool) {
	head = bytes.TrimSpace(head)
	var name string
	switch {
	case isJSON(head) && bytes.Contains(head, []byte(`"raphson`)):
		return signature{name: "JSON, perhaps a model file", remedy: "check the order of the arguments"}, true
	case isJSON(head):
		name = "JSON"
	case bytes.HasPrefix(head, []byte("<")) && markup().Match(head):
		name = "HTML or XML"
		if bytes.Contains(head, []byte("schemas-microsoft-com:office")) {
			name = "an Excel workbook saved as HTML or XML"
		}
	case isARFF(head):
		name = "an ARFF file"
	default:
		return signature{}, false
	}
	return signature{name: name, remedy: convert + " or, " + ifATable}, true
}

// isJSON takes lines of JSON too, and a start that is cut off. A header such as "[1],[2]" is none.
func isJSON(head []byte) bool {
	if len(head) == 0 || head[0] != '{' && head[0] != '[' {
		return false
	}
	for tokens := json.NewDecoder(bytes.NewReader(head)); ; {
		if _, err := tokens.Token(); err != nil {
			return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		}
	}
}

func isARFF(head []byte) bool {
	const keyword = "@relation"
	for line := range textLines(head) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '%' {
			return len(line) > len(keyword) && bytes.EqualFold(line[:len(keyword)], []byte(keyword)) && isBlank(line[len(keyword)])
		}
	}
	return false
}
