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
	columns, err := readTableColumns(ctx, delimitedFile(ctx, path, dialect), wanted)
	return outcome(ctx, path, columns, err)
}

func delimitedFile(ctx context.Context, path string, dialect Dialect) tableFile {
	return tableFile{path, func(hint tableHint) (table, error) {
		in, err := open(ctx, path, nil)
		if err != nil {
			return nil, err
		}
		if err := in.expectText(); err != nil {
			in.close()
			return nil, err
		}
		return openDelimited(ctx, in, dialect, hint, newBudget(0))
	}}
}

func readTableColumns(ctx context.Context, file tableFile, wanted []string) (*Columns, error) {
	s := &tableStore{memory: newBudget(0)}
	result := &Columns{Values: map[string][]float64{}, place: s.place}
	err := file.use(tableHint{names: wanted}, func(t *openTable) error {
		result.Header, s.warnings = t.columns.names, t.warnings
		columns, err := s.want(t, wanted)
		if err != nil {
			return err
		}
		if err := s.load(ctx, t, columns); err != nil {
			return err
		}
		return s.cleanNumbers()
	})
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

// want adds the wanted columns that the table has to the store, and returns their numbers.
func (s *tableStore) want(t *openTable, wanted []string) ([]int, error) {
	if t.unnamed {
		return nil, &Error{Cause: "the table has no header", Remedy: "add a first line that names the columns, or give --header yes if there is one"}
	}
	columns := t.columns.match(wanted)
	for i, column := range columns {
		if column == noColumn {
			continue
		}
		if name := t.columns.names[column]; t.columns.repeated[name] {
			return nil, repeatedName(name)
		}
		s.columns = append(s.columns, &storedColumn{name: wanted[i], slot: len(s.columns), spared: true})
	}
	return slices.DeleteFunc(columns, func(column int) bool { return column == noColumn }), nil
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
	if err := s.refuseTotals(s.columns); err != nil {
		return err
	}
	return s.dropIncomplete(s.columns, false)
}
