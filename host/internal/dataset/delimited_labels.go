package dataset

import (
	"math"
	"slices"
)

type labelling int

const (
	noLabels labelling = iota
	countingLabels
	yearLabels
)

// labelling says whether the numbers in a record could be names: 0, 1, 2 as pandas writes, or years.
func (h *tableHead) labelling(r record) labelling {
	labels := wholeNumbers(r.cells)
	if len(labels) < 2 {
		return noLabels
	}
	counting, years := labels[0] <= 1, true
	for i, label := range labels {
		counting = counting && label == labels[0]+i
		years = years && isYear(float64(label)) && (i == 0 || label != labels[i-1] && label > labels[i-1] == (labels[1] > labels[0]))
	}
	switch {
	case counting:
		return countingLabels
	case years:
		return yearLabels
	}
	return noLabels
}

func isYear(value float64) bool { return 1800 <= value && value <= 2200 }

// wholeNumbers passes over words, and gives nil if any number is written with more than digits.
func wholeNumbers(cells [][]byte) (numbers []int) {
	for _, text := range cells {
		if c, _, isNumber := readNumber(text); isNumber {
			if !areDigits(text) || len(text) > longestPadded {
				return nil
			}
			numbers = append(numbers, int(c.number('.')))
		}
	}
	return numbers
}

// isNumericHeader decides on a first record that looks like a row.
func (p *headProfile) isNumericHeader(top int) (bool, error) {
	r, rows := p.records[top], p.records[top+1:]
	if wanted := p.wantedNames(); 2*wanted.in(r) > len(wanted) {
		return true, nil
	}
	kind := p.labelling(r)
	if len(rows) == 0 {
		return false, nil
	}
	if kind == noLabels {
		return p.isScaleHeader(r)
	}
	var cells, years, fractions int
	for column, label := range r.cells {
		for _, row := range rows {
			if len(label) == 0 || !areDigits(label) || column >= len(row.cells) {
				continue
			}
			if c, _, isNumber := readNumber(row.cells[column]); isNumber {
				value := c.number(c.mark())
				cells, years, fractions = cells+1, years+count(isYear(value)), fractions+count(value != float64(int64(value)))
			}
		}
	}
	const pastChance = 5
	labels := wholeNumbers(r.cells)
	switch {
	case kind == yearLabels:
		return 2*years < cells, nil
	case len(labels) >= pastChance && labels[0] == 0 || len(r.cells[0]) == 0 && labels[0] == 0:
		return true, nil
	case labels[0] != 0 && len(labels) < pastChance || len(labels) == 2 && r.filled == 2 || p.hint.headerless != nil && fractions == 0:
		return false, nil
	case 2*fractions > cells:
		return true, nil
	case len(labels) == 2:
		return false, nil
	}
	return false, headerOrRow(r, "the line counts up")
}

func headerOrRow(r record, reason string) *Error {
	return &Error{Line: r.line, Cause: reason + ", so it may be a header or a row", Remedy: "give --header yes or --header no"}
}

// A scalePoint is a number that may name its column, as a wavelength or a dose does.
type scalePoint struct {
	column int
	value  float64
}

// scaleOf gives nil unless a record has three or more numbers, which all rise or all fall.
func scaleOf(r record) (scale []scalePoint) {
	var rises, falls bool
	for column, text := range r.cells {
		c, _, isNumber := readNumber(text)
		if !isNumber {
			continue
		}
		value := c.number(c.mark())
		if len(scale) > 0 {
			before := scale[len(scale)-1].value
			rises, falls = rises || value >= before, falls || value <= before
		}
		if scale = append(scale, scalePoint{column, value}); rises && falls {
			return nil
		}
	}
	if len(scale) < 3 {
		return nil
	}
	return scale
}

// isScaleHeader takes two signs for a header: numbers in order that are unlike those below them,
// and a word that is. It asks if there is less, but more than chance would give.
func (p *headProfile) isScaleHeader(r record) (bool, error) {
	const enoughRows = 5
	scale := scaleOf(r)
	if scale == nil || len(r.cells) != p.width || len(p.body) < enoughRows {
		return false, nil
	}
	named := false
	for column, text := range r.cells {
		_, _, isNumber := readNumber(text)
		named = named || !isNumber && !meansMissing(string(text)) && (p.numeric[column] || p.repeats(column) && !p.isKnown(r, column))
	}
	apart := !slices.ContainsFunc(scale, func(point scalePoint) bool { return !p.standsApart(r, point) })
	switch {
	case apart && named:
		return true, nil
	case apart:
		return false, headerOrRow(r, "the line's numbers are in order and unlike those below them")
	case named && isEven(scale) && p.expected == nil:
		return false, headerOrRow(r, "the line's numbers go in even steps")
	}
	return false, nil
}

// standsApart reports whether a number is further from the others in its column than twice their range.
func (p *headProfile) standsApart(r record, point scalePoint) bool {
	least, most := math.Inf(1), math.Inf(-1)
	for _, row := range p.body {
		if c, _, isNumber := readNumber(row.cells[point.column]); isNumber && row.start > r.start {
			least, most = min(least, c.number(c.mark())), max(most, c.number(c.mark()))
		}
	}
	margin := 2 * (most - least)
	return margin > 0 && (point.value < least-margin || point.value > most+margin)
}

func isEven(scale []scalePoint) bool {
	step := scale[1].value - scale[0].value
	for i, point := range scale[1:] {
		if math.Abs(point.value-scale[i].value-step) > 1e-6*math.Abs(step) {
			return false
		}
	}
	return true
}
