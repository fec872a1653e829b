package dataset

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	// MaxSpareSide is how many more rows or columns a Matrix Market file may claim than its
	// entries could fill.
	MaxSpareSide = 1 << 21

	mtxMagic  = "matrixmarket"
	mtxBanner = `start it with a line such as "%%MatrixMarket matrix coordinate real general"`
)

type mtxHeader struct {
	isArray, isPattern, isInteger bool
	// mirror times an entry stands across the diagonal from it: 1, −1, or 0 for nothing.
	mirror              float64
	rows, cols, entries int
}

// IsMatrixMarket reports whether text starts with Matrix Market's banner.
func IsMatrixMarket(text []byte) bool {
	text, marked := bytes.CutPrefix(bytes.TrimSpace(text), []byte("%"))
	text = bytes.TrimLeft(text, "% \t")
	return marked && bytes.EqualFold(text[:min(len(text), len(mtxMagic))], []byte(mtxMagic))
}

// mtxLines goes through the lines that are neither blank nor comments.
type mtxLines struct {
	rest   []byte
	number int
	// line ends in LF.
	line []byte
	// text, if not nil, has the chunks that follow rest, which is the end of the one so numbered.
	text  *mtxText
	chunk int
}

func (l *mtxLines) next() bool {
	for l.nextOfAnyKind() {
		if content := bytes.TrimSpace(l.line); len(content) > 0 && content[0] != '%' {
			return true
		}
	}
	return false
}

func (l *mtxLines) nextOfAnyKind() bool {
	if len(l.rest) == 0 && l.text != nil {
		l.chunk++
		l.rest = l.text.chunk(l.chunk)
	}
	if len(l.rest) == 0 {
		return false
	}
	l.number++
	if end := bytes.IndexByte(l.rest, '\n') + 1; end > 0 {
		l.line, l.rest = l.rest[:end], l.rest[end:]
	} else {
		l.line, l.rest = append(slices.Clip(l.rest), '\n'), nil
	}
	return true
}

// An mtxField is a word of a line, at an offset in it.
type mtxField struct {
	offset int
	text   []byte
}

// split fills fields, and returns how many the line has.
func (l *mtxLines) split(fields []mtxField) int {
	found := 0
	for offset, text := range blankSeparated(l.line[:len(l.line)-1]) {
		if text[0] == '%' && found > 0 {
			break
		}
		if found < len(fields) {
			fields[found] = mtxField{offset, text}
		}
		found++
	}
	return found
}

func (l *mtxLines) fault(cause, remedy string) *Error {
	return &Error{Line: l.number, Cause: cause, Remedy: remedy}
}

func (l *mtxLines) faultIn(field mtxField, cause, remedy string) *Error {
	fault := l.fault(cause, remedy).at(l.line, field.offset)
	fault.Line = l.number
	return fault
}

func readMTXHeader(lines *mtxLines) (mtxHeader, error) {
	var h mtxHeader
	if !IsMatrixMarket(lines.rest) {
		if len(bytes.TrimSpace(lines.rest)) == 0 {
			return h, &Error{Cause: "the file is empty", Remedy: mtxBanner}
		}
		return h, &Error{Line: 1, Cause: "this is not a Matrix Market file", Remedy: mtxBanner}
	}
	for len(bytes.TrimSpace(lines.line)) == 0 {
		lines.nextOfAnyKind()
	}
	if err := h.readBanner(lines); err != nil {
		return h, err
	}
	if !lines.next() {
		return h, lines.fault("the file ends before the line that gives its size", "check that it is whole")
	}
	err := h.readSize(lines)
	return h, err
}

func (h *mtxHeader) readBanner(lines *mtxLines) error {
	const longest = 1024
	banner := string(lines.line[:min(len(lines.line), longest)])
	words := strings.Fields(strings.ToLower(strings.TrimLeft(banner, "% \t")))
	choices := [][]string{
		{mtxMagic}, {"matrix"}, {"coordinate", "array"}, {"real", "double", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	}
	if slices.Contains(words, "complex") {
		return lines.fault("the matrix is complex, and raphson solves real systems", "write A = B + iC as the real matrix [B -C; C B]")
	}
	if len(words) != len(choices) {
		return lines.fault(fmt.Sprintf("the banner has %d words, and needs %d", len(words), len(choices)), mtxBanner)
	}
	for i, word := range words {
		if !slices.Contains(choices[i], word) {
			return lines.fault("the banner has the unknown word "+quote(word), "in its place write "+strings.Join(choices[i], " or "))
		}
	}
	h.isArray, h.isPattern, h.isInteger = words[2] == "array", words[3] == "pattern", strings.HasSuffix(words[3], "integer")
	h.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	if h.isArray && h.isPattern {
		return lines.fault("an array cannot be a pattern", "write coordinate for array, or real for pattern")
	}
	return nil
}

func (h *mtxHeader) readSize(lines *mtxLines) error {
	var fields [3]mtxField
	var sizes [3]int64
	wanted, form := 3, "write ROWS COLUMNS ENTRIES for a coordinate matrix"
	if h.isArray {
		wanted, form = 2, "write ROWS COLUMNS for an array"
	}
	if found := lines.split(fields[:]); found != wanted {
		return lines.fault(fmt.Sprintf("the size line has %d fields, and needs %d", found, wanted), form)
	}
	for i, field := range fields[:wanted] {
		if !isDigits(field.text) {
			return lines.faultIn(field, "size "+quote(field.text)+" is not a whole number of 0 or more", form)
		}
		var err error
		if sizes[i], err = strconv.ParseInt(string(field.text), 10, 64); err != nil || i < 2 && sizes[i] > MaxColumns {
			return lines.faultIn(field, "size "+quote(field.text)+" is too large", fmt.Sprintf("keep rows and columns at or under %d", MaxColumns))
		}
	}
	rows, cols, entries := sizes[0], sizes[1], sizes[2]
	switch {
	case rows == 0 || cols == 0:
		return lines.fault(fmt.Sprintf("the matrix is %d × %d, and so empty", rows, cols), "give it a row and a column at least")
	case h.mirror != 0 && rows != cols:
		return lines.fault(fmt.Sprintf("the matrix is %d × %d, and only a square one has a symmetry", rows, cols), "correct the size, or write general in the banner")
	case h.isArray && h.mirror == 0:
		entries = rows * cols
	case h.isArray:
		entries = rows * (rows + int64(h.mirror)) / 2
	}
	if err := checkEntryCount(*lines, entries); err != nil {
		return err
	}
	if max(rows, cols) > 2*entries+MaxSpareSide {
		return lines.fault(fmt.Sprintf("the size line claims %d × %d for %d entries, which leaves more than the limit of %d rows or columns empty",
			rows, cols, entries, MaxSpareSide), "correct the size, or leave out the empty rows and columns")
	}
	h.rows, h.cols, h.entries = int(rows), int(cols), int(entries)
	return nil
}

// checkEntryCount takes a copy of the lines, at the size line.
func checkEntryCount(lines mtxLines, claimed int64) error {
	sizeLine, found := lines, int64(0)
	for ; lines.next(); found++ {
		if found == claimed {
			return lines.fault(fmt.Sprintf("the file goes on past the %d entries that line %d calls for", claimed, sizeLine.number),
				"correct the size line, and give one triangle of a matrix with a symmetry")
		}
	}
	if found < claimed {
		return sizeLine.fault(fmt.Sprintf("the size line calls for %d entries, and the file has %d", claimed, found),
			"check that it is whole, with each entry on a line of its own")
	}
	return nil
}
