package dataset

import (
	"context"
	"fmt"
	"runtime"
	"sort"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/model"
)

// tableDesign turns stored cells into features.
type tableDesign struct {
	schema []model.Column
	// terms has one for each column of the schema.
	terms []term
	width int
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
	d := &tableDesign{}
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

// matrix releases the store's blocks as it goes.
func (d *tableDesign) matrix(ctx context.Context, s *tableStore, allocator Allocator) (linalg.Matrix, error) {
	eachBlock := func(do func(i int, b *cellBlock)) error {
		return forEach(ctx, len(s.blocks), runtime.GOMAXPROCS(0), func() func(int) error {
			return func(i int) error { do(i, s.blocks[i]); return nil }
		})
	}
	stride, origins := len(s.columns), make([]int, len(s.blocks)+1)
	if err := eachBlock(func(i int, b *cellBlock) { origins[i+1] = d.entries(b, stride) }); err != nil {
		return nil, err
	}
	for i := range s.blocks {
		origins[i+1] += origins[i]
	}
	entries, cells := origins[len(s.blocks)], float64(s.rows)*float64(d.width)
	dense, bytes := 2*float64(entries) >= cells, 8*cells
	if !dense {
		bytes = 8*float64(s.rows) + 12*float64(entries)
	}
	if err := s.memory.check(fmt.Sprintf("reading a %d × %d matrix", s.rows, d.width), s.held+bytes+8*float64(s.rows)); err != nil {
		return nil, err
	}
	if dense {
		values := allocator.cells(s.rows * d.width)
		if err := eachBlock(func(_ int, b *cellBlock) { d.moveDense(values[b.first*d.width:], b, stride) }); err != nil {
			return nil, err
		}
		return linalg.NewDense(s.rows, d.width, d.width, values)
	}
	m := compressedRows{allocate[int](s.rows + 1), allocate[int32](entries), allocate[float64](entries)}
	if err := eachBlock(func(i int, b *cellBlock) { d.moveSparse(m, origins[i], b, stride) }); err != nil {
		return nil, err
	}
	return linalg.NewSparse(s.rows, d.width, m.starts, m.columns, m.values)
}

// entry gives the value 0 for a reference level.
func (t *term) entry(c cell, mark byte) (feature int32, value float64) {
	if t.featureOf == nil {
		return t.first, c.number(mark)
	}
	feature = t.featureOf[c.digits()]
	return feature, float64(count(feature != leftOut))
}

func (d *tableDesign) entries(b *cellBlock, stride int) (entries int) {
	for row := b.cells; len(row) > 0; row = row[stride:] {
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

func (d *tableDesign) moveDense(values []float64, b *cellBlock, stride int) {
	for row := b.cells; len(row) > 0; row, values = row[stride:], values[d.width:] {
		for i := range d.terms {
			t := &d.terms[i]
			if c := row[t.slot]; c.isPlain() {
				values[t.first] = c.number(0)
			} else if feature, value := t.entry(c, b.file.mark); value != 0 {
				values[feature] = value
			}
		}
	}
	b.slab.release()
}

func (d *tableDesign) moveSparse(m compressedRows, entry int, b *cellBlock, stride int) {
	for row := range b.rows {
		cells := b.cells[row*stride:]
		for i := range d.terms {
			t := &d.terms[i]
			if feature, value := t.entry(cells[t.slot], b.file.mark); value != 0 {
				m.columns[entry], m.values[entry] = feature, value
				entry++
			}
		}
		m.starts[b.first+row+1] = entry
	}
	b.slab.release()
}
