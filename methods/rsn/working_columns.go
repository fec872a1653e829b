package rsn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/rsn/internal/proximal"
)

// A columnHessian is a GLM's Hessian on a working set, kept as columns of the design.
//
// A row's part of it is diag(c) − ccᵀ/Σc for softmax, and otherwise c. So an image
// holds √c times the scores, class after class, and for softmax then c/√Σc times them.
type columnHessian struct {
	fit     *fit
	copies  map[int]linalg.Column // of the features that the set has
	absorbs bool                  // a free intercept takes the columns' shifts
	terms   []columnTerm          // for each coordinate
	entries int
	storage []float64
	room    allowance

	slopes, roots, shared []float64 // class after class
}

type columnTerm struct {
	linalg.Column
	class          int
	own, subtracts []float64 // the values times √c, and times c/√Σc
}

func newColumnHessian(f *fit, penalty core.Penalty) *columnHessian {
	last := len(f.x)/f.shape.Width - 1
	ones := f.problem.Design().CopyColumns([]int{last})[0]
	h := &columnHessian{fit: f, room: allowance{monitor: f.monitor}, absorbs: len(ones.Values) == 0 && ones.Shift == 1}
	for j := last * f.shape.Width; j < len(f.x); j++ {
		l1, l2 := penalty.Weights(j)
		lower, upper := penalty.Bounds(j)
		h.absorbs = h.absorbs && l1+l2 == 0 && math.IsInf(lower, 0) && math.IsInf(upper, 0)
	}
	h.slopes, h.roots = make([]float64, len(f.z)), make([]float64, len(f.z))
	if f.shape.Width > 1 {
		h.shared = make([]float64, len(f.z))
	}
	return h
}

// focus copies the columns that the unknowns need, and forgets the others.
func (h *columnHessian) focus(unknowns []int) error {
	f, width := h.fit, h.fit.shape.Width
	kept, missing := make(map[int]linalg.Column, len(unknowns)), []int(nil)
	for _, j := range unknowns {
		if column, ok := h.copies[j/width]; ok {
			kept[j/width] = column
		} else {
			missing = append(missing, j/width)
		}
	}
	if missing = slices.Compact(missing); len(missing) > 0 {
		typical := f.shape.Entries / float64(len(f.x)/width)
		entries := typical * float64(len(missing))
		if f.shape.PagedBytes > 0 { // the budget is all the memory there is, and telling columns are full ones
			entries = min(f.shape.Entries, float64(len(f.rows)*len(missing)))
		}
		if err := h.reserve(float64(h.entries) + entries); err != nil {
			return err
		}
		for at, column := range f.problem.Design().CopyColumns(missing) {
			kept[missing[at]] = h.prepared(column)
		}
	}
	h.copies, h.terms, h.entries = kept, h.terms[:0], 0
	for _, j := range unknowns {
		h.terms = append(h.terms, columnTerm{Column: kept[j/width], class: j % width})
		h.entries += len(kept[j/width].Values)
	}
	if err := h.reserve(float64(h.entries)); err != nil {
		return err
	}
	parts := min(width, 2)
	h.storage = sized(h.storage, parts*h.entries)
	rest := h.storage
	for k := range h.terms {
		t, count := &h.terms[k], len(h.terms[k].Values)
		t.own, t.subtracts, rest = rest[:count], rest[count:parts*count], rest[parts*count:]
	}
	return nil
}

func (h *columnHessian) reserve(entries float64) error {
	return h.room.cover("rsn's working set", workingSetBytes(h.fit.shape, entries))
}

// prepared leaves a column sparse, and its shift to the intercept, unless it is
// so full that it would then be much like the intercept's.
func (h *columnHessian) prepared(c linalg.Column) linalg.Column {
	n := len(h.fit.rows)
	if len(c.Values) > 0 && 2*len(c.Values) < n && (h.absorbs || c.Shift == 0) {
		return c
	}
	if len(c.Values) < n {
		values := make([]float64, n)
		scatter(values, c.Rows, c.Values, 1)
		c.Values = values
	}
	floats.AddConst(c.Shift, c.Values)
	return linalg.Column{Values: c.Values}
}

// expand follows the fit to its point, and sets the coordinates' slopes and curvatures.
// Each row's curvature gains the damping's share of the mean.
func (h *columnHessian) expand(coordinates []proximal.Coordinate, damping float64) {
	f, n, width := h.fit, len(h.fit.rows), h.fit.shape.Width
	least := damping * cmp.Or(math.Abs(f.curvature), 1) / float64(len(f.z))
	f.overRows(nil, func(from, to int, _ []float64) {
		for i := from / width; i < to/width; i++ {
			row, inverse := f.curvatures[i*width:][:width], 0.0
			if width > 1 {
				inverse = 1 / math.Sqrt(cmp.Or(floats.Sum(row), 1))
			}
			for k, c := range row {
				h.slopes[k*n+i], h.roots[k*n+i] = f.slopes[i*width+k], math.Sqrt(math.Abs(c)+least)
				if width > 1 {
					h.shared[k*n+i] = c * inverse
				}
			}
		}
	})
	linalg.SumRanges(nil, len(h.terms), max(len(h.terms)*4*rangeSize/(h.entries+1), 1), func(first, end int, _ []float64) {
		for k := first; k < end; k++ {
			t, c := &h.terms[k], &coordinates[k]
			c.Slope = gather(h.slopes[t.class*n:][:n], t.Rows, t.Values)
			if c.Curvature = weighEntries(t.own, h.roots[t.class*n:][:n], t.Column); width > 1 {
				c.Curvature = max(c.Curvature-weighEntries(t.subtracts, h.shared[t.class*n:][:n], t.Column), 1e-14*c.Curvature)
			}
		}
	})
}

// ImageSize implements [proximal.Hessian].
func (h *columnHessian) ImageSize() int {
	if h.shared == nil {
		return len(h.roots)
	}
	return len(h.roots) + len(h.fit.rows)
}

// Add implements [proximal.Hessian].
func (h *columnHessian) Add(image []float64, k int, amount float64) {
	t, n := &h.terms[k], len(h.fit.rows)
	scatter(image[t.class*n:][:n], t.Rows, t.own, amount)
	if h.shared != nil {
		scatter(image[len(h.roots):], t.Rows, t.subtracts, amount)
	}
}

// Read implements [proximal.Hessian].
func (h *columnHessian) Read(image []float64, k int) float64 {
	t, n := &h.terms[k], len(h.fit.rows)
	product := gather(image[t.class*n:][:n], t.Rows, t.own)
	if h.shared != nil {
		product -= gather(image[len(h.roots):], t.Rows, t.subtracts)
	}
	return product
}

// Seconds implements [proximal.Hessian].
func (h *columnHessian) Seconds(coordinates int) (product, forming float64) {
	n, order := float64(len(h.fit.rows)), float64(coordinates)
	entries := float64(len(h.storage)) * order / float64(len(h.terms))
	if h.dense() {
		return entries * 0.3e-9, entries * (order/2*0.035e-9 + 2e-9)
	}
	// Long rows make for more pairs than the mean row has.
	return entries * 1.4e-9, entries * (min(2*entries/n, order/2)*1e-9 + 10e-9)
}

func (h *columnHessian) dense() bool {
	return h.shared == nil && h.entries == len(h.terms)*len(h.fit.rows)
}

// Form implements [proximal.Hessian], as the products of the coordinates' images.
func (h *columnHessian) Form(dst *mat.SymDense, list []int) {
	n, size := len(h.fit.rows), h.ImageSize()
	starts, places, values := make([]int, 1, len(list)+1), []int32(nil), make([]float64, 0, len(h.storage))
	for _, k := range list {
		t := &h.terms[k]
		values = append(append(values, t.own...), t.subtracts...)
		if starts = append(starts, len(values)); !h.dense() {
			places = appendPlaces(places, t.Rows, len(t.own), t.class*n)
			places = appendPlaces(places, t.Rows, len(t.subtracts), len(h.roots))
		}
	}
	signs := slices.Repeat([]float64{1}, size)
	floats.Scale(-1, signs[len(h.roots):])
	// A constructor fails only for a size past its limits. The matrix then stays zero, and the metric diagonal.
	if h.dense() {
		if images, err := linalg.NewDense(len(list), size, size, values); err == nil {
			images.AddRowGram(dst, nil)
		}
	} else if images, err := linalg.NewSparse(len(list), size, starts, places, values); err == nil {
		images.AddRowGram(dst, signs)
	}
}

func appendPlaces(places, rows []int32, count, first int) []int32 {
	for e := range int32(count) {
		if rows != nil {
			e = rows[e]
		}
		places = append(places, int32(first)+e)
	}
	return places
}

// setScores writes the change in the scores that the coordinates' step makes.
func (h *columnHessian) setScores(image []float64, coordinates []proximal.Coordinate) {
	n, width, byClass := len(h.fit.rows), h.fit.shape.Width, h.slopes // which have served
	clear(byClass)
	for k, t := range h.terms {
		if step := coordinates[k].To - coordinates[k].From; step != 0 {
			scatter(byClass[t.class*n:][:n], t.Rows, t.Values, step)
		}
	}
	for k := range width {
		for i, score := range byClass[k*n:][:n] {
			image[i*width+k] = score
		}
	}
}
