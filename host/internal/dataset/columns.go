package dataset

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
)

// MaxTableColumns is the most columns that a table has.
const MaxTableColumns = 1 << 20

// Columns are some numeric columns of a table. Every number in them is finite.
type Columns struct {
	// Header names all of the table's columns.
	Header   []string
	Values   map[string][]float64
	Rows     int
	Warnings []string

	places places
}

// Place says where a row, counted from 0, stands in the file: "line 12".
func (c *Columns) Place(row int) string { return c.places.name(row) }

// ReadColumns reads the wanted columns of a table that has a header, and cells separated by commas,
// semicolons or tabs. A wanted name that the header lacks is absent from Values. It takes what
// [ReadText] does, and has the same errors.
func ReadColumns(ctx context.Context, path string, _ Dialect, wanted []string) (*Columns, error) {
	text, err := ReadText(ctx, path)
	if err != nil {
		return nil, err
	}
	columns, err := parseColumns(ctx, text, wanted)
	return outcome(ctx, path, columns, err)
}

func parseColumns(ctx context.Context, text []byte, wanted []string) (*Columns, error) {
	isWanted := make(map[string]bool, len(wanted))
	for _, name := range wanted {
		isWanted[name] = true
	}
	records, err := readHeader(append(text, '\n'), isWanted)
	if err != nil {
		return nil, err
	}
	table := &Columns{Values: map[string][]float64{}, places: places{unit: "line"}}
	picked, err := table.pick(records, isWanted)
	if err != nil {
		return nil, err
	}
	values, err := table.readRows(ctx, records, picked)
	if err != nil {
		return nil, err
	}
	for i, column := range picked {
		table.Values[table.Header[column]] = values[i]
	}
	return table, nil
}

// readHeader takes the separator that brings out the most wanted names, and then the most cells.
func readHeader(text []byte, isWanted map[string]bool) (*records, error) {
	var best *records
	var bestErr error
	bestScore := -1
	for _, separator := range []byte(",;\t") {
		candidate := &records{text: text, separator: separator}
		found, err := candidate.next()
		if !found && err == nil {
			return nil, &Error{Cause: "the file is empty", Remedy: "give a line of column names, and a line for each row"}
		}
		score := len(candidate.cells)
		for _, c := range candidate.cells {
			score += MaxTableColumns * count(isWanted[candidate.name(c)])
		}
		if score > bestScore {
			best, bestErr, bestScore = candidate, err, score
		}
	}
	return best, bestErr
}

// pick sets the header, and returns the places of the wanted columns in it.
func (c *Columns) pick(header *records, isWanted map[string]bool) ([]int, error) {
	var picked []int
	for i, cell := range header.cells {
		name := header.name(cell)
		c.Header = append(c.Header, name)
		if !isWanted[name] {
			continue
		}
		if _, repeated := c.Values[name]; repeated {
			return nil, header.fault(cell.from, "two columns are named "+quote(name), "rename one of them")
		}
		c.Values[name], picked = nil, append(picked, i)
	}
	isName := func(name string) bool { return name != "" && !isNumber([]byte(name)) }
	if len(picked) == 0 && !slices.ContainsFunc(c.Header, isName) {
		return nil, header.fault(header.start, "the table starts with numbers, and has no header", "add a first line that names the columns")
	}
	return picked, nil
}

func (c *Columns) readRows(ctx context.Context, r *records, picked []int) ([][]float64, error) {
	// A row takes a line, and a byte at least for each cell.
	rest := r.text[r.end:]
	mostRows := min(bytes.Count(rest, []byte("\n")), len(rest)/len(c.Header))
	if err := newBudget(0).check("the table", float64(len(r.text))+8*float64(mostRows)*float64(len(picked))); err != nil {
		return nil, err
	}
	values := make([][]float64, len(picked))
	for i := range values {
		values[i] = make([]float64, 0, mostRows)
	}
	for skipped := 0; ctx.Err() == nil; c.Rows++ {
		found, err := r.next()
		switch {
		case err != nil:
			return nil, err
		case !found && c.Rows == 0:
			return nil, &Error{Cause: "the table has a header but no rows", Remedy: "add a line for each row"}
		case !found:
			return values, nil
		case len(r.cells) != len(c.Header):
			return nil, r.fault(r.start, fmt.Sprintf("the row has %d cells, and the header has %d", len(r.cells), len(c.Header)),
				"give each row a cell for each column, write decimals with a point, and put nothing above the header")
		}
		for i, column := range picked {
			cell := r.cells[column]
			value, end, ok := parseNumber(r.text, cell.from)
			if !ok || end != cell.to {
				return nil, cellFault(r, cell, c.Header[column])
			}
			values[i] = append(values[i], value)
		}
		if r.line-1-c.Rows != skipped {
			skipped = r.line - 1 - c.Rows
			c.places.gaps = append(c.places.gaps, gap{c.Rows, skipped})
		}
	}
	return nil, ctx.Err()
}

func cellFault(r *records, c cell, column string) *Error {
	if c.from == c.to {
		return r.fault(c.from, "the cell of column "+quote(column)+" is empty", fillIn)
	}
	fault := diagnoseNumber("in column "+quote(column)+",", r.text[c.from:c.to])
	if !strings.ContainsAny(r.name(c), "0123456789") {
		fault.Remedy = fillIn
	}
	return fault.at(r.text, c.from)
}

// A cell is text[from:to], without its quotes and the spaces round it.
type cell struct{ from, to int }

// records splits a text that ends in LF. Unlike encoding/csv, it allows spaces round quotes.
type records struct {
	text      []byte
	separator byte
	// The current record is text[start:end], and begins on line. There are lines before end.
	start, end, line, lines int
	cells                   []cell
}

func (r *records) name(c cell) string {
	return strings.ReplaceAll(string(r.text[c.from:c.to]), `""`, `"`)
}

func (r *records) fault(offset int, cause, remedy string) *Error {
	return (&Error{Cause: cause, Remedy: remedy}).at(r.text, offset)
}

// next moves to the next record in which some cell is not empty.
func (r *records) next() (found bool, err error) {
	for !found && r.end < len(r.text) {
		r.start, r.line, r.cells = r.end, r.lines+1, r.cells[:0]
		for more := true; more; more = r.text[r.end-1] != '\n' {
			if len(r.cells) == MaxTableColumns {
				return false, r.fault(r.end, fmt.Sprintf("the line passes the limit of %d cells", MaxTableColumns), "put each row on a line of its own")
			}
			c, err := r.nextCell()
			if err != nil {
				return false, err
			}
			r.cells, found = append(r.cells, c), found || c.from < c.to
		}
		r.lines++
	}
	return found, nil
}

// nextCell moves past a cell and the separator or line end that follows it.
func (r *records) nextCell() (cell, error) {
	c := r.untilSeparator(r.end)
	if c.from == c.to || r.text[c.from] != '"' {
		return c, nil
	}
	closing := c.from
	for doubled := true; doubled; closing += count(doubled) {
		length := bytes.IndexByte(r.text[closing+1:], '"')
		if length < 0 {
			return c, r.fault(c.from, "this quote is never closed", "close it, and check that the file is whole")
		}
		closing += 1 + length
		doubled = r.text[closing+1] == '"'
	}
	if after := r.untilSeparator(closing + 1); after.from < after.to {
		return c, r.fault(after.from, "text follows a closing quote", `write a quote inside a quoted cell as ""`)
	}
	r.lines += bytes.Count(r.text[c.from:closing], []byte("\n"))
	return r.trim(c.from+1, closing), nil
}

func (r *records) untilSeparator(from int) cell {
	to := from
	for r.text[to] != r.separator && r.text[to] != '\n' {
		to++
	}
	r.end = to + 1
	return r.trim(from, to)
}

func (r *records) trim(from, to int) cell {
	trimmed := bytes.TrimSpace(r.text[from:to])
	if len(trimmed) > 0 {
		// A slice's capacity tells where it starts.
		from = cap(r.text) - cap(trimmed)
	}
	return cell{from, from + len(trimmed)}
}
