package dataset

import (
	"math"
	"slices"
)

// cellBatch is some rows of a table. A table calls reset, then addRow for each row, and sets each
// cell of those rows once: by rows or by columns, but each column from the top down.
type cellBatch struct {
	// cells are by rows, with one for each slot.
	cells []cell
	// places are the rows' lines or numbers in the file, from 1.
	places []int
	// texts are those that the cells number; each stands once for each slot that holds it.
	texts []slotText
	slots []slotState
	// bytes is how much of the file the rows took, or 0 if unknown.
	bytes int
}

type slotText struct {
	slot int
	// spelling is not cleaned yet.
	spelling string
	// row is the first of count that hold it.
	row, count int
}

type slotState struct {
	asText bool
	// mark is the decimal mark to try first.
	mark byte
	// firstOfForm holds a row plus 1, or 0 for a form that no cell has.
	firstOfForm [numberForms]int32
	textNumbers map[string]int32
}

func newCellBatch(slots []slot) *cellBatch {
	b := &cellBatch{slots: make([]slotState, len(slots))}
	for i, s := range slots {
		b.slots[i] = slotState{asText: s.asText, mark: '.'}
	}
	return b
}

func (b *cellBatch) reset() {
	b.cells, b.places, b.texts, b.bytes = b.cells[:0], b.places[:0], b.texts[:0], 0
	for i := range b.slots {
		b.slots[i].firstOfForm = [numberForms]int32{}
		clear(b.slots[i].textNumbers)
	}
}

func (b *cellBatch) rows() int { return len(b.places) }

func (b *cellBatch) row(row int) []cell { return b.cells[row*len(b.slots):][:len(b.slots)] }

// addRow returns the new row's number in the batch.
func (b *cellBatch) addRow(place int) int {
	if cap(b.cells)-len(b.cells) < len(b.slots) {
		b.cells = slices.Grow(b.cells, len(b.cells)+len(b.slots))
	}
	b.cells, b.places = b.cells[:len(b.cells)+len(b.slots)], append(b.places, place)
	return len(b.places) - 1
}

// dropLastRow takes out a row that was being set from left to right.
func (b *cellBatch) dropLastRow() {
	last := b.rows() - 1
	b.places, b.cells = b.places[:last], b.cells[:last*len(b.slots)]
	b.texts = slices.DeleteFunc(b.texts, func(t slotText) bool { return t.row == last })
	for i := range b.slots {
		for form, row := range b.slots[i].firstOfForm {
			if int(row) > last {
				b.slots[i].firstOfForm[form] = 0
			}
		}
	}
}

// setNumber takes NaN for a missing value.
func (b *cellBatch) setNumber(row, slot int, value float64) {
	switch c := numberCell(value); {
	case math.IsNaN(value):
		b.setText(row, slot, nil)
	case !c.isPlain() || b.slots[slot].asText:
		b.setText(row, slot, []byte(spellNumber(value)))
	default:
		b.row(row)[slot] = c
	}
}

// setText takes text as a file has it, which may spell a number, and nil for a missing value.
// It does not keep the bytes.
func (b *cellBatch) setText(row, slot int, text []byte) {
	s := &b.slots[slot]
	number, known := s.textNumbers[string(text)]
	if !known {
		if c, form, ok := readNumber(text); ok && !s.asText {
			b.row(row)[slot] = c
			s.sawForm(form, row)
			if form == decimalPoint || form == decimalComma {
				s.mark = ".,"[form-decimalPoint]
			}
			return
		}
		if s.textNumbers == nil {
			s.textNumbers = map[string]int32{}
		}
		number = int32(len(b.texts))
		b.texts = append(b.texts, slotText{slot: slot, spelling: string(text), row: row})
		s.textNumbers[b.texts[number].spelling] = number
	}
	b.texts[number].count++
	b.row(row)[slot] = textCell | cell(number)
}

func (s *slotState) sawForm(form numberForm, row int) {
	if s.firstOfForm[form] == 0 {
		s.firstOfForm[form] = int32(row + 1)
	}
}
