package dataset

import (
	"context"
	"fmt"
	"strconv"
)

const (
	// MaxTableColumns is the most columns that a table has.
	MaxTableColumns = 1 << 20
	// MaxLevels is the most distinct values that a text column has.
	MaxLevels = 1 << 20
)

// A table gives the cells of one file, in delimited text or in a format that has columns of its own.
type table interface {
	heading() tableHeading
	// read calls visit with all the rows in order, one call at a time. Each batch is made by
	// newCellBatch(slots), and may be reset once visit returns.
	read(ctx context.Context, slots []slot, visit func(*cellBatch) error) error
	close()
}

// A tableFile is one of a sequence of tables, which are opened one at a time.
type tableFile struct {
	path string
	open func(hint tableHint) (table, error)
}

// tableHint is what is known of a table before it is opened. Only delimited text needs it.
type tableHint struct {
	// names are likely to be in the header.
	names []string
	// headerless describes the columns for each width that a table with no header may have.
	headerless map[int][]expectedColumn
	// everyRow keeps a row whose cells are all empty, unless the file ends in such rows.
	everyRow bool
}

// expectedColumn is the zero value for a column that may hold anything.
type expectedColumn struct {
	numeric bool
	levels  map[string]int32
}

type tableHeading struct {
	// names has one for each column, as the file spells it. All are empty if unnamed is set.
	names   []string
	unnamed bool
	// unit is "line" or "row": what cellBatch.places counts.
	unit string
	// decimal is the decimal mark, or 0 to tell it from the cells.
	decimal byte
	// pointIsUsual lets a value such as 1.234 have a decimal point when nothing says otherwise.
	pointIsUsual bool
	// bytes is the size of the file, or 0 if unknown.
	bytes    int64
	warnings []string
}

// A slot is a column that is to be read.
type slot struct {
	// column counts from 0 in the file. No two slots have the same.
	column int
	// asText keeps numbers as they are spelled.
	asText bool
}

// openTable is a table with what its readers all need.
type openTable struct {
	table
	tableHeading
	path    string
	columns *columnNames
}

// use opens the file for the time of the call, and names it in an error.
func (f tableFile) use(hint tableHint, do func(*openTable) error) error {
	t, err := f.open(hint)
	if err != nil {
		return inFile(f.path, err)
	}
	defer t.close()
	heading := t.heading()
	if len(heading.names) > MaxTableColumns {
		return inFile(f.path, tooManyColumns())
	}
	if err := do(&openTable{t, heading, f.path, newColumnNames(heading.names)}); err != nil {
		return inFile(f.path, err)
	}
	return nil
}

func tooManyColumns() *Error {
	return &Error{Cause: fmt.Sprintf("the table passes the limit of %d columns", MaxTableColumns), Remedy: "put each row on a line of its own, or save sparse data as LIBSVM text"}
}

func noRows() *Error {
	return &Error{Cause: "the table has a header but no rows", Remedy: "add the rows, or give --header no if it has no header"}
}

// fault places an error at a cell; column counts from 0.
func (t *openTable) fault(place, column int, cause, remedy string) *Error {
	fault := &Error{File: t.displayPath(), Line: place, Column: column + 1, Cause: cause, Remedy: remedy}
	if t.unit != "line" {
		fault.Line, fault.Row = 0, place
	}
	return fault
}

func (t *openTable) displayPath() string {
	if t.path == standardInput {
		return "standard input"
	}
	return t.path
}

// place gives "line 12", and names the file if it is one of several.
func (t *openTable) place(number int, several bool) string {
	place := t.unit + " " + strconv.Itoa(number)
	if several {
		return place + " of " + printable(t.displayPath())
	}
	return place
}

// notes are the warnings that opening gave.
func (t *openTable) notes(several bool) []string {
	if !several {
		return t.warnings
	}
	notes := make([]string, len(t.warnings))
	for i, warning := range t.warnings {
		notes[i] = printable(t.displayPath()) + ": " + warning
	}
	return notes
}
