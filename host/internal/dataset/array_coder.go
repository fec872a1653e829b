package dataset

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/model"
)

// A rowCoder turns rows of numbers into the features of a schema's columns.
type rowCoder struct {
	// features has one for each column of the grid that stands as it is, and leftOut for the rest.
	features []int32
	// coded ascend by position.
	coded []codedColumn
}

type codedColumn struct {
	name     string
	position int32
	// features holds leftOut for the reference level.
	features map[float64]int32
	// unseen counts the rows whose code is no level, and example is the first such code.
	unseen  int
	example float64
}

// newRowCoder takes the position of each of the columns in a grid of the given width.
func newRowCoder(columns []model.Column, positions []int32, width int) *rowCoder {
	c := &rowCoder{features: slices.Repeat([]int32{leftOut}, width)}
	var next int32
	for j, column := range columns {
		if column.Levels == nil {
			c.features[positions[j]] = next
			next++
			continue
		}
		coded := codedColumn{name: column.Name, position: positions[j], features: map[float64]int32{}}
		for i, level := range column.Levels {
			feature := int32(leftOut)
			if i > 0 || !column.Reference {
				feature, next = next, next+1
			}
			if code, err := strconv.ParseFloat(level, 64); err == nil {
				coded.features[code] = feature
			}
		}
		c.coded = append(c.coded, coded)
	}
	slices.SortFunc(c.coded, func(a, b codedColumn) int { return cmp.Compare(a.position, b.position) })
	return c
}

// appendRow adds row i of a grid to a batch's CSR form, and reports whether all that it used was finite.
func (c *rowCoder) appendRow(to *Batch, from *grid, i int) (finite bool) {
	finite = true
	add := func(feature int32, value float64) {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			finite = false
		} else if feature != leftOut && value != 0 {
			to.Features, to.Values = append(to.Features, feature), append(to.Values, value)
		}
	}
	next := 0
	// A sparse row does not list a code of 0, so codes are looked up between its entries.
	addCodesBefore := func(position int32) {
		for ; next < len(c.coded) && c.coded[next].position < position; next++ {
			if code := from.at(i, c.coded[next].position); math.IsNaN(code) || math.IsInf(code, 0) {
				finite = false
			} else {
				add(c.coded[next].feature(code), 1)
			}
		}
	}
	positions, values := from.row(i)
	for k, position := range positions {
		if feature := c.features[position]; feature != leftOut {
			addCodesBefore(position)
			add(feature, values[k])
		}
	}
	addCodesBefore(math.MaxInt32)
	to.Starts = append(to.Starts, len(to.Values))
	to.Rows++
	return finite
}

func (c *codedColumn) feature(code float64) int32 {
	feature, known := c.features[code]
	if known {
		return feature
	}
	if c.unseen++; c.unseen == 1 {
		c.example = code
	}
	return leftOut
}

// uses reports whether a column of the grid goes into some feature.
func (c *rowCoder) uses(position int32) bool {
	return c.features[position] != leftOut || slices.ContainsFunc(c.coded, func(coded codedColumn) bool { return coded.position == position })
}
