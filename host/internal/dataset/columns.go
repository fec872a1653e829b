package dataset

import (
	"context"
	"slices"
)

// Columns are some numeric columns of a table. Every number in them is finite.
type Columns struct {
	// Header names all of the table's columns.
	Header   []string
	Values   map[string][]float64
	Rows     int
	Warnings []string

	place func(int) string
}

// Place says where a row, counted from 0, stands in the file: "line 12".
func (c *Columns) Place(row int) string { return c.place(row) }

// ReadColumns reads the wanted columns of a table that has a header. A wanted name that the header
// lacks, whatever the letter case, is absent from Values. A row that lacks a wanted value is
// dropped with a warning. It has the errors of [Read].
func ReadColumns(ctx context.Context, path string, dialect Dialect, wanted []string) (*Columns, error) {
	return withFiles(ctx, []string{path}, dialect, formatTable, nil, func(set *files) (*Columns, error) {
		open := tableOpeners[set.format]
		if open == nil {
			return nil, &Error{Cause: "this is " + formatNames[set.format] + ", whose columns have no names", Remedy: "give a table with a header, such as a CSV file"}
		}
		return readTableColumns(ctx, set, wanted, open)
	})
}

func readTableColumns(ctx context.Context, set *files, wanted []string, open tableOpener) (*Columns, error) {
	s := newTableStore(ctx, set, Options{})
	result := &Columns{Values: map[string][]float64{}, place: s.place}
	err := eachTable(ctx, set, open, &tableHint{names: wanted}, s.memory, func(t *openTable) error {
		s.warnings = append(s.warnings, t.notes()...)
		found, err := findWanted(t, wanted)
		if err != nil {
			return err
		}
		if result.Header == nil {
			result.Header = t.columns.names
			for i, name := range found.names {
				s.columns = append(s.columns, &storedColumn{name: name, slot: i, spared: true})
			}
		}
		if !slices.EqualFunc(s.columns, found.names, func(c *storedColumn, name string) bool { return c.name == name }) {
			return &Error{Cause: "this table's columns are not those of " + displayName(set.paths[0]), Remedy: sameColumns}
		}
		return s.load(ctx, t, found.columns)
	})
	if err == nil {
		err = s.cleanNumbers()
	}
	if err != nil {
		return nil, err
	}
	for _, c := range s.columns {
		result.Values[c.name] = s.numbers(c)
	}
	result.Rows, result.Warnings = s.rows, s.warnings
	s.forget()
	return result, nil
}

// foundColumns are the wanted ones that a table has, and their numbers in it.
type foundColumns struct {
	names   []string
	columns []int
}

func findWanted(t *openTable, wanted []string) (found foundColumns, err error) {
	if t.unnamed {
		return found, &Error{Cause: "the table has no header", Remedy: addHeader}
	}
	for i, column := range t.columns.match(wanted) {
		if column == noColumn {
			continue
		}
		if name := t.columns.names[column]; t.columns.repeated[name] {
			return found, repeatedName(name)
		}
		found.names, found.columns = append(found.names, wanted[i]), append(found.columns, column)
	}
	return found, nil
}

func repeatedName(name string) *Error {
	return &Error{Cause: "two columns are named " + quoteName(name), Remedy: "rename one of them"}
}

func (s *tableStore) cleanNumbers() error {
	if s.rows == 0 {
		return noRows()
	}
	for _, c := range s.columns {
		if err := s.requireNumbers(c); err != nil {
			return err
		}
	}
	if err := s.settleMarks(s.columns); err != nil {
		return err
	}
	if err := s.checkLastRows(s.columns); err != nil {
		return err
	}
	return s.dropIncomplete(s.columns, false)
}
