package dataset

import (
	"bytes"
	"fmt"
	"slices"
)

// rowParser turns chunks of whole records into batches. Lines count from 1 in each chunk.
type rowParser struct {
	*delimitedTable
	// slotOf has one for each column, which is -1 for a column that is not read.
	slotOf []int32
	batch  *cellBatch

	lines int
	// totals counts the rows that are labelled as totals, and lastTotal is the line of the last
	// row if it is one of them.
	totals, lastTotal int
}

// parse leaves the rows before a fault in the batch.
func (p *rowParser) parse(text []byte) *Error {
	p.batch.reset()
	p.batch.bytes, p.lines, p.totals, p.lastTotal = len(text), 0, 0, 0
	binary := bytes.IndexByte(text, 0)
	for at := 0; at < len(text); {
		if next, empty := p.emptyRow(text, at); empty && (binary < 0 || next <= binary) {
			at, p.lines = next, p.lines+1
			continue
		}
		line := p.lines + 1
		next, fault := p.parseRow(text, at)
		if binary >= 0 && (next > binary || fault != nil && nextLine(text, at) > binary) {
			fault = binaryError(0)
			fault.Line = countLineEnds(text[:binary]) + 1
		}
		if fault != nil {
			p.batch.dropLastRow()
			return fault
		}
		if p.lastTotal = 0; !isDigit(text[at]) && p.labelledTotal(text, at) {
			p.totals, p.lastTotal = p.totals+1, line
		}
		at = next
	}
	return nil
}

// emptyRow reports whether the line at start is to be passed over: it holds no value, or a comment.
func (p *rowParser) emptyRow(text []byte, start int) (next int, empty bool) {
	s := p.syntax
	if c := text[start]; c > '#' && c != s.delimiter && c != '`' {
		return 0, false
	}
	if text[start] == '#' && text[start+1] == ' ' || isCodeFence(text[start:]) {
		r := s.record(text, start)
		return r.end, r.fault == nil && r.lines == 1 && !p.fits(len(r.cells))
	}
	for at, cells := start, 1; ; cells++ {
		content, end, lineEnds, fault := s.cellAt(text, at)
		if fault != nil || lineEnds > 0 || len(content) > 0 {
			return 0, false
		}
		var last bool
		if at, last = s.step(text, end); last {
			return at, !p.everyRow || !p.fits(cells)
		}
	}
}

// isCodeFence knows the lines round a table that was copied from Markdown.
func isCodeFence(line []byte) bool { return bytes.HasPrefix(line, []byte("```")) }

func (p *rowParser) parseRow(text []byte, at int) (next int, fault *Error) {
	s, b, line := p.syntax, p.batch, p.lines+1
	row := b.addRow(line)
	cells, column := b.row(row), 0
	for last := false; !last; column++ {
		slot := -1
		if column < len(p.slotOf) {
			slot = int(p.slotOf[column])
		}
		if slot >= 0 && !b.slots[slot].asText {
			state := &b.slots[slot]
			mark := state.mark
			if mark == s.delimiter {
				mark = '.'
			}
			if c, form, end, ok := plainCell(text, s.pastPads(text, at), mark); ok && s.ends[text[end]] {
				cells[slot] = c
				state.sawForm(form, row)
				if at = end + 1; text[end] != s.delimiter || s.delimiter == blanks {
					at, last = s.step(text, end)
				}
				continue
			}
		}
		content, end, lineEnds, fault := s.cellAt(text, at)
		switch {
		case fault != nil:
			fault.Line, fault.Column = p.lines+1, column+1
			return at, fault
		case slot >= 0:
			b.setText(row, slot, content)
		case column >= len(p.slotOf) && (len(content) > 0 || column >= p.mostCells):
			return at, p.wrongWidth(line, column+max(1, len(s.record(text, at).cells)))
		}
		p.lines += lineEnds
		at, last = s.step(text, end)
	}
	if column < len(p.slotOf) {
		return at, p.wrongWidth(line, column)
	}
	p.lines++
	return at, nil
}

func (t *delimitedTable) fits(cells int) bool { return len(t.names) <= cells && cells <= t.mostCells }

func (t *delimitedTable) wrongWidth(line, cells int) *Error {
	width := len(t.names)
	fault := &Error{
		Line: line, Column: min(cells, width) + 1,
		Cause:  fmt.Sprintf("the row has %s, and the table has %s", plural(cells, "cell"), plural(width, "column")),
		Remedy: "give each row a cell for each column, and check that the file is whole and has no notes below the table",
	}
	if cells > width {
		fault.Remedy = "quote any cell that holds the delimiter, or give --delimiter, --skip or --header if the table was misread"
	}
	return fault
}

var totalLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"}

// labelledTotal looks at the first cell of a row that is not empty.
func (p *rowParser) labelledTotal(text []byte, at int) bool {
	s := p.syntax
	for s.pads[text[at]] || text[at] == s.delimiter || text[at] == '"' {
		at++
	}
	if c := text[at] | 0x20; c != 't' && c != 's' && c != 'g' {
		return false
	}
	end := at
	for !s.ends[text[end]] && text[end] != '"' {
		end++
	}
	label := bytes.TrimRight(text[at:end], ": ")
	return slices.ContainsFunc(totalLabels, func(total string) bool { return len(total) == len(label) && bytes.EqualFold(label, []byte(total)) })
}
