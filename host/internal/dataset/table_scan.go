package dataset

import (
	"context"
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/host/model"
)

// mostHeldCells bounds the rows that wait for a number to tell the decimal mark.
const mostHeldCells = 1 << 21

// tableScan streams a sequence of tables for one schema.
type tableScan struct {
	// needed are the columns of the features, and then those of the offset and the exposure.
	needed                     []*neededColumn
	features, offset, exposure int
	target                     string
	// placing is nil for a model whose columns have names.
	placing  *placing
	visit    func(*Batch) error
	batch    Batch
	warnings []string
}

type neededColumn struct {
	model.Column
	// first is the column's first feature.
	first   int32
	levelOf map[string]int32
	// unseen counts the rows with a level that the model lacks.
	unseen      int
	examples    []string
	firstUnseen string
}

// scanTables is [Scan] for a sequence of tables.
func scanTables(ctx context.Context, set *files, schema model.Schema, visit func(*Batch) error, open tableOpener) (warnings []string, err error) {
	s := newTableScan(schema, visit)
	if schema.Unnamed > 0 {
		if s.placing, err = newPlacing(schema); err != nil {
			return nil, err
		}
	}
	hint, rows := s.hint(), 0
	err = eachTable(ctx, set, open, &hint, newBudget(0), func(t *openTable) error {
		s.warnings = append(s.warnings, t.notes()...)
		f, err := s.bind(t)
		if err != nil {
			return err
		}
		if err := t.read(ctx, f.slots, f.add); err != nil {
			return err
		}
		rows += f.rows
		return f.release()
	})
	if err != nil {
		return nil, err
	}
	if rows == 0 {
		return nil, noRows()
	}
	return append(s.warnings, s.unseenLevels()...), nil
}

func newTableScan(schema model.Schema, visit func(*Batch) error) *tableScan {
	s := &tableScan{features: len(schema.Columns), target: schema.Target, visit: visit}
	first := 0
	for _, column := range schema.Columns {
		c, width := &neededColumn{Column: column, first: int32(first)}, 1
		if column.Levels != nil {
			c.levelOf, width = make(map[string]int32, len(column.Levels)), len(column.Levels)-count(column.Reference)
			for i, level := range column.Levels {
				c.levelOf[level] = int32(i)
			}
		}
		s.needed, first = append(s.needed, c), first+width
	}
	s.offset, s.exposure = s.need(schema.Offset), s.need(schema.Exposure)
	return s
}

func (s *tableScan) need(name string) int {
	if name == "" {
		return noColumn
	}
	if i := slices.IndexFunc(s.needed[s.features:], func(c *neededColumn) bool { return c.Name == name }); i >= 0 {
		return s.features + i
	}
	s.needed = append(s.needed, &neededColumn{Column: model.Column{Name: name}})
	return len(s.needed) - 1
}

// names are those of the needed columns, and last the target's.
func (s *tableScan) names() []string {
	var names []string
	for _, c := range s.needed {
		names = append(names, c.Name)
	}
	return append(names, s.target)
}

func (s *tableScan) hint() tableHint {
	if s.placing == nil {
		return tableHint{names: s.names(), everyRow: true}
	}
	hint := tableHint{headerless: map[int][]expectedColumn{}, everyRow: true}
	for _, width := range s.placing.widths() {
		if width > MaxTableColumns {
			continue
		}
		hint.headerless[width] = make([]expectedColumn, width)
		for _, c := range s.needed {
			hint.headerless[width][s.placing.position(c.Name, width)] = expectedColumn{numeric: c.Levels == nil, levels: c.levelOf}
		}
	}
	return hint
}

// byPlace passes over row names, which a file with no header is unlikely to have had.
func (s *tableScan) byPlace(t *openTable) ([]int, error) {
	first, width := t.rowLabels(), len(t.names)
	switch {
	case first > 0 && s.placing.fits(width-first) && s.placing.fits(width):
		return nil, &Error{
			Cause:  "the first column holds row numbers or names, and the model, whose columns have no names, may or may not count it",
			Remedy: "save the table without that column or, if the training data had it too, give it a name",
		}
	case s.placing.fits(width):
		first = 0
	case s.placing.fits(width - first):
		width -= first
	default:
		return nil, s.placing.misfit("table", width)
	}
	for _, doubt := range s.placing.doubts(width) {
		s.warnings = append(s.warnings, t.prefix+doubt)
	}
	var columns []int
	for _, name := range s.names() {
		column := s.placing.position(name, width)
		columns = append(columns, column+first*count(column != noColumn))
	}
	return columns, nil
}

func (s *tableScan) byName(t *openTable) ([]int, error) {
	names := s.names()
	if t.unnamed {
		return nil, &Error{
			Cause:  "the table has no header, and the model finds its columns by name: " + listNames(names[:len(s.needed)]),
			Remedy: addHeader,
		}
	}
	columns := t.columns.match(names)
	var lacking []string
	for i, column := range columns[:len(s.needed)] {
		if column == noColumn {
			lacking = append(lacking, names[i])
		} else if name := t.columns.names[column]; t.columns.repeated[name] && !slices.Contains(names, name+".1") && s.target != name {
			return nil, repeatedName(name)
		}
	}
	if lacking != nil {
		return nil, &Error{
			Cause:  fmt.Sprintf("the table lacks %s that the model needs: %s", plural(len(lacking), "column"), listNames(lacking)),
			Remedy: "add or rename columns; their order and letter case do not matter",
		}
	}
	return columns, nil
}

func (s *tableScan) bind(t *openTable) (*fileScan, error) {
	find := s.byName
	if s.placing != nil {
		find = s.byPlace
	}
	columns, err := find(t)
	if err != nil {
		return nil, err
	}
	f := &fileScan{tableScan: s, table: t, slotEvidence: make([]markEvidence, len(columns))}
	for i, column := range columns {
		if column != noColumn {
			f.slots = append(f.slots, slot{column, i == len(s.needed) || s.needed[i].Levels != nil})
		}
	}
	return f, nil
}

func (s *tableScan) unseenLevels() (warnings []string) {
	for _, c := range s.needed {
		if c.unseen > 0 {
			warnings = append(warnings, fmt.Sprintf("column %s has a level that the model has not seen in %s, such as %s (first at %s); such a level counts as zero",
				quoteName(c.Name), plural(c.unseen, "row"), listNames(c.examples), c.firstUnseen))
		}
	}
	return warnings
}
