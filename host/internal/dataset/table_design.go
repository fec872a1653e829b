package dataset

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sort"

	"github.com/raphson-solvers/raphson/host/model"
)

// tableDesign turns stored cells into features.
type tableDesign struct {
	schema []model.Column
	// terms has one for each column of the schema.
	terms []term
	width int
	// stride is the cells in a row of the store.
	stride int
}

type term struct {
	slot int
	// first is the column's first feature.
	first int32
	// featureOf has one for each text, and is nil for numbers. The reference level has leftOut.
	featureOf []int32
}

func (s *tableStore) design(features []*storedColumn, coding Coding) (*tableDesign, error) {
	return s.designWith(features, coding, s.levels)
}

func (s *tableStore) designWith(features []*storedColumn, coding Coding, levels func(*storedColumn) ([]string, []int32)) (*tableDesign, error) {
	d := &tableDesign{stride: len(s.columns)}
	reference := coding == Reference
	for _, c := range features {
		column, t, width := model.Column{Name: c.name}, term{slot: c.slot, first: int32(d.width)}, 1
		if c.isText {
			column.Levels, t.featureOf = levels(c)
			column.Reference, reference = reference, coding != AllLevels
			width = len(column.Levels) - count(column.Reference)
			for i, level := range t.featureOf {
				if t.featureOf[i] = t.first + level - int32(count(column.Reference)); column.Reference && level == 0 {
					t.featureOf[i] = leftOut
				}
			}
			s.warnings = append(s.warnings, lookalikes(c.name, column.Levels)...)
		}
		if d.width += width; d.width > MaxColumns {
			return nil, &Error{Cause: fmt.Sprintf("the levels pass the limit of %d features", MaxColumns), Remedy: "leave some text columns out with --drop"}
		}
		d.schema, d.terms = append(d.schema, column), append(d.terms, t)
	}
	if d.width == 0 {
		return nil, &Error{Cause: "no feature is left, since each text column has just its reference level", Remedy: "add a column that varies"}
	}
	return d, nil
}

func (d *tableDesign) feature(j int) string {
	i := sort.Search(len(d.terms), func(i int) bool { return int(d.terms[i].first) > j }) - 1
	column := d.schema[i]
	if column.Levels == nil {
		return column.Name
	}
	return column.Name + "=" + column.Levels[j-int(d.terms[i].first)+count(column.Reference)]
}

// grid releases the store's blocks as it goes.
func (d *tableDesign) grid(ctx context.Context, s *tableStore, opts Options) (grid, error) {
	eachBlock := func(do func(i int, b *cellBlock, cells []cell)) error {
		return forEach(ctx, len(s.blocks), runtime.GOMAXPROCS(0), func() func(int) error {
			var buffer cellBuffer
			return func(i int) error {
				cells, err := s.cellsIn(s.blocks[i], &buffer)
				if err == nil {
					do(i, s.blocks[i], cells)
				}
				return err
			}
		})
	}
	origins := make([]int, len(s.blocks)+1)
	if err := cmp.Or(s.failure, ctx.Err()); err != nil {
		return grid{}, err
	}
	if err := eachBlock(func(i int, b *cellBlock, cells []cell) { origins[i+1] = d.entries(b, cells) }); err != nil {
		return grid{}, err
	}
	for i := range s.blocks {
		origins[i+1] += origins[i]
	}
	entries := origins[len(s.blocks)]
	dense, bytes := isMostlyFilled(entries, s.rows, d.width), 8*float64(s.rows)*float64(d.width)
	if !dense {
		bytes = 8*float64(s.rows) + 12*float64(entries)
	}
	if s.file == nil {
		err := s.memory.check(fmt.Sprintf("reading a %d × %d matrix", s.rows, d.width), s.held+bytes+8*float64(s.rows))
		if opts.spills(err) {
			err = s.spillAll()
		}
		if err != nil {
			return grid{}, err
		}
	}
	switch {
	case s.file != nil:
		return d.cache(ctx, s, origins, dense)
	case dense:
		values := opts.Allocator.cells(s.rows * d.width)
		return grid{rows: s.rows, width: d.width, stride: d.width, values: values}, eachBlock(func(_ int, b *cellBlock, cells []cell) {
			d.moveDense(values[b.first*d.width:], b, cells)
			b.slab.release()
		})
	}
	m := compressedRows{allocate[int](s.rows + 1), allocate[int32](entries), allocate[float64](entries)}
	return grid{rows: s.rows, width: d.width, starts: m.starts, columns: m.columns, values: m.values}, eachBlock(func(i int, b *cellBlock, cells []cell) {
		d.moveSparse(compressedRows{m.starts[b.first:], m.columns, m.values}, origins[i], b, cells)
		b.slab.release()
	})
}

// entry gives the value 0 for a reference level.
func (t *term) entry(c cell, mark byte) (feature int32, value float64) {
	if t.featureOf == nil {
		return t.first, c.number(mark)
	}
	feature = t.featureOf[c.digits()]
	return feature, float64(count(feature != leftOut))
}

func (d *tableDesign) entries(b *cellBlock, cells []cell) (entries int) {
	for row := cells; len(row) > 0; row = row[d.stride:] {
		for i := range d.terms {
			t := &d.terms[i]
			if c := row[t.slot]; c.isPlain() {
				entries += count(c<<1 != 0)
			} else if _, value := t.entry(c, b.file.mark); value != 0 {
				entries++
			}
		}
	}
	return entries
}

func (d *tableDesign) moveDense(values []float64, b *cellBlock, cells []cell) {
	for row := cells; len(row) > 0; row, values = row[d.stride:], values[d.width:] {
		for i := range d.terms {
			t := &d.terms[i]
			if c := row[t.slot]; c.isPlain() {
				values[t.first] = c.number(0)
			} else if feature, value := t.entry(c, b.file.mark); value != 0 {
				values[feature] = value
			}
		}
	}
}

// moveSparse takes starts that begin with the block's first row.
func (d *tableDesign) moveSparse(m compressedRows, entry int, b *cellBlock, cells []cell) {
	for row := range b.rows {
		cells := cells[row*d.stride:]
		for i := range d.terms {
			t := &d.terms[i]
			if feature, value := t.entry(cells[t.slot], b.file.mark); value != 0 {
				m.columns[entry], m.values[entry] = feature, value
				entry++
			}
		}
		m.starts[row+1] = entry
	}
}
