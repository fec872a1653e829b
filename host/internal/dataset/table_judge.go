package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// judge tells from all of a column's cells whether it is text, and refuses stray words among numbers.
func (s *tableStore) judge(c *storedColumn) error {
	if c.isText = c.asText || c.words > 0; !c.isText {
		return nil
	}
	numbers := s.rows - c.words - c.missing
	if c.overflowed {
		return nil
	}
	if !c.spared && c.allWords(isAmount) {
		s.warn("column %s is taken as text, since it holds values such as %s; remove the signs of currency or per cent to make it numbers", quoteName(c.name), quote(c.firstWord().text))
	}
	if numbers == 0 {
		return nil
	}
	distinct := map[cell]bool{}
	for _, at := range s.cellsOf(c) {
		if !at.isText() {
			distinct[at] = true
		}
		if len(distinct) == manyNumbers {
			break
		}
	}
	if c.strayWords(numbers, len(distinct)) {
		return s.wordFault(c, "correct it, empty the cell if the value is missing, or give --categorical "+quoteName(c.name)+" if the column is text")
	}
	if numbers > c.words {
		word := c.firstWord()
		s.warn("column %s is taken as text, though most cells are numbers: %d are not, such as %s at %s", quoteName(c.name), c.words, quote(word.text), s.place(word.row))
	}
	return s.spellNumbers(c)
}

func (s *tableStore) wordFault(c *storedColumn, remedy string) *Error {
	word := c.firstWord()
	if word.row == 0 && s.files[0].unnamed {
		remedy += "; if this line is a header, give --header yes"
	} else if word.row == 0 && s.files[0].unit == "line" {
		remedy += "; if this line is the header, give --skip, and if it holds units, remove it"
	}
	return s.fault(word.row, c, notANumber(c.name, word.text), remedy)
}

func (s *tableStore) requireNumbers(c *storedColumn) error {
	if c.words == 0 {
		return nil
	}
	return s.wordFault(c, fillIn)
}

// spellNumbers turns the numbers of a text column into texts.
func (s *tableStore) spellNumbers(c *storedColumn) error {
	for b, cells := range s.each(s.blocks) {
		known := len(c.texts)
		for row := range b.rows {
			at := &cells[row*len(s.columns)+c.slot]
			if at.isText() {
				continue
			}
			*at = textCell | cell(c.add(at.spelling(), b.first+row, 1))
			if len(c.texts) <= MaxLevels {
				continue
			}
			if c.overflowed = !c.spared && nearlyAllDistinct(len(c.texts), c.words); c.overflowed {
				return nil
			}
			return tooManyLevels(b.file, b.place(row), c)
		}
		if b.spilled != nil {
			s.failure = s.spill(b, cells)
		}
		const spelledBytes = textBytes + 16
		added := spelledBytes * float64(len(c.texts)-known)
		if c.bytes, s.held = c.bytes+added, s.held+added; s.cache != nil && s.held-s.cellBytes > textShare*float64(s.memory) {
			return s.refuseTexts(float64(b.first+b.rows)/float64(s.rows), b.first+b.rows)
		}
	}
	return nil
}

// settleMarks finds each file's decimal mark from the numeric columns. A file that does not tell
// takes the mark on which the others agree.
func (s *tableStore) settleMarks(columns []*storedColumn) error {
	evidence, told := make([]markEvidence, len(s.files)), []byte{}
	for i, file := range s.files {
		for _, c := range columns {
			if !c.isText {
				evidence[i].merge(&file.evidence[c.slot])
			}
		}
		var err error
		if file.mark, err = evidence[i].mark(file.openTable); err != nil {
			return err
		}
		if file.mark != 0 && !slices.Contains(told, file.mark) {
			told = append(told, file.mark)
		}
	}
	for i, file := range s.files {
		if file.mark != 0 {
			continue
		}
		mark, warnings, err := evidence[i].defaultMark(file.openTable)
		if len(told) == 1 && (err != nil || warnings != nil) {
			mark, warnings, err = told[0], nil, nil
		}
		if err != nil {
			return err
		}
		file.mark, s.warnings = mark, append(s.warnings, warnings...)
	}
	return nil
}

// checkLastRows refuses a file of text that ends in a row of totals, or in the middle of a cell.
func (s *tableStore) checkLastRows(columns []*storedColumn) error {
	for blocks := s.blocks; len(blocks) > 0; {
		file, end := blocks[0].file, 1
		for end < len(blocks) && blocks[end].file == file {
			end++
		}
		last := blocks[end-1]
		row := last.first + last.rows - 1
		if c := s.firstTotal(blocks[:end], columns); c != nil && file.unit == "line" {
			return s.fault(row, c, holdsTotals, removeTotals)
		}
		if c, text := s.cutText(last); c != nil {
			return s.fault(row, c, endsCutShort(text), checkWhole)
		}
		blocks = blocks[end:]
	}
	return nil
}

// cutText finds a text at the very end of a file that is new, and the start of a known one.
func (s *tableStore) cutText(last *cellBlock) (*storedColumn, string) {
	row := last.first + last.rows - 1
	slot := slices.IndexFunc(last.file.slots, func(s slot) bool { return s.column == len(last.file.names)-1 })
	if !last.file.heading().lacksLastLineEnd || slot < 0 || row < enoughRows {
		return nil, ""
	}
	c, at := s.columns[slot], s.lastRow(last)[slot]
	if !at.isText() || c.overflowed || nearlyAllDistinct(c.distinctWords, c.words) {
		return nil, ""
	}
	cut := c.texts[at.digits()]
	if cut.row != row || cut.missing || !slices.ContainsFunc(c.texts, func(t columnText) bool { return t.row < row && strings.HasPrefix(t.text, cut.text) }) {
		return nil, ""
	}
	return c, cut.text
}

const (
	// A cut text and a row of totals are told only among so many rows and numbers.
	enoughRows, enoughTerms = 20, 10

	holdsTotals  = "the last row holds the totals of the rows above it"
	removeTotals = "remove it or, if it is data, move it up"
	checkWhole   = "check that the file is whole, and end it with a line break if it is"
	fillOrDrop   = "fill it in, or give --missing drop to leave such rows out"
)

func endsCutShort(text string) string {
	return "the file ends in " + quoteName(text) + ", which looks like a value that was cut short"
}

func valueMissing(column string) string {
	return "the value of column " + quoteName(column) + " is missing"
}

// isTotal takes a sum that has the total in it.
func isTotal(total, sum float64) bool { return math.Abs(sum-2*total) <= 1e-6*math.Abs(total) }

// firstTotal returns nil unless every number in the last row is a total, and they sum too many
// numbers for chance.
func (s *tableStore) firstTotal(blocks []*cellBlock, columns []*storedColumn) (first *storedColumn) {
	last, width, terms := blocks[len(blocks)-1], len(s.columns), 0
	footers := s.lastRow(last)
	for _, c := range columns {
		footer := footers[c.slot]
		if c.isText || footer.isText() {
			continue
		}
		total, sum, nonzero := footer.number(last.file.mark), 0.0, 0
		for b, cells := range s.each(blocks) {
			for i := c.slot; i < len(cells); i += width {
				if !cells[i].isText() {
					value := cells[i].number(b.file.mark)
					sum, nonzero = sum+value, nonzero+count(value != 0)
				}
			}
		}
		if !isTotal(total, sum) {
			return nil
		}
		if total != 0 {
			first, terms = cmp.Or(first, c), terms+nonzero-1
		}
	}
	if terms < enoughTerms {
		return nil
	}
	return first
}

// dropIncomplete removes the rows that lack a value in any of the columns, or refuses them.
func (s *tableStore) dropIncomplete(columns []*storedColumn, refuse bool) error {
	columns = slices.DeleteFunc(slices.Clone(columns), func(c *storedColumn) bool { return c.missing == 0 })
	if len(columns) == 0 {
		return nil
	}
	slices.SortFunc(columns, func(a, b *storedColumn) int { return a.slot - b.slot })
	var places []string
	incomplete, dropped := make([]bool, s.rows), 0
	for b, cells := range s.each(s.blocks) {
		for i := range b.rows {
			row := cells[i*len(s.columns):]
			lacking := slices.IndexFunc(columns, func(c *storedColumn) bool {
				return row[c.slot].isText() && c.texts[row[c.slot].digits()].missing
			})
			if lacking < 0 {
				continue
			}
			if c := columns[lacking]; refuse {
				return s.fault(b.first+i, c, valueMissing(c.name), fillOrDrop)
			}
			if incomplete[b.first+i], dropped = true, dropped+1; dropped <= mostDroppedPlaces {
				places = append(places, s.place(b.first+i))
			}
		}
	}
	if err := s.reportDropped(columns, dropped, listSome(dropped, mostDroppedPlaces, func(i int) string { return places[i] })); err != nil {
		return err
	}
	s.removeRows(incomplete)
	return nil
}

// mostDroppedPlaces is how many rows and columns a warning of dropped rows names.
const mostDroppedPlaces = 5

func (s *tableStore) reportDropped(columns []*storedColumn, dropped int, places string) error {
	where := listSome(len(columns), mostDroppedPlaces, func(i int) string {
		return fmt.Sprintf("%s (%d)", quoteName(columns[i].name), columns[i].missing)
	})
	if dropped == s.rows {
		return &Error{Cause: "every row has a missing value, in " + where, Remedy: "fill them in, or leave those columns out"}
	}
	s.warn("dropped %d of %d rows for missing values in %s: %s", dropped, s.rows, where, places)
	return nil
}

func (s *tableStore) removeRows(removed []bool) {
	s.rows = 0
	for _, b := range s.blocks {
		if gone := removed[b.first:][:b.rows]; slices.Contains(gone, true) {
			places := make([]int, 0, b.rows)
			for row := range b.rows {
				if !gone[row] {
					places = append(places, b.place(row))
				}
			}
			if b.places, b.rows = places, len(places); b.spilled != nil {
				b.spilled.removed = gone
			} else {
				b.cells = withoutRows(b.cells, len(s.columns), gone)
			}
		}
		b.first, s.rows = s.rows, s.rows+b.rows
	}
}
