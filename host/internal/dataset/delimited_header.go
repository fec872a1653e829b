package dataset

import (
	"bytes"
	"fmt"
	"slices"
)

// layOut gives the table its columns, and returns where in the head its rows start.
func (h *tableHead) layOut(t *delimitedTable, headerFlag string) (start int, err error) {
	top, isHeader, err := h.findTop(headerFlag)
	if err != nil {
		return 0, err
	}
	first, above, rows := h.records[top], h.records[:top], h.records[top:]
	if first.fault != nil {
		first.fault.Line = first.line
		return 0, first.fault
	}
	header := record{}
	if start = first.start; isHeader {
		header, rows, start = first, rows[1:], first.end
	} else if top > 0 && headerFlag != "no" {
		header = h.commentedHeader(above[top-1])
	} else if top == 0 && h.width == 1 {
		start = 0
	}
	if isHeader && h.lacksRowNames(header, rows) {
		header.cells, header.width = slices.Insert(header.cells, 0, nil), header.width+1
	}
	width := h.usedWidth(header, rows)
	t.names, t.unnamed = make([]string, width), header.cells == nil
	for i, name := range header.cells[:header.width] {
		t.names[i] = string(name)
	}
	if t.mostCells = max(width, len(header.cells)); t.unnamed && len(first.cells) == h.width || h.width > width && h.endsEmpty(rows, width) {
		t.mostCells = max(t.mostCells, h.width)
	}
	if titles := slices.DeleteFunc(slices.Clone(above), h.isComment); len(titles) > 0 {
		t.warnings = append(t.warnings, fmt.Sprintf("passed over %s above the table, which starts at line %d; --skip and --header say otherwise", plural(len(titles), "line"), first.line))
	}
	if doubt := h.doubt(first); isHeader && headerFlag == "" && doubt != "" {
		t.warnings = append(t.warnings, fmt.Sprintf("line %d is taken as a header, though %s; --header no makes it a row", first.line, doubt))
	}
	return start, nil
}

func (h *tableHead) doubt(header record) string {
	switch {
	case h.hint.headerless != nil:
		return "the model's columns have no names, and are found by their order"
	case (h.labelling(header) != noLabels || scaleOf(header) != nil) && h.wantedNames().in(header) == 0:
		return "it holds numbers"
	}
	return ""
}

// usedWidth leaves out columns at the end that have neither a name nor a value.
func (h *tableHead) usedWidth(header record, rows []record) int {
	width, most := header.width, len(header.cells)
	if header.cells == nil {
		most = len(rows[0].cells)
		if h.hint.headerless[most] != nil {
			return most
		}
	}
	for _, r := range rows {
		if r.width <= most && !h.isComment(r) {
			width = max(width, r.width)
		}
	}
	return max(1, width)
}

func (h *tableHead) endsEmpty(rows []record, width int) bool {
	return !slices.ContainsFunc(rows, func(r record) bool { return len(r.cells) == h.width && r.width > width })
}

// lacksRowNames knows the header of R's write.table, which has no cell above the rows' names.
func (h *tableHead) lacksRowNames(header record, rows []record) bool {
	if len(header.cells) != h.width-1 || len(rows) == 0 || h.endsEmpty(rows, h.width-1) {
		return false
	}
	seen := map[string]bool{}
	for i, r := range rows {
		if len(r.cells) != h.width {
			continue
		}
		name := string(r.cells[0])
		c, _, isNumber := readNumber(r.cells[0])
		if seen[name] || isNumber && h.text[r.start] != '"' && c != numberCell(float64(i+1)) {
			return false
		}
		seen[name] = true
	}
	return true
}

// commentedHeader knows the header of numpy.savetxt, "# x,y". It gives no cells for another line.
func (h *tableHead) commentedHeader(comment record) record {
	if !h.isComment(comment) {
		return record{}
	}
	r := h.syntax.record(h.text[:comment.end], comment.start+1)
	if len(r.cells) != h.width || r.filled != h.width || h.hint.headerless != nil {
		return record{}
	}
	return r
}

// findTop returns the first record of the table, and whether it is a header.
func (h *tableHead) findTop(headerFlag string) (top int, isHeader bool, err error) {
	profile := h.profile()
	firstRow := profile.firstRow()
	above := h.records
	if firstRow >= 0 {
		above = h.records[:firstRow]
	}
	if top = profile.bestHeader(above); top >= 0 {
		return top, headerFlag != "no", nil
	}
	if firstRow < 0 {
		return max(0, slices.IndexFunc(h.records, func(r record) bool { return !h.isComment(r) })), headerFlag != "no", nil
	}
	if firstRow > 0 && h.isFaultyHeader(h.records[firstRow-1], h.records[firstRow]) {
		return firstRow - 1, headerFlag != "no", nil
	}
	if headerFlag != "" {
		return firstRow, headerFlag == "yes", nil
	}
	isHeader, err = profile.isNumericHeader(firstRow)
	return firstRow, isHeader, err
}

// bestHeader takes the record that has the most wanted names, and then the most names. Of equals
// it takes the first after the last empty line, so that a row of units is not the header.
func (p *headProfile) bestHeader(above []record) int {
	h := p.tableHead
	best, bestScore, wanted := -1, 0, h.wantedNames()
	for i, r := range above {
		if r.fault != nil {
			continue
		}
		rows := h.records[i+1:]
		names := wanted.in(r)
		fits := len(r.cells) == h.width || r.width <= h.width && h.width < len(r.cells) ||
			len(r.cells) < h.width && r.filled > 1 && h.endsEmpty(rows, len(r.cells)) || h.lacksRowNames(r, rows)
		isTitle := r.filled == 1 && r.width == 1 && h.width > 2 && !h.endsEmpty(rows, 2)
		if names == 0 && (!fits || isTitle || h.isComment(r)) || h.isComment(r) && r.cells[0][0] == '#' && h.commentedHeader(r).cells != nil {
			continue
		}
		score := 2*MaxTableColumns*(names+count(fits)) + r.filled + count(len(r.cells[0]) == 0 && r.filled == h.width-1)
		if score > bestScore || score == bestScore && r.afterEmpty && p.hasNumbers {
			best, bestScore = i, score
		}
	}
	return best
}

// isFaultyHeader reports whether the line above the first row is no title but a header that does
// not fit, which must not be passed over.
func (h *tableHead) isFaultyHeader(r, firstRow record) bool {
	if firstRow.afterEmpty || h.isComment(r) {
		return false
	}
	if r.fault != nil {
		return r.fault.Column > 1 || bytes.IndexByte(h.text[r.start:r.end], h.syntax.delimiter) >= 0
	}
	return r.filled > 1 && h.syntax.delimiter != blanks
}

// headProfile tells rows from the lines above them.
type headProfile struct {
	*tableHead
	body       []record
	expected   []expectedColumn
	numeric    []bool
	hasNumbers bool
}

func (h *tableHead) profile() *headProfile {
	p := &headProfile{tableHead: h, body: h.body(), expected: h.hint.headerless[h.width], numeric: make([]bool, h.width)}
	// The later records are the least likely to be titles.
	const sampled = 16
	sample := p.body[max(min(1, len(p.body)), len(p.body)-sampled):]
	for column := range p.numeric {
		numbers, words := 0, 0
		for _, r := range sample {
			_, _, isNumber := readNumber(r.cells[column])
			numbers, words = numbers+count(isNumber), words+count(!isNumber && !meansMissing(string(r.cells[column])))
		}
		p.numeric[column] = numbers > 0 && numbers >= words
		if p.expected != nil && (p.expected[column].numeric || p.expected[column].levels != nil) {
			p.numeric[column] = p.expected[column].numeric
		}
	}
	p.hasNumbers = slices.Contains(p.numeric, true)
	return p
}

// firstRow gives -1 if there is none. Notes such as "Year,2024" above a header are no rows.
func (p *headProfile) firstRow() int {
	isRow := func(r record) bool { return !p.isComment(r) && p.isRow(r) }
	start := slices.IndexFunc(p.records, func(r record) bool { return r.filled > min(2, p.width-1) && !p.isComment(r) })
	if start < 0 || !p.hasNumbers || len(p.records[start].cells) != p.width || isRow(p.records[start]) || p.hasHeader(p.records[:start]) {
		start = 0
	}
	if first := slices.IndexFunc(p.records[start:], isRow); first >= 0 {
		return start + first
	}
	return -1
}

// hasHeader reports whether some sparse record is plainly a header, as ",x,y" is.
func (p *headProfile) hasHeader(records []record) bool {
	return slices.ContainsFunc(records, func(r record) bool { return len(r.cells) == p.width && r.width == p.width && !p.isRow(r) })
}

// isRow lets the cells vote: a number or a text that other rows have too speaks for a row, and a
// word above numbers for a header.
func (p *headProfile) isRow(r record) bool {
	if len(r.cells) != p.width || len(p.body) == 1 && p.expected == nil {
		// A row of the wrong width must be refused, not passed over.
		numbers := 0
		for _, c := range r.cells {
			_, _, isNumber := readNumber(c)
			numbers += count(isNumber)
		}
		return 2*numbers > r.filled
	}
	var numbers, words, known, novel int
	for column, c := range r.cells {
		_, _, isNumber := readNumber(c)
		switch {
		case len(c) == 0:
		case p.numeric[column] && (isNumber || meansMissing(string(c))):
			numbers++
		case p.isKnown(r, column):
			known++
		case p.numeric[column]:
			words++
		case p.expected != nil && p.expected[column].levels != nil || p.repeats(column):
			novel++
		}
	}
	if p.hasNumbers {
		return numbers+known >= max(1, words) || words == 0 && r.filled > 1
	}
	return known > 0 && known >= novel || p.expected != nil && (novel == 0 || len(p.body) == 1)
}

// isKnown reports whether a cell is a level of the model, or stands in another row too. A copy of
// the whole record does not count, since joined files repeat their header.
func (p *headProfile) isKnown(r record, column int) bool {
	if p.expected != nil {
		if _, known := p.expected[column].levels[cleanText(string(r.cells[column]))]; known {
			return true
		}
	}
	return slices.ContainsFunc(p.body, func(other record) bool {
		return bytes.Equal(other.cells[column], r.cells[column]) && other.start != r.start &&
			(!p.hasNumbers || !bytes.Equal(p.text[other.start:other.end], p.text[r.start:r.end]))
	})
}

func (p *headProfile) repeats(column int) bool {
	seen := map[string]bool{}
	for _, r := range p.body {
		if seen[string(r.cells[column])] {
			return true
		}
		seen[string(r.cells[column])] = true
	}
	return false
}
