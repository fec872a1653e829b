package dataset

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
)

// The dialect and the header are told from a head that is the same for a file and a pipe.
const (
	tableHeadBytes   = 32 << 10
	tableHeadRecords = 200
	// A head grows until it has enough lines, or a few very long ones.
	enoughHeadLines, fewHeadLines = 24, 3
	longHeadBytes                 = 2 << 20
)

// record is a row in the head of a text.
type record struct {
	cells [][]byte
	// fault is set if the cells cannot be told apart. The record is then one line.
	fault *Error
	// The record is text[start:end], and takes lines from line on.
	start, end, line, lines int
	// filled counts the cells that are not empty, and width those up to the last of them.
	filled, width int
	afterEmpty    bool
}

func (s *delimitedSyntax) record(text []byte, start int) record {
	r := record{start: start, end: start, lines: 1}
	for last := false; !last; {
		content, end, lineEnds, fault := s.cellAt(text, r.end)
		if len(r.cells) == MaxTableColumns {
			fault = tooManyColumns()
		}
		if fault != nil {
			fault.Column = len(r.cells) + 1
			return record{fault: fault, start: start, end: nextLine(text, start), lines: 1, filled: 1}
		}
		if r.cells, r.lines = append(r.cells, content), r.lines+lineEnds; len(content) > 0 {
			r.filled, r.width = r.filled+1, len(r.cells)
		}
		r.end, last = s.step(text, end)
	}
	return r
}

// records returns the first that are not empty. The text starts at line.
func (s *delimitedSyntax) records(text []byte, line int) []record {
	var records []record
	for at, afterEmpty := 0, false; at < len(text) && len(records) < tableHeadRecords; {
		r := s.record(text, at)
		if r.line, r.afterEmpty = line, afterEmpty; r.filled > 0 {
			records = append(records, r)
		}
		at, line, afterEmpty = r.end, line+r.lines, r.filled == 0
	}
	return records
}

func (t *delimitedTable) readHead(ctx context.Context, dialect Dialect, hint tableHint) error {
	if dialect.Decimal != "" {
		t.decimal = dialect.Decimal[0]
	}
	text, err := t.headText(ctx)
	if err != nil {
		return err
	}
	if at := bytes.IndexByte(text, 0); at >= 0 {
		fault := binaryError(0)
		fault.Line = t.linesAbove + countLineEnds(text[:at]) + 1
		return fault
	}
	delimiter, length := declaredDelimiter(text)
	text, t.linesAbove = text[length:], t.linesAbove+count(length > 0)
	if dialect.Delimiter != "" {
		if delimiter, err = parseDelimiter(dialect.Delimiter); err != nil {
			return err
		}
	}
	head := guessDelimiter(text, t.linesAbove+1, delimiter, hint)
	if len(head.records) == 0 {
		return emptyTable(dialect.Skip)
	}
	t.syntax = head.syntax
	t.pointIsUsual = head.syntax.delimiter == ',' || head.syntax.delimiter == blanks || head.width == 1
	t.pointIsLikely = head.syntax.delimiter != ';'
	start, err := head.layOut(t, dialect.Header)
	if err != nil {
		return err
	}
	t.linesAbove += countLineEnds(text[:start])
	t.unread(text[start:])
	return nil
}

func emptyTable(skip int) *Error {
	if skip > 0 {
		return &Error{Cause: fmt.Sprintf("nothing is left after --skip %d", skip), Remedy: "skip only the lines above the table"}
	}
	return &Error{Cause: "the file is empty", Remedy: "give a line for each row"}
}

// headText passes over empty lines and long comments at the top.
func (t *delimitedTable) headText(ctx context.Context) ([]byte, error) {
	text, err := t.nextLines(nil)
	for ; err == nil; text, err = t.extend(text) {
		// The first line of a single column with no header may be an empty row.
		for len(text) > 0 && isLineEnd(text[0]) && !t.everyRow {
			text, t.linesAbove = text[pastLineEnd(text, 0):], t.linesAbove+1
		}
		length, comments := surplusComments(text)
		text, t.linesAbove = text[length:], t.linesAbove+comments
		lines := countLineEnds(text)
		if t.chunks.ended || lines >= enoughHeadLines || len(text) >= longHeadBytes && lines >= fewHeadLines || bytes.IndexByte(text, 0) >= 0 {
			return text, nil
		}
		if err := cmp.Or(ctx.Err(), t.chunks.memory.check("parsing a very long line", 2*lineExpansion*float64(len(text)))); err != nil {
			return nil, err
		}
	}
	return nil, belowLines(t.linesAbove, err)
}

// declaredDelimiter reads the line "sep=;" that Excel obeys, and returns its length.
func declaredDelimiter(text []byte) (delimiter byte, length int) {
	if len(text) == 0 {
		return 0, 0
	}
	length = nextLine(text, 0)
	line := bytes.Trim(text[:length], "\"\r\n")
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) || !canDelimit(line[4]) || len(bytes.Trim(line[4:], string(line[4:5])+" ")) > 0 {
		return 0, 0
	}
	return line[4], length
}

// tableHead is the head of a text, split in one way.
type tableHead struct {
	text    []byte
	syntax  *delimitedSyntax
	hint    tableHint
	records []record
	// width is the number of cells that most records have.
	width int
}

func splitHead(text []byte, line int, delimiter byte, hint tableHint) *tableHead {
	h := &tableHead{text: text, syntax: newDelimitedSyntax(delimiter), hint: hint, width: 1}
	h.records = h.syntax.records(text, line)
	seen := map[int]int{}
	for _, r := range h.records {
		if cells := len(r.cells); cells > 1 && !h.isComment(r) {
			if seen[cells]++; seen[cells] >= seen[h.width] {
				h.width = cells
			}
		}
	}
	return h
}

func (h *tableHead) isComment(r record) bool { return isCommentLine(h.text[r.start:r.end]) }

// isCommentLine takes two bytes or a line end. It leaves the benefit of the doubt to a header or
// a row that starts with "#,".
func isCommentLine(line []byte) bool {
	return isCodeFence(line) || (line[0] == '#' || line[0] == '%') && (line[1] == ' ' || line[1] == line[0] || isLineEnd(line[1]))
}

// surplusComments returns the length and number of the comment lines that a text starts with, but
// for the last few, one of which may be the header. They would crowd the rows out of the head.
func surplusComments(text []byte) (length, lines int) {
	const kept = enoughHeadLines / 2
	if bytes.IndexByte(text, 0) >= 0 { // a fault, which must not be passed over
		return 0, 0
	}
	for at, seen := 0, 0; at < len(text) && isCommentLine(text[at:]); at = nextLine(text, at) {
		if seen++; seen > kept {
			length, lines = nextLine(text, length), lines+1
		}
	}
	return length, lines
}

// guessDelimiter takes the one that gives the most rows of one width, and the most numbers.
func guessDelimiter(text []byte, line int, given byte, hint tableHint) *tableHead {
	if given != 0 {
		return splitHead(text, line, given, hint)
	}
	var best *tableHead
	bestScore := 0.0
	// A tie goes to the character that is the least likely inside a cell.
	for _, delimiter := range []byte{'\t', ';', ',', '|', blanks} {
		if bytes.IndexByte(text, delimiter) < 0 {
			continue
		}
		h := splitHead(text, line, delimiter, hint)
		if score := h.score(); score > bestScore {
			best, bestScore = h, score
		}
		if slices.ContainsFunc(h.records, func(r record) bool { return r.fault != nil && r.fault.Column > MaxTableColumns }) {
			return h
		}
	}
	// No text holds this separator, so that each line is one cell.
	const unitSeparator = 0x1f
	single := splitHead(text, line, unitSeparator, hint)
	if best == nil || single.isOneColumn(best) {
		return single
	}
	return best
}

func (h *tableHead) score() float64 {
	if h.width == 1 {
		return 0
	}
	const sampled = 2000
	var rows, fitting, cells, numbers, joined, names int
	wanted := h.wantedNames()
	for i, r := range h.records {
		if h.isComment(r) {
			continue
		}
		rows++
		if len(r.cells) != h.width && r.width != h.width && (i > 0 || len(r.cells) != h.width-1 || h.text[r.start] != '"') {
			continue
		}
		if fitting++; fitting <= fewHeadLines {
			names = max(names, wanted.in(r))
		}
		for _, c := range r.cells[:max(0, min(len(r.cells), sampled-cells))] {
			_, _, isNumber := readNumber(c)
			cells, numbers = cells+count(len(c) > 0), numbers+count(isNumber)
			joined += count(!isNumber && bytes.ContainsAny(c, ",;|"))
		}
	}
	score := float64(fitting)/float64(rows) + 0.5*float64(numbers)/float64(max(1, cells))
	if h.syntax.delimiter == blanks {
		// Titles and text cells hold spaces too.
		score *= 0.9 - 0.8*float64(joined)/float64(max(1, cells))
	}
	return score + float64(count(names > 0 || h.hint.headerless[h.width] != nil))
}

// isOneColumn reports whether the delimiter of split only stands inside the cells of one column.
func (h *tableHead) isOneColumn(split *tableHead) bool {
	if len(h.records) == 0 || slices.ContainsFunc(h.records, func(r record) bool { return r.fault != nil }) {
		return false
	}
	if h.hint.headerless != nil {
		return h.hint.headerless[1] != nil && (h.hint.headerless[split.width] == nil || 2*len(split.body()) < len(split.records))
	}
	if h.wantedNames().in(h.records[0]) > 0 && split.wantedNames().most(split.records) <= 1 {
		return true
	}
	return len(split.records) > 0 && len(split.records[0].cells) < split.width && !slices.ContainsFunc(h.records[1:], func(r record) bool {
		_, _, isNumber := readNumber(r.cells[0])
		return !isNumber && !meansMissing(string(r.cells[0]))
	})
}

// body is the records that have the table's width.
func (h *tableHead) body() []record {
	return slices.DeleteFunc(slices.Clone(h.records), func(r record) bool { return len(r.cells) != h.width || h.isComment(r) })
}

// nameSet holds folded names.
type nameSet map[string]bool

func (h *tableHead) wantedNames() nameSet {
	names := nameSet{}
	for _, name := range h.hint.names {
		names[foldName(name)] = true
	}
	delete(names, "")
	return names
}

// in counts the names that a record has.
func (n nameSet) in(r record) int {
	if len(n) == 0 {
		return 0
	}
	found := nameSet{}
	for _, c := range r.cells {
		if name := foldName(string(c)); n[name] {
			found[name] = true
		}
	}
	return len(found)
}

func (n nameSet) most(records []record) (most int) {
	for _, r := range records {
		most = max(most, n.in(r))
	}
	return most
}
