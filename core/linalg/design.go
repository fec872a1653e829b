package linalg

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
)

// A Transform says how a [Design] is made from a matrix.
type Transform struct {
	// Columns lists the columns to keep, ascending. Nil keeps all.
	Columns []int
	// Centre and Scale have an entry for each column kept. Nil means 0 and 1.
	Centre, Scale []float64
	// Intercept adds a last column of ones.
	Intercept bool
}

// A Design is the matrix that a solver sees: column j is (A[:,Columns[j]] − Centre[j]) / Scale[j],
// and a column of ones may follow. It is never formed: a dense A is not copied, and a sparse A stays
// sparse. A column that equals its centre in every row is exactly 0.
type Design struct {
	rows, features int // features does not count the intercept
	intercept      bool
	source         source
	cells          cells
	paged          *Paged // nil for a matrix in memory

	mutex sync.Mutex
	idle  []*sweeper
}

// NewDesign returns the design that t makes of a. It keeps none of t's slices.
func NewDesign(a Matrix, t Transform) (*Design, error) {
	if isNil(a) {
		return nil, errors.New("linalg: the matrix is nil")
	}
	rows, cols := a.Dims()
	t = t.withDefaults(cols)
	if err := t.check(cols); err != nil {
		return nil, fmt.Errorf("linalg: transform: %w", err)
	}
	d := &Design{rows: rows, features: len(t.Columns), intercept: t.Intercept, cells: newCells(a, t)}
	if d.paged, _ = a.(*Paged); d.paged != nil && d.features == 0 { // there is nothing to read
		d.paged, d.source = nil, newDenseSource(a, 0, t)
	} else {
		d.source = a.newSource(t)
	}
	if err := errOf(a); err != nil {
		return nil, err
	}
	return d, nil
}

// Dims returns the numbers of rows and columns. The intercept counts as a column.
func (d *Design) Dims() (rows, cols int) {
	if d.intercept {
		return d.rows, d.features + 1
	}
	return d.rows, d.features
}

// NonZeros returns the number of entries that a sweep over all rows works on, the intercept's included.
func (d *Design) NonZeros() int {
	if d.intercept {
		return d.source.density().entries + d.rows
	}
	return d.source.density().entries
}

// GramCost returns roughly the seconds that a row adds to a sweep of Width 1 with Gram, on one core.
// It is a fixed formula of shape and sparsity, so choices made by it are repeatable.
func (d *Design) GramCost() float64 {
	_, cost := d.chooseGram(1)
	return (cost + d.rowCost(1)) * 1e-9
}

func (t Transform) withDefaults(cols int) Transform {
	if t.Columns == nil {
		t.Columns = evenOffsets(nil, cols, 1)
	}
	if t.Centre == nil {
		t.Centre = make([]float64, len(t.Columns))
	}
	if t.Scale == nil {
		t.Scale = filled(len(t.Columns), 1)
	}
	return t
}

func (t Transform) check(cols int) error {
	if err := checkColumns(t.Columns, cols); err != nil {
		return err
	}
	if len(t.Centre) != len(t.Columns) || len(t.Scale) != len(t.Columns) {
		return fmt.Errorf("%d centres and %d scales for %d columns", len(t.Centre), len(t.Scale), len(t.Columns))
	}
	for j, column := range t.Columns {
		if !isFinite(t.Centre[j]) {
			return fmt.Errorf("column %d has centre %g, which is not finite", column, t.Centre[j])
		}
		if !isFinite(t.Scale[j]) || !isFinite(1/t.Scale[j]) {
			return fmt.Errorf("column %d has scale %g, but a scale and its reciprocal must be finite", column, t.Scale[j])
		}
	}
	return nil
}

// Sums of raw rows are centred and scaled afterwards, unless these limits say that it would go wrong.
const (
	cancellationLimit = 30    // centre over scale; a Gram matrix loses its square in precision
	rangeLimit        = 1e100 // its square is still far from overflow and underflow
)

// An affine maps column j to (column − centre[j])·factor[j].
// It has one entry more than there are features, 0 and 1, for the column of ones.
type affine struct {
	centre, factor []float64
	centred        bool
}

func identity(features int) affine {
	return affine{centre: make([]float64, features+1), factor: filled(features+1, 1)}
}

// affine returns the map that t describes. A column that equals its centre throughout gets the factor 0.
func (t Transform) affine(a Matrix) affine {
	f := identity(len(t.Columns))
	constant := make([]int, 0, len(t.Centre))
	for j, centre := range t.Centre {
		if f.centre[j], f.factor[j] = centre, 1/t.Scale[j]; centre != 0 {
			f.centred, constant = true, append(constant, j)
		}
	}
	if !f.centred {
		return f
	}
	for _, run := range runsOf(a, nil) {
		if constant = slices.DeleteFunc(constant, func(j int) bool { return !isConstant(run, t.Columns[j], t.Centre[j]) }); len(constant) == 0 {
			break
		}
	}
	for _, j := range constant {
		f.factor[j] = 0
	}
	return f
}

func isConstant(a resident, column int, value float64) bool {
	rows, _ := a.Dims()
	for i := range rows {
		if a.At(i, column) != value {
			return false
		}
	}
	return true
}

// divideOut makes the map one of entries that are 1 in place of value.
func (f *affine) divideOut(value float64) {
	for j := range f.features() {
		f.centre[j] /= value
		f.factor[j] *= value
	}
}

func (f *affine) features() int { return len(f.centre) - 1 }

// cancels reports whether column j must be centred before it is summed.
func (f *affine) cancels(j int) bool {
	if f.factor[j] == 0 {
		return math.Abs(f.centre[j]) > rangeLimit
	}
	return math.Abs(f.centre[j]*f.factor[j]) > cancellationLimit
}

// overflows reports whether column j must be scaled before it is summed.
func (f *affine) overflows(j int) bool {
	size := math.Abs(f.factor[j])
	return size > rangeLimit || size != 0 && size < 1/rangeLimit
}

func (f *affine) canWait() bool {
	for j := range f.features() {
		if f.cancels(j) || f.overflows(j) {
			return false
		}
	}
	return true
}
