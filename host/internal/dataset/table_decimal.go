package dataset

import (
	"cmp"
	"fmt"
)

// cellPlace is a line or row, from 1, and a column from 0. The zero value is no place.
type cellPlace struct{ place, column int }

func (p cellPlace) found() bool { return p.place > 0 }

func (p cellPlace) before(other cellPlace) bool {
	return p.found() && (!other.found() || cmp.Or(p.place-other.place, p.column-other.column) < 0)
}

// markEvidence holds where each form of number first stands.
type markEvidence [numberForms]cellPlace

func (e *markEvidence) add(form numberForm, at cellPlace) {
	if at.before(e[form]) {
		e[form] = at
	}
}

func (e *markEvidence) addSlot(b *cellBatch, slot, column int) {
	for form := range numberForms {
		if row := b.slots[slot].firstOfForm[form]; row > 0 {
			e.add(form, cellPlace{b.places[row-1], column})
		}
	}
}

// merge adds one column's evidence. Its whole numbers count only beside a number such as 1.234,
// which they make likely to be whole too.
func (e *markEvidence) merge(column *markEvidence) {
	for form, at := range column {
		if numberForm(form) != anyMark || column[unclearPoint].found() {
			e.add(numberForm(form), at)
		}
	}
}

// mark returns the decimal mark that a flag or the first telling number gives, or 0 if none does.
// A number that has the other mark is an error.
func (e *markEvidence) mark(t *openTable) (byte, error) {
	mark, reason := t.decimal, "--decimal says otherwise"
	if mark == 0 {
		if !e[decimalPoint].found() && !e[decimalComma].found() {
			return 0, nil
		}
		mark = ".,"[count(e[decimalComma].before(e[decimalPoint]))]
		first := e[decimalForm(mark)]
		reason = fmt.Sprintf("the one at %s, column %d implies a decimal %s", t.place(first.place), first.column+1, markName(mark))
	}
	other := ".,"[count(mark == '.')]
	if at := e[decimalForm(other)]; at.found() {
		return 0, t.fault(at.place, at.column,
			fmt.Sprintf("in column %s, the number implies a decimal %s, but %s", quoteName(t.columns.names[at.column]), markName(other), reason),
			"write all numbers in one way, or name the column with --categorical or --drop")
	}
	return mark, nil
}

func markName(mark byte) string {
	if mark == ',' {
		return "comma"
	}
	return "point"
}

func (e *markEvidence) unclear() bool { return e[unclearPoint].found() || e[unclearComma].found() }

// defaultMark is for a file in which no number tells the decimal mark. It warns of a guess.
func (e *markEvidence) defaultMark(t *openTable) (mark byte, warnings []string, err error) {
	if !e.unclear() || t.pointIsUsual && e[unclearPoint].found() {
		return '.', nil, nil
	}
	at, mark := e[unclearPoint], byte('.')
	if t.pointIsLikely && !e[unclearComma].found() && !e[anyMark].found() {
		return mark, []string{fmt.Sprintf(`the point in a number such as 1.234 (column %s, %s) is taken as a decimal mark; if it parts thousands, give --decimal ","`,
			quoteName(t.columns.names[at.column]), t.place(at.place))}, nil
	}
	if e[unclearComma].before(at) {
		at, mark = e[unclearComma], ','
	}
	return 0, nil, t.fault(at.place, at.column,
		fmt.Sprintf("in column %s, the %s in a number such as 1%c234 may be a decimal mark or a thousands separator, and no other number settles it",
			quoteName(t.columns.names[at.column]), markName(mark), mark),
		`give the decimal mark with --decimal "." or --decimal ","`)
}
