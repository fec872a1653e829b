package dataset

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/dataset/parquet"
)

// MaxTableColumns is the most columns that a table has.
const MaxTableColumns = 1 << 20

// A table gives the cells of one file, in delimited text or in a format that has columns of its own.
type table interface {
	heading() tableHeading
	// read calls visit with all the rows in order, one call at a time. Each batch is made by
	// newCellBatch(slots), and may be reset once visit returns.
	read(ctx context.Context, slots []slot, visit func(*cellBatch) error) error
}

// A tableOpener reads the heading of a table in one format. The caller closes the input.
type tableOpener func(ctx context.Context, in *input, dialect Dialect, hint tableHint, memory budget) (table, error)

var tableOpeners = map[format]tableOpener{formatTable: openDelimited, formatParquet: openParquet}

// tableHint is what is known of a table before it is opened.
type tableHint struct {
	// names are likely to be in the header.
	names []string
	// headerless describes the columns for each width that a table with no header may have.
	headerless map[int][]expectedColumn
	// everyRow keeps a row whose cells are all empty, unless the file ends in such rows.
	everyRow bool
	// cache, if not nil, is for what does not fit the budget.
	cache *Cache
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
	// pointIsLikely does so with a warning, in columns whose numbers are all of that form.
	pointIsLikely bool
	// bytes is the size of the file, or 0 if unknown.
	bytes    int64
	warnings []string
	// lacksLastLineEnd is known once a text has been read.
	lacksLastLineEnd bool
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
	prefix  string
	columns *columnNames
}

// eachTable opens the files in turn, each with the hint as it then is.
func eachTable(ctx context.Context, set *files, open tableOpener, hint *tableHint, memory budget, do func(*openTable) error) error {
	return set.each(ctx, func(in *input, path string) error {
		t, err := open(ctx, in, set.dialect, *hint, memory)
		if err != nil {
			return err
		}
		heading := t.heading()
		if len(heading.names) > MaxTableColumns {
			return tooManyColumns()
		}
		return do(&openTable{t, heading, path, placePrefix(path, len(set.paths)), newColumnNames(heading.names)})
	})
}

func tooManyColumns() *Error {
	return &Error{Cause: fmt.Sprintf("the table passes the limit of %d columns", MaxTableColumns), Remedy: "put each row on a line of its own, or save sparse data as LIBSVM text"}
}

func noRows() *Error {
	return &Error{Cause: "the table has a header but no rows", Remedy: "add the rows, or give --header no if it has no header"}
}

// fault places an error at a cell; column counts from 0.
func (t *openTable) fault(place, column int, cause, remedy string) *Error {
	fault := &Error{File: fileName(t.path), Line: place, Column: column + 1, Cause: cause, Remedy: remedy}
	if t.unit != "line" {
		fault.Line, fault.Row = 0, place
	}
	return fault
}

// place gives "line 12", after the name of the file if it is one of several.
func (t *openTable) place(number int) string { return t.prefix + t.unit + " " + strconv.Itoa(number) }

// notes are the warnings that opening gave.
func (t *openTable) notes() []string {
	notes := make([]string, len(t.warnings))
	for i, warning := range t.warnings {
		notes[i] = t.prefix + warning
	}
	return notes
}

// rowLabels counts the first columns that have the names which pandas and R give to an index. An
// index may have several, and so has a table that pandas read and saved again.
func (t *openTable) rowLabels() (columns int) {
	for ; !t.unnamed && columns < len(t.names); columns++ {
		name := strings.ToLower(t.columns.names[columns])
		isFirst := columns == 0 && (name == "rownames" || name == "row.names")
		isResaved := name == "unnamed: 0" || strings.HasPrefix(name, "unnamed: 0.")
		if !t.columns.blank[columns] && !isFirst && !isResaved && !parquet.IsRowLabel(name) {
			break
		}
	}
	return columns
}
