package dataset

import (
	"bytes"
	"cmp"
	"fmt"
)

// A format is spelled as --format takes it.
type format string

const (
	formatTable   format = "table"
	formatLIBSVM  format = "libsvm"
	formatNPY     format = "npy"
	formatParquet format = "parquet"
	formatMTX     format = "mtx"

	npyMagic     = "\x93NUMPY"
	parquetMagic = "PAR1"
)

var formatNames = map[format]string{
	formatTable:   "a table of text",
	formatLIBSVM:  "LIBSVM text",
	formatNPY:     "a NumPy .npy file",
	formatParquet: "a Parquet file",
	formatMTX:     "a Matrix Market file",
}

func (f format) isBinary() bool { return f == formatNPY || f == formatParquet }

// binaryFormatOf returns "" for all but the binary formats that are read.
func binaryFormatOf(head []byte) format {
	rest, isParquet := bytes.CutPrefix(head, []byte(parquetMagic))
	switch {
	case bytes.HasPrefix(head, []byte(npyMagic)):
		return formatNPY
	// A table's first column may be named PAR1.
	case isParquet && (len(rest) == 0 || rest[0] == 0x15 || bytes.IndexByte(rest, 0) >= 0):
		return formatParquet
	}
	return ""
}

// identify tells the format from the first bytes, and sets up the decoding of text. Text that
// could be a table or LIBSVM alike, such as a number on each line, is taken to be likely.
func (in *input) identify(dialect Dialect, likely format) (format, error) {
	found, err := in.recognize(dialect, likely)
	if err != nil {
		return "", err
	}
	return found, dialect.checkApplies(found)
}

func (in *input) recognize(dialect Dialect, likely format) (format, error) {
	if err := in.decompress(); err != nil {
		return "", err
	}
	head, err := in.head()
	if err != nil {
		return "", err
	}
	if len(head) == 0 {
		return "", &Error{Cause: "the file is empty", Remedy: "check how it was made"}
	}
	asked, binary := format(dialect.Format), binaryFormatOf(head)
	if found, foreign := signatureOf(head); foreign {
		return "", found.refusal()
	}
	switch {
	case binary != "" && cmp.Or(asked, binary) == binary:
		return binary, nil
	case binary != "":
		return "", &Error{Cause: fmt.Sprintf("--format is %s, and this is %s", asked, formatNames[binary]), Remedy: "leave the flag out"}
	case asked.isBinary():
		return "", &Error{Cause: fmt.Sprintf("--format is %s, and this does not start as %s does", asked, formatNames[asked]), Remedy: "leave the flag out, or check the file"}
	}
	if err := in.decodeText(head, dialect.Encoding); err != nil || asked != "" {
		return asked, err
	}
	return in.recognizeText(dialect.Skip, likely)
}

// recognizeText looks further for as long as it sees only comments and lone numbers.
func (in *input) recognizeText(skip int, likely format) (format, error) {
	const firstSample, largestSample = 32 << 10, 8 << 20
	for size := firstSample; ; size *= 4 {
		sample, err := in.peek(size)
		if err != nil {
			return "", err
		}
		if IsMatrixMarket(sample) {
			return formatMTX, nil
		}
		if found, foreign := textSignatureOf(sample[:min(len(sample), firstSample)]); foreign && skip == 0 {
			return "", found.refusal()
		}
		isWhole := len(sample) < size
		tally := tallyLines(sample, skip, isWhole)
		found, err := tally.verdict()
		if at := bytes.IndexByte(sample, 0); at >= 0 && found != formatLIBSVM {
			before := unifyLineEnds(bytes.Clone(sample[:at]))
			return "", binaryError(0).at(before, len(before))
		}
		// The entries under a banner that is out of place would pass for a table.
		if found == formatTable && skip == 0 && bytes.Contains(sample[:min(len(sample), headBytes)], []byte("%%MatrixMarket")) {
			return formatMTX, nil
		}
		if err != nil || found != "" || isWhole || size >= largestSample {
			return cmp.Or(found, tally.undecided(likely)), err
		}
	}
}
