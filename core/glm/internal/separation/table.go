package separation

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
)

// A table is some columns as sparse rows, and last the intercept's. Each is
// centred and scaled by typical cells, so that a few huge ones hide nothing, and
// each row has length 1. A direction has Width entries for each column.
type table struct {
	*Data
	ctx      context.Context
	columns  []Column
	unknowns int
	entries  int

	centres, scales []float64
	placeOf         []int32 // each column of the matrix
	centred         []int32

	// A table that fits is copied. Any other is made again at each scan, and holds only the rows asked for.
	starts   []int
	copied   tableRow
	held     map[int]tableRow
	cutShort bool // a scan did not reach the end
}

type tableRow struct {
	places []int32
	cells  []float64
}

func (d *Data) fits(cells float64) bool { return 12*cells+8*float64(len(d.Targets)) <= d.Memory }

func (d *Data) newTable(ctx context.Context, columns []Column) *table {
	rows, total := d.Matrix.Dims()
	t := &table{
		Data: d, ctx: ctx, columns: columns, unknowns: len(columns) * d.Width, placeOf: slices.Repeat([]int32{absent}, total),
		centres: make([]float64, len(columns)), scales: slices.Repeat([]float64{1}, len(columns)+1),
	}
	if d.Intercept {
		t.unknowns += d.Width
	}
	for at, column := range columns {
		t.placeOf[column.Number] = int32(at)
		if t.centres[at], t.scales[at] = d.typical(column.Number); t.centres[at] != 0 {
			t.centred = append(t.centred, int32(at))
		}
	}
	most := min(min(rows*len(columns), d.Matrix.NonZeros())+rows+rows*len(t.centred), rows*(len(columns)+1))
	if !d.fits(float64(most)) {
		t.entries, t.held = most, map[int]tableRow{}
		t.completeScales(t.read(nil))
		return t
	}
	t.starts, t.copied = make([]int, rows+1), tableRow{make([]int32, 0, most), make([]float64, 0, most)}
	for i, row := range t.read(nil) {
		t.copied = tableRow{append(t.copied.places, row.places...), append(t.copied.cells, row.cells...)}
		t.starts[i+1] = len(t.copied.cells)
	}
	t.entries = len(t.copied.cells)
	t.completeScales(t.rows())
	for _, row := range t.rows() {
		t.scale(row)
	}
	return t
}

// read yields the listed rows, or all for nil, centred but not scaled.
func (t *table) read(list []int) iter.Seq2[int, tableRow] {
	const rowsBetweenLooks = 1024
	return func(yield func(int, tableRow) bool) {
		var row tableRow
		seenIn := slices.Repeat([]int{absent}, len(t.columns))
		for i, cells := range stored.Rows(t.Matrix, list) {
			if list != nil {
				i = list[i]
			} else if i%rowsBetweenLooks == 0 && t.ctx.Err() != nil {
				t.cutShort = true
				return
			}
			if row = (tableRow{row.places[:0], row.cells[:0]}); t.counts(i) {
				t.centre(&row, cells, i, seenIn)
			}
			if !yield(i, row) {
				return
			}
		}
		t.cutShort = t.cutShort || stored.Err(t.Matrix) != nil
	}
}

func (t *table) centre(row *tableRow, cells stored.Row, i int, seenIn []int) {
	for column, value := range cells.Cells() {
		if at := t.placeOf[column]; at != absent {
			seenIn[at] = i
			row.add(at, value-t.centres[at])
		}
	}
	for _, at := range t.centred {
		if seenIn[at] != i {
			row.add(at, -t.centres[at])
		}
	}
	if t.Intercept {
		row.add(int32(len(t.columns)), 1)
	}
}

func (r *tableRow) add(place int32, value float64) {
	if value != 0 {
		r.places, r.cells = append(r.places, place), append(r.cells, value)
	}
}

// rows yields every row, unless the scan is cut short.
func (t *table) rows() iter.Seq2[int, tableRow] {
	return func(yield func(int, tableRow) bool) {
		if t.held != nil {
			for i, row := range t.read(nil) {
				if t.scale(row); !yield(i, row) {
					return
				}
			}
			return
		}
		for i := 0; i < len(t.Targets) && !t.cutShort && yield(i, t.row(i)); {
			i++
		}
	}
}

// keep lets row return the listed rows.
func (t *table) keep(list []int) {
	if t.held == nil || len(list) == 0 {
		return
	}
	for i, row := range t.read(list) {
		t.scale(row)
		t.held[i] = tableRow{slices.Clone(row.places), slices.Clone(row.cells)}
	}
}

func (t *table) row(i int) tableRow {
	if t.held != nil {
		return t.held[i]
	}
	return tableRow{t.copied.places[t.starts[i]:t.starts[i+1]], t.copied.cells[t.starts[i]:t.starts[i+1]]}
}

// typical returns the sample's median, and its median distance from that among
// the cells that differ, or 0 if none does.
func (d *Data) typical(column int) (centre, scale float64) {
	values := d.Sample.AppendColumn(nil, column)
	if slices.Sort(values); d.Intercept {
		centre = values[len(values)/2]
	}
	for k, value := range values {
		values[k] = math.Abs(value - centre)
	}
	values = slices.DeleteFunc(values, func(distance float64) bool { return distance == 0 })
	if slices.Sort(values); len(values) > 0 {
		scale = values[(len(values)-1)/2]
	}
	return centre, scale
}

// completeScales takes the geometric mean of a column's cells where the sample gave no scale.
func (t *table) completeScales(unscaled iter.Seq2[int, tableRow]) {
	if !slices.Contains(t.scales, 0) {
		return
	}
	exponents, counts := make([]int, len(t.scales)), make([]int, len(t.scales))
	for _, row := range unscaled {
		for e, at := range row.places {
			if t.scales[at] == 0 {
				exponents[at] += math.Ilogb(row.cells[e])
				counts[at]++
			}
		}
	}
	for at, count := range counts {
		if count > 0 {
			t.scales[at] = math.Ldexp(1, exponents[at]/count)
		}
	}
}

func (t *table) scale(row tableRow) {
	for e, at := range row.places {
		row.cells[e] /= t.scales[at]
	}
	if len(row.cells) > 0 {
		floats.Scale(1/floats.Norm(row.cells, 2), row.cells)
	}
}
