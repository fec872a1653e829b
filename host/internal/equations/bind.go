package equations

import (
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// A Table holds the columns that equations may name.
type Table struct {
	Name string
	// Header lists all of the file's columns, and Columns holds those among [File.FreeNames].
	Header  []string
	Columns map[string][]float64
	Rows    int
	// Place says where a row, counted from 0, stands in the file, such as "line 12".
	Place func(row int) string
}

// Bind compiles the file. An equation that names columns of table, which may be nil, stands once
// for each row, and those rows follow one another. The system shares the table's columns.
//
// Bad input gives a *core.InputError, and a system too large for the machine a *core.MemoryError.
func (f *File) Bind(table *Table) (*System, error) {
	s := &System{file: f.name, table: table, warnings: f.warnings(table)}
	s.names, s.start = make([]string, len(f.variables)), make([]float64, len(f.variables))
	for i, id := range f.variables {
		s.names[i], s.start[i] = f.symbols[id].name, f.symbols[id].value
	}
	meanings, err := f.resolve(s)
	if err != nil {
		return nil, err
	}
	if err := f.compile(s, meanings); err != nil {
		return nil, err
	}
	if table != nil && len(s.columns) == 0 {
		return nil, f.errorf("no equation uses a column of %s, which has %s; name one that is not declared, or leave out --data",
			printable(table.Name), quoteSome(table.Header))
	}
	// A residual and a row start for each equation, and a value and an index for each entry.
	if err := f.checkMemory(16*float64(s.rows) + 12*float64(s.entries)); err != nil {
		return nil, err
	}
	s.plan()
	return s, nil
}

// resolve returns the leaf that each symbol stands for, and gives s its columns.
func (f *File) resolve(s *System) ([]node, error) {
	meanings := f.builtInMeanings()
	for id, symbol := range f.symbols {
		switch {
		case symbol.kind == constant:
			meanings[id] = numberNode(symbol.value)
		case symbol.kind == variable:
			meanings[id] = node{op: opVariable, active: true, a: symbol.index}
		case symbol.used && s.table != nil:
			column, found := s.table.Columns[symbol.name]
			if !found {
				break
			}
			if len(column) != s.table.Rows || len(column) == 0 {
				return nil, &core.InputError{
					Place: printable(s.table.Name),
					Cause: fmt.Sprintf("column %.60q has %d values for %d rows; give one for each row, and at least one row", symbol.name, len(column), s.table.Rows),
				}
			}
			meanings[id] = node{op: opColumn, perRow: true, a: int32(len(s.columns))}
			s.columns = append(s.columns, column)
		}
		if meanings[id].op == opName {
			return nil, f.undeclared(int32(id), s.table)
		}
	}
	return meanings, nil
}

func (f *File) undeclared(id int32, table *Table) error {
	use := f.postfix[slices.IndexFunc(f.postfix, func(n node) bool { return n.op == opName && n.a == id })]
	if table == nil {
		return f.unknownName(use, nil, "declare it with var or const, or give a table that has this column with --data")
	}
	return f.unknownName(use, table.Header,
		fmt.Sprintf("declare it with var or const, or name a column of %s, which has %s", printable(table.Name), quoteSome(table.Header)))
}

func (f *File) compile(s *System, meanings []node) error {
	c := compiler{nodes: make([]node, 0, len(f.postfix))}
	slots := slices.Repeat([]int32{noSlot}, len(f.variables))
	s.equations = make([]equation, len(f.equations))
	for i, source := range f.equations {
		t := c.compile(f.postfix[source.from:source.to], meanings)
		root := t[len(t)-1]
		if !root.active {
			return f.errorAt(int(source.offset), "this equation has no unknown in it; remove it, or declare one of its names with var")
		}
		e := equation{tape: t, line: source.line, firstRow: s.rows, rows: 1, firstVariable: int32(len(s.variables))}
		if root.perRow {
			e.rows = s.table.Rows
		}
		s.variables = t.appendVariables(s.variables, slots)
		e.width = int32(len(s.variables)) - e.firstVariable
		s.equations[i] = e
		s.rows += e.rows
		s.entries += e.rows * int(e.width)
	}
	return nil
}

const noSlot = -1

// appendVariables appends those of the tape in ascending order, and tells its leaves their places
// among them. slots has noSlot for every variable, before and after.
func (t tape) appendVariables(variables, slots []int32) []int32 {
	first := len(variables)
	for _, n := range t {
		if n.op == opVariable && slots[n.a] == noSlot {
			slots[n.a] = 0
			variables = append(variables, n.a)
		}
	}
	own := variables[first:]
	slices.Sort(own)
	for slot, variable := range own {
		slots[variable] = int32(slot)
	}
	for i, n := range t {
		if n.op == opVariable {
			t[i].b = slots[n.a]
		}
	}
	for _, variable := range own {
		slots[variable] = noSlot
	}
	return variables
}

func (f *File) warnings(table *Table) []string {
	var warnings, unused, shadowed []string
	for _, id := range f.variables {
		if !f.symbols[id].used {
			unused = append(unused, f.symbols[id].name)
		}
	}
	if len(unused) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: no equation uses %s, declared with var; such a variable keeps its start", f.name, quoteSome(unused)))
	}
	if table == nil {
		return warnings
	}
	for _, name := range table.Header {
		if id, named := f.symbolOf[name]; named && f.symbols[id].kind != free {
			shadowed = append(shadowed, name)
		}
	}
	if len(shadowed) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s declares %s, which %s also has as a column; the declaration is used, not the column",
			f.name, quoteSome(shadowed), printable(table.Name)))
	}
	return warnings
}
