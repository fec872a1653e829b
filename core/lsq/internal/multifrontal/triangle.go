package multifrontal

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/front"
	"github.com/raphson-solvers/raphson/core/lsq/internal/order"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// A Triangle is an R with RᵀR = AᵀA + diag(ridge)², for matrices A of one pattern whose columns have
// about unit length. R is triangular in the elimination order, but is indexed as A's columns are.
// Cholesky's method and QR both give it, from the same analysis.
type Triangle struct {
	// Dependent lists the columns that QR dropped. Their rows of R are those of the identity.
	Dependent []int32

	*tree
	rowStarts, rows []int32   // A's rows, grouped by their first position
	values          []float64 // the rows of R, each from its diagonal to the end of its front

	cholesky     front.Cholesky
	qr           front.QR
	passed       []passedRows
	passedValues []float64
	passedHeads  []int32
	local        []int32
	places       []int32
	stairs       []int

	permuted, packed []float64
}

// passedRows is a child's contribution on the stack: so many rows over its border, each from its head on.
type passedRows struct {
	border []int32
	count  int
}

// NewTriangle analyses the pattern of a, which has so many columns.
func NewTriangle(a *kernel.CSR, cols int, budget work.Budget, meter *work.Meter) (*Triangle, error) {
	g, err := order.ProductGraph(a, cols, budget, meter)
	if err != nil {
		return nil, err
	}
	t, err := analyse(g, budget, meter)
	if err != nil {
		return nil, err
	}
	f := &Triangle{
		tree: t, values: make([]float64, 0, int(t.cost.Entries)),
		local: make([]int32, cols), permuted: make([]float64, cols), packed: make([]float64, t.widest),
	}
	first := work.Filled[int32](nil, len(a.Starts)-1, none)
	for i := range first {
		if columns, _ := a.Row(i); len(columns) > 0 {
			f.places = localize(f.places, columns, t.positionOf)
			first[i] = slices.Min(f.places)
		}
	}
	f.rowStarts, f.rows = groupBy(first, cols)
	return f, nil
}

func (f *Triangle) restart() {
	f.Dependent, f.values = f.Dependent[:0], f.values[:0]
	f.passed, f.passedValues, f.passedHeads = f.passed[:0], f.passedValues[:0], f.passedHeads[:0]
}

// enter numbers the columns of a front.
func (f *Triangle) enter(n *node) {
	for p := n.first; p < n.end; p++ {
		f.local[p] = p - n.first
	}
	for k, p := range f.border(n) {
		f.local[p] = int32(n.pivots() + k)
	}
}

// placeRow returns the places in the current front, and the values, of a row's entries.
func (f *Triangle) placeRow(a *kernel.CSR, i int32) ([]int32, []float64) {
	columns, values := a.Row(int(i))
	f.places = localize(f.places, columns, f.positionOf)
	return localize(f.places, f.places, f.local), values
}

// Cholesky forms R from the normal equations. It returns [ErrSingular] if a squared diagonal entry is
// not above floor. An empty ridge is zero.
func (f *Triangle) Cholesky(a *kernel.CSR, ridge []float64, floor float64, meter *work.Meter) error {
	f.restart()
	for i := range f.fronts {
		n := &f.fronts[i]
		if err := f.assembleNormal(n, a, ridge, meter); err != nil {
			return err
		}
		if ok, err := f.cholesky.Eliminate(n.pivots(), floor, meter); err != nil {
			return err
		} else if !ok {
			return ErrSingular
		}
		for k := range n.pivots() {
			f.values = append(f.values, f.cholesky.Line(k)[k:]...)
		}
		for k := n.pivots(); k < n.size(); k++ {
			f.passedValues = append(f.passedValues, f.cholesky.Line(k)[k:]...)
		}
		if n.borderSize > 0 {
			f.passed = append(f.passed, passedRows{f.border(n), int(n.borderSize)})
		}
	}
	return nil
}

func (f *Triangle) assembleNormal(n *node, a *kernel.CSR, ridge []float64, meter *work.Meter) error {
	f.enter(n)
	sum := &f.cholesky
	sum.Reset(n.size(), n.size())
	if len(ridge) > 0 {
		for k, j := range f.vertexAt[n.first:n.end] {
			sum.Line(k)[k] = ridge[j] * ridge[j]
		}
	}
	for _, i := range f.rows[f.rowStarts[n.first]:f.rowStarts[n.end]] {
		places, values := f.placeRow(a, i)
		for e, row := range places {
			line := sum.Line(int(row))
			for g, place := range places { // the lower triangle too, which is cheaper than a branch
				line[place] += values[e] * values[g]
			}
		}
		if err := meter.Spend(len(places) * len(places)); err != nil {
			return err
		}
	}
	for range n.children {
		child := pop(&f.passed, 1)[0]
		block := pop(&f.passedValues, trapezoid(child.count, child.count))
		f.places = localize(f.places, child.border, f.local)
		for k, row := range f.places {
			scatterAdd(sum.Line(int(row)), f.places[k:], block)
			block = block[child.count-k:]
		}
	}
	return meter.Spend(n.size() * n.size())
}

// Solve sets v = R⁻¹v.
func (f *Triangle) Solve(v []float64) {
	y, values := f.permute(v), f.values
	for i := len(f.fronts) - 1; i >= 0; i-- {
		n := &f.fronts[i]
		x := f.packed[:n.size()]
		for k, p := range f.border(n) {
			x[n.pivots()+k] = y[p]
		}
		own := y[n.first:n.end]
		for k := len(own) - 1; k >= 0; k-- {
			row := pop(&values, len(x)-k)
			x[k] = (own[k] - dot(row[1:], x[k+1:])) / row[0]
			own[k] = x[k]
		}
	}
	f.restore(v)
}

// SolveTrans sets v = R⁻ᵀv.
func (f *Triangle) SolveTrans(v []float64) {
	y, values := f.permute(v), f.values
	for i := range f.fronts {
		n := &f.fronts[i]
		change, own := f.packed[:n.size()], y[n.first:n.end]
		clear(change)
		for k := range own {
			own[k] = (own[k] + change[k]) / values[0]
			kernel.AddScaled(change[k+1:], -own[k], values[1:])
			values = values[len(change)-k:]
		}
		scatterAdd(y, f.border(n), change[len(own):])
	}
	f.restore(v)
}

func (f *Triangle) permute(v []float64) []float64 {
	for position, j := range f.vertexAt {
		f.permuted[position] = v[j]
	}
	return f.permuted
}

func (f *Triangle) restore(v []float64) {
	for position, j := range f.vertexAt {
		v[j] = f.permuted[position]
	}
}
