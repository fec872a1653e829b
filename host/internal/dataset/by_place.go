package dataset

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/model"
)

// A placing finds the columns of a model whose data had no header, and which are named by number.
type placing struct {
	// width is that of the training data.
	width, target int
	// needed ascend.
	needed []int
}

func newPlacing(schema model.Schema) (*placing, error) {
	p := &placing{width: schema.Unnamed}
	p.target, _ = strconv.Atoi(schema.Target)
	names := slices.DeleteFunc([]string{schema.Offset, schema.Exposure}, func(name string) bool { return name == "" })
	for _, column := range schema.Columns {
		names = append(names, column.Name)
	}
	for _, name := range names {
		number, err := strconv.Atoi(name)
		if err != nil || number < 1 || number > p.width || number == p.target {
			return nil, &Error{Cause: fmt.Sprintf("the model's column %s is not one of the %d that it was fitted on", quote(name), p.width), Remedy: "fit the model again"}
		}
		p.needed = append(p.needed, number)
	}
	slices.Sort(p.needed)
	p.needed = slices.Compact(p.needed)
	return p, nil
}

func (p *placing) hasTarget() bool { return 1 <= p.target && p.target <= p.width }

// widths are those of all the columns, of all but the target, and of just the ones that are needed.
func (p *placing) widths() []int {
	return slices.Compact([]int{p.width, p.width - count(p.hasTarget()), len(p.needed)})
}

func (p *placing) fits(width int) bool { return slices.Contains(p.widths(), width) }

// position counts from 0 in data whose width fits. It gives noColumn for a column that is not there.
func (p *placing) position(name string, width int) int {
	number, _ := strconv.Atoi(name)
	switch {
	case number < 1 || number > p.width || number == p.target && width < p.width:
		return noColumn
	case width == p.width:
		return number - 1
	case width == len(p.needed):
		at, _ := slices.BinarySearch(p.needed, number)
		return at
	}
	return number - 1 - count(number > p.target)
}

// misfit takes "table" or "array".
func (p *placing) misfit(kind string, width int) *Error {
	remedy := "give the same columns in the same order, with or without the target"
	if len(p.needed) < p.width-1 {
		remedy += fmt.Sprintf(", or just the %d that the model uses", len(p.needed))
	}
	return &Error{Cause: fmt.Sprintf("the %s has %s, and the model was fitted on %d with no names", kind, plural(width, "column"), p.width), Remedy: remedy}
}

// doubts warns if the one column that is absent need not be the target, but may hold the weights.
func (p *placing) doubts(width int) []string {
	if width == p.width || width == len(p.needed) {
		return nil
	}
	return []string{fmt.Sprintf("the data has one column fewer than the model was fitted on, and is taken to lack the target, column %d", p.target)}
}
