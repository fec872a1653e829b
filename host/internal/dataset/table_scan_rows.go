package dataset

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/host/internal/truth"
)

// fileScan turns one table's cells into batches. Its slots are the needed columns, and then the
// target if the table has it.
type fileScan struct {
	*tableScan
	table *openTable
	slots []slot
	rows  int

	// The target may be text, so its numbers tell the mark only if the features' do not.
	evidence, targetEvidence markEvidence
	slotEvidence             []markEvidence
	// held are the batches that wait for the decimal mark.
	held      []*cellBatch
	heldCells int
}

func (f *fileScan) add(b *cellBatch) error {
	if b.rows() == 0 {
		return nil
	}
	f.rows += b.rows()
	for i, slot := range f.slots {
		f.slotEvidence[i].addSlot(b, i, slot.column)
		f.evidence.merge(&f.slotEvidence[i])
	}
	for _, t := range b.texts {
		if t.slot == len(f.needed) {
			if _, form, ok := readNumber([]byte(t.spelling)); ok {
				f.targetEvidence.add(form, cellPlace{b.places[t.row], f.slots[t.slot].column})
			}
		}
	}
	mark, err := f.mark()
	if err != nil {
		return err
	}
	if mark == 0 && (f.evidence.unclear() || f.targetEvidence.unclear()) {
		f.held = append(f.held, &cellBatch{cells: slices.Clone(b.cells), places: slices.Clone(b.places), texts: slices.Clone(b.texts)})
		if f.heldCells += len(b.cells); f.heldCells < mostHeldCells {
			return nil
		}
		return f.release()
	}
	if err := f.release(); err != nil {
		return err
	}
	return f.emit(b, mark)
}

// mark gives 0 while nothing tells.
func (f *fileScan) mark() (byte, error) {
	mark, err := f.evidence.mark(f.table)
	if mark != 0 || err != nil {
		return mark, err
	}
	if point, comma := f.targetEvidence[decimalPoint].found(), f.targetEvidence[decimalComma].found(); point != comma {
		return ".,"[count(comma)], nil
	}
	return 0, nil
}

// release emits the batches that are held. Later numbers must agree with the mark that it takes.
func (f *fileScan) release() error {
	if len(f.held) == 0 {
		return nil
	}
	mark, err := f.mark()
	if err == nil && mark == 0 {
		target := f.targetEvidence
		target[decimalPoint], target[decimalComma] = cellPlace{}, cellPlace{}
		f.evidence.merge(&target)
		var warnings []string
		mark, warnings, err = f.evidence.defaultMark(f.table)
		f.warnings = append(f.warnings, warnings...)
	}
	if err != nil {
		return err
	}
	f.evidence.add(decimalForm(mark), cmp.Or(f.evidence[decimalForm(mark)], f.targetEvidence[decimalForm(mark)],
		f.evidence[unclearPoint], f.evidence[unclearComma]))
	for _, b := range f.held {
		if err := f.emit(b, mark); err != nil {
			return err
		}
	}
	f.held = nil
	return nil
}

// scannedText is what a text of a batch means for its column.
type scannedText struct {
	clean   string
	missing bool
	// feature is leftOut for a level that has none.
	feature int32
	// number is the target's.
	number float64
}

func (f *fileScan) meanings(b *cellBatch, mark byte) []scannedText {
	meanings := make([]scannedText, len(b.texts))
	for i, t := range b.texts {
		m := &meanings[i]
		m.clean, m.number = cleanText(t.spelling), math.NaN()
		m.missing = meansMissing(m.clean)
		switch {
		case t.slot < len(f.needed):
			m.feature = f.feature(f.needed[t.slot], m.clean, t.count, b.places[t.row])
		case m.missing:
			m.clean = ""
		default:
			if c, form, ok := readNumber([]byte(m.clean)); ok && (mark == 0 || form != decimalForm(".,"[count(mark == '.')])) {
				m.number = c.number(mark)
			}
		}
	}
	return meanings
}

// feature notes an unseen level, which is in so many rows from place on.
func (f *fileScan) feature(c *neededColumn, text string, rows, place int) int32 {
	if c.Levels == nil {
		return leftOut
	}
	level, known := c.level(text)
	if known && (level > 0 || !c.Reference) {
		return c.first + level - int32(count(c.Reference))
	}
	if known {
		return leftOut
	}
	if c.unseen == 0 {
		c.firstUnseen = f.table.place(place)
	}
	const mostExamples = 3
	if c.unseen += rows; len(c.examples) < mostExamples && !slices.Contains(c.examples, text) {
		c.examples = append(c.examples, text)
	}
	return leftOut
}

// level tries each spelling that reading may have given a number or a boolean.
func (c *neededColumn) level(text string) (level int32, known bool) {
	if level, known = truth.Lookup(c.levelOf, text); known {
		return level, true
	}
	if code, _, ok := codeSpelling(text); ok {
		if level, known = c.levelOf[code]; !known {
			number, _, _ := readNumber([]byte(text))
			level, known = c.levelOf[number.spelling()]
		}
	}
	return level, known
}

func (f *fileScan) emit(b *cellBatch, mark byte) error {
	meanings, out, width := f.meanings(b, mark), &f.batch, len(f.slots)
	*out = Batch{
		Rows: b.rows(), Starts: append(out.Starts[:0], 0), Features: out.Features[:0], Values: out.Values[:0],
		Missing: make([]bool, b.rows()),
		Place:   func(row int) string { return f.table.place(b.places[row]) },
	}
	aside := make([][]float64, len(f.needed)-f.features)
	for row := range b.rows() {
		cells := b.cells[row*width:][:width]
		for i, c := range f.needed {
			feature, value := c.first, 0.0
			if !cells[i].isText() {
				value = cells[i].number(mark)
			} else if m := &meanings[cells[i].digits()]; c.Levels != nil {
				feature, value = m.feature, float64(count(m.feature != leftOut))
			} else if out.Missing[row] = true; !m.missing {
				return f.table.fault(b.places[row], f.slots[i].column, notANumber(f.table.columns.names[f.slots[i].column], m.clean),
					"correct it, or empty the cell if the value is missing")
			}
			if i >= f.features {
				aside[i-f.features] = append(aside[i-f.features], value)
			} else if value != 0 {
				out.Features, out.Values = append(out.Features, feature), append(out.Values, value)
			}
		}
		out.Starts = append(out.Starts, len(out.Values))
		if width > len(f.needed) {
			target := &meanings[cells[width-1].digits()]
			out.Numbers, out.Labels = append(out.Numbers, target.number), append(out.Labels, target.clean)
		}
	}
	if f.offset != noColumn {
		out.Offset = aside[f.offset-f.features]
	}
	if f.exposure != noColumn {
		out.Exposure = aside[f.exposure-f.features]
	}
	return f.visit(out)
}
