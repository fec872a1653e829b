package dataset

import (
	"cmp"
	"context"
	"slices"
	"unicode/utf8"
)

// columnCount is the census of a table's column.
type columnCount struct {
	// Texts are clean. Numbers has just manyNumbers unless the column is guessed to be text.
	Texts   map[string]*cellCount
	Numbers map[cell]*cellCount
	// Overflow is set once the two pass MaxLevels, and then they are given up.
	Overflow *overflow
	// AllNumbers counts the cells that are no texts.
	AllNumbers int
}

type cellCount struct {
	Cells int
	First shardPlace
	Kept  bool // some row that holds it is
}

type overflow struct {
	Place             shardPlace
	NearlyAllDistinct bool
}

func countCell[K string | cell](counts *map[K]*cellCount, key K, more cellCount) *cellCount {
	known := (*counts)[key]
	if known == nil {
		if *counts == nil {
			*counts = map[K]*cellCount{}
		}
		known = &cellCount{First: more.First}
		(*counts)[key] = known
	}
	known.Cells, known.Kept = known.Cells+more.Cells, known.Kept || more.Kept
	return known
}

func (c *columnCount) merge(next *columnCount) {
	c.AllNumbers += next.AllNumbers
	if c.Overflow = cmp.Or(c.Overflow, next.Overflow); c.Overflow != nil {
		c.Texts, c.Numbers = nil, nil
		return
	}
	var last shardPlace
	for text, more := range next.Texts {
		countCell(&c.Texts, text, *more)
		last = slices.MaxFunc([]shardPlace{last, more.First}, shardPlace.compare)
	}
	for number, more := range next.Numbers {
		countCell(&c.Numbers, number, *more)
		last = slices.MaxFunc([]shardPlace{last, more.First}, shardPlace.compare)
	}
	c.limit(last)
}

func (c *columnCount) limit(place shardPlace) {
	distinct, cells := len(c.Texts)+len(c.Numbers), c.AllNumbers
	if distinct <= MaxLevels {
		return
	}
	for text, counted := range c.Texts {
		cells += counted.Cells * count(!meansMissing(text))
	}
	c.Overflow, c.Texts, c.Numbers = &overflow{place, nearlyAllDistinct(distinct, cells)}, nil, nil
}

// tableCount is what a shard of a table has of its own.
type tableCount struct {
	Warnings []string
	// Guessed is a text that is not UTF-8.
	Guessed string

	Decimal                     byte
	PointIsUsual, PointIsLikely bool
	// Forms places the first number of each form; Column is a slot.
	Forms [numberForms]shardPlace

	// Ending is the text that the file ends in, without a line end; its Column is a slot.
	Ending      string
	EndingPlace shardPlace
}

// A cellCounter takes the census of a shard of a table.
type cellCounter struct {
	*shardCounter
	target, weights int // slots
	evidence        []markEvidence

	// These tell a row of totals.
	sums     []float64
	nonzero  []int
	lastRow  []cell
	lastLine int
}

func (c *shardCounter) countCells(ctx context.Context, t *openTable) error {
	roles, _, err := c.plan.roles(ctx)
	if err != nil {
		return err
	}
	width := len(c.plan.Columns)
	counter := &cellCounter{
		shardCounter: c, target: roles.target.slot, weights: noColumn,
		evidence: make([]markEvidence, width), sums: make([]float64, width), nonzero: make([]int, width),
	}
	if c.plan.Weighted {
		counter.weights = roles.aside[0].slot
	}
	c.Columns = make([]columnCount, width)
	c.Table = tableCount{Warnings: t.notes(), Decimal: t.decimal, PointIsUsual: t.pointIsUsual, PointIsLikely: t.pointIsLikely}
	var slots []slot
	err = c.plan.readCells(ctx, t, c.shard, func(read []slot, b *cellBatch) error {
		slots = read
		counter.add(slots, b)
		return nil
	})
	if err != nil {
		return err
	}
	if !t.heading().lacksLastLineEnd || len(slots) == 0 || slots[c.Table.EndingPlace.Column].column != len(t.names)-1 {
		c.Table.Ending = ""
	}
	counter.noteForms()
	if slot := counter.firstTotal(); slot >= 0 && c.shard.Start == 0 && c.shard.IsLast {
		return t.fault(counter.lastLine, slots[slot].column, holdsTotals, removeTotals)
	}
	return nil
}

func (c *cellCounter) add(slots []slot, b *cellBatch) {
	if b.rows() == 0 {
		return
	}
	texts, counts := cleanTexts(b), make([]*cellCount, len(b.texts))
	for i, t := range b.texts {
		if counts[i] = new(cellCount); c.Columns[t.slot].Overflow == nil {
			place := shardPlace{c.shard.Number, b.places[t.row], slots[t.slot].column}
			counts[i] = countCell(&c.Columns[t.slot].Texts, texts[i].clean, cellCount{Cells: t.count, First: place})
		}
		if c.Table.Guessed == "" && !utf8.ValidString(t.spelling) {
			c.Table.Guessed = t.spelling
		}
	}
	for row, line := range b.places {
		cells := b.row(row)
		lacking := c.plan.lacking(cells, texts)
		for slot, at := range cells {
			if at.isText() {
				counts[at.digits()].Kept = counts[at.digits()].Kept || lacking < 0
			} else {
				c.addNumber(slot, at, cellCount{1, shardPlace{c.shard.Number, line, slots[slot].column}, lacking < 0})
			}
		}
		if lacking >= 0 {
			c.drop(shardPlace{c.shard.Number, line, lacking})
		} else {
			c.keepRow(cells, texts, line)
		}
	}
	c.lastRow, c.lastLine = append(c.lastRow[:0], b.row(b.rows()-1)...), b.places[b.rows()-1]
	rightmost := 0
	for i, s := range slots {
		c.evidence[i].addSlot(b, i, i)
		c.Columns[i].limit(shardPlace{c.shard.Number, c.lastLine, s.column})
		if s.column > slots[rightmost].column {
			rightmost = i
		}
	}
	if c.Table.Ending, c.Table.EndingPlace = "", (shardPlace{c.shard.Number, c.lastLine, rightmost}); c.lastRow[rightmost].isText() {
		c.Table.Ending = texts[c.lastRow[rightmost].digits()].clean
	}
}

func (c *cellCounter) addNumber(slot int, number cell, one cellCount) {
	column, isText := &c.Columns[slot], c.plan.Columns[slot].IsText
	if column.AllNumbers++; column.Overflow == nil && (isText || len(column.Numbers) < manyNumbers) {
		countCell(&column.Numbers, number, one)
	}
	value := number.number(c.shard.Mark)
	c.sums[slot], c.nonzero[slot] = c.sums[slot]+value, c.nonzero[slot]+count(value != 0)
}

func (c *cellCounter) keepRow(cells []cell, texts []scannedText, line int) {
	var target targetKey
	switch at := cells[c.target]; {
	case at.isText():
		target.Text = texts[at.digits()].clean
	case c.plan.Columns[c.target].IsText:
		target.Text = at.spelling()
	default:
		target.Number = at.number(c.shard.Mark)
	}
	weight := 1.0
	if c.weights != noColumn && !cells[c.weights].isText() {
		weight = cells[c.weights].number(c.shard.Mark)
	}
	c.keep(target, weight, line, func() sampledRow {
		row := sampledRow{Cells: slices.Clone(cells)}
		for slot, at := range cells {
			if at.isText() {
				row.Cells[slot], row.Texts = textCell|cell(len(row.Texts)), append(row.Texts, texts[at.digits()].clean)
			}
		}
		return row
	})
}

func (c *cellCounter) noteForms() {
	var all markEvidence
	for slot, column := range c.plan.Columns {
		if !column.IsText {
			all.merge(&c.evidence[slot])
		}
	}
	for form, at := range all {
		c.Table.Forms[form] = shardPlace{c.shard.Number, at.place, at.column}
	}
}

// firstTotal is [tableStore.firstTotal] from running sums. It returns a slot, or noColumn.
func (c *cellCounter) firstTotal() int {
	first, terms := noColumn, 0
	for slot, footer := range c.lastRow {
		if c.plan.Columns[slot].IsText || footer.isText() {
			continue
		}
		total := footer.number(c.shard.Mark)
		if !isTotal(total, c.sums[slot]) {
			return noColumn
		}
		if total != 0 && first == noColumn {
			first = slot
		}
		terms += (c.nonzero[slot] - 1) * count(total != 0)
	}
	if terms < enoughTerms {
		return noColumn
	}
	return first
}

func cleanTexts(b *cellBatch) []scannedText {
	texts := make([]scannedText, len(b.texts))
	for i, t := range b.texts {
		clean := cleanText(t.spelling)
		texts[i] = scannedText{clean: clean, missing: meansMissing(clean)}
	}
	return texts
}

// lacking returns the first slot for whose sake a row is dropped, or noColumn.
func (p *ShardPlan) lacking(cells []cell, texts []scannedText) int {
	for slot, at := range cells {
		if at.isText() && p.Columns[slot].Needed && texts[at.digits()].missing {
			return slot
		}
	}
	return noColumn
}

// A cellCoder makes rows of a table's cells.
type cellCoder struct {
	*ShardPlan
	*tableRoles
}

// add reports whether the row is of the kind that the census saw.
func (c cellCoder) add(out *shardRows, cells []cell, texts []scannedText, mark byte, line int) bool {
	number := func(slot int) (float64, bool) {
		column, at := &c.Columns[slot], cells[slot]
		switch {
		case !column.IsText:
			return at.number(mark), !at.isText()
		case at.isText():
			level, known := column.Numbers[texts[at.digits()].clean]
			return float64(level), known
		}
		level, known := column.Numbers[at.spelling()]
		return float64(level), known
	}
	for slot := range c.Columns {
		column := &c.Columns[slot]
		if column.First == leftOut {
			continue
		}
		switch value, known := number(slot); {
		case !known:
			return false
		case !column.IsText && value != 0:
			out.addEntry(column.First, value)
		case column.IsText && value != leftOut:
			out.addEntry(int32(value), 1)
		}
	}
	target, known := number(c.target.slot)
	for i, column := range c.aside {
		value, isNumber := number(column.slot)
		out.aside[i], known = append(out.aside[i], value), known && isNumber
	}
	out.endRow(target, line)
	return known
}
