package multifrontal

import (
	"errors"
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/front"
	"github.com/raphson-solvers/raphson/core/lsq/internal/order"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// ErrSingular reports that a factorization found no pivot.
var ErrSingular = errors.New("lsq: the matrix is singular")

const (
	strictThreshold = 1e-2
	// looseThreshold is for a matrix whose delays spoil the sparsity. Refinement makes up for it.
	looseThreshold = 1e-8
	// toleratedDelay is the growth in work that delayed pivots may cause.
	toleratedDelay = 8
)

// LU factorizes square matrices of one pattern, with threshold pivoting. Rows and columns for which a
// front has no stable pivot are delayed to its parent.
type LU struct {
	*tree
	rowAt     []int32
	threshold float64

	// The matrix's entries, grouped by the first of their row's and column's positions.
	entryStarts, entries  []int32
	entryRow, entryColumn []int32

	// The factors. Each front has its rows and columns in names, and its rows of U and of L in values.
	shapes []shape
	names  []int32
	values []float64

	front                   front.LU
	passed                  []shape // the Schur complements on the stack, with their delayed pivots
	passedNames             []int32
	passedValues            []float64
	localRow, localColumn   []int32
	places                  []int32
	byRow, byColumn, packed []float64
}

type shape struct{ size, pivots int32 }

// NewLU analyses the pattern of a, whose row rowOf[j] should have a large entry in column j.
func NewLU(a *kernel.CSR, rowOf []int32, budget work.Budget, meter *work.Meter) (*LU, error) {
	g, err := order.SumGraph(a, rowOf)
	if err != nil {
		return nil, err
	}
	t, err := analyse(g, work.Budget{Entries: budget.Entries / 2, Flops: budget.Flops / 2}, meter)
	if err != nil {
		return nil, err
	}
	n, count := len(rowOf), len(a.Columns)
	f := &LU{
		tree: t, rowAt: make([]int32, n), threshold: strictThreshold,
		entryRow: make([]int32, count), entryColumn: make([]int32, count),
		localRow: make([]int32, n), localColumn: make([]int32, n), byRow: make([]float64, n), byColumn: make([]float64, n),
		shapes: make([]shape, 0, len(t.fronts)), names: make([]int32, 0, 2*(n+len(t.borders))),
		values: make([]float64, 0, 2*int(t.cost.Entries)),
	}
	first := make([]int32, count)
	for position, j := range t.vertexAt {
		i := rowOf[j]
		f.rowAt[position] = i
		for e := a.Starts[i]; e < a.Starts[i+1]; e++ {
			f.entryRow[e], f.entryColumn[e] = int32(position), t.positionOf[a.Columns[e]]
			first[e] = min(f.entryRow[e], f.entryColumn[e])
		}
	}
	f.entryStarts, f.entries = groupBy(first, n)
	return f, nil
}

// Factorize factorizes the matrix that has these values in the analysed pattern.
func (f *LU) Factorize(values []float64, budget work.Budget, meter *work.Meter) error {
	const freeFlops = 1e8
	if f.threshold == strictThreshold {
		strict := work.Budget{Entries: budget.Entries, Flops: toleratedDelay*2*f.cost.Flops + freeFlops}
		if err := f.eliminate(values, strict, meter); !errors.Is(err, work.ErrTooLarge) {
			return err
		}
		f.threshold = looseThreshold
	}
	return f.eliminate(values, budget, meter)
}

func (f *LU) eliminate(values []float64, budget work.Budget, meter *work.Meter) error {
	f.shapes, f.names, f.values = f.shapes[:0], f.names[:0], f.values[:0]
	f.passed, f.passedNames, f.passedValues = f.passed[:0], f.passedNames[:0], f.passedValues[:0]
	flops := 0.0
	for i := range f.fronts {
		n := &f.fronts[i]
		candidates := f.nameFront(n)
		size := len(f.front.Rows)
		flops += 2 * eliminationFlops(candidates, size)
		if !budget.Allows(work.Cost{Entries: float64(len(f.values) + size*size), Flops: flops}) {
			return work.ErrTooLarge
		}
		f.assemble(n, values)
		pivots, err := f.front.Eliminate(candidates, f.threshold, meter)
		if err != nil {
			return err
		}
		if pivots < candidates && n.borderSize == 0 {
			return ErrSingular
		}
		f.keep(pivots, candidates-pivots)
		if err := meter.Spend(2 * size * size); err != nil {
			return err
		}
	}
	return nil
}

// nameFront lists a front's rows and columns, and returns how many of them may be pivots.
func (f *LU) nameFront(n *node) int {
	rows, columns := f.front.Rows[:0], f.front.Columns[:0]
	for p := n.first; p < n.end; p++ {
		rows, columns = append(rows, p), append(columns, p)
	}
	end := len(f.passedNames)
	for _, child := range slices.Backward(f.passed[len(f.passed)-int(n.children):]) {
		end -= 2 * int(child.size)
		rows = append(rows, f.passedNames[end:][:child.pivots]...)
		columns = append(columns, f.passedNames[end+int(child.size):][:child.pivots]...)
	}
	candidates := len(rows)
	rows, columns = append(rows, f.border(n)...), append(columns, f.border(n)...)
	f.front.Rows, f.front.Columns = rows, columns
	for k, row := range f.front.Rows {
		f.localRow[row], f.localColumn[f.front.Columns[k]] = int32(k), int32(k)
	}
	return candidates
}

// assemble sums a front's own entries and what its children left on the stack.
func (f *LU) assemble(n *node, values []float64) {
	f.front.Reset(len(f.front.Rows), len(f.front.Rows))
	for _, e := range f.entries[f.entryStarts[n.first]:f.entryStarts[n.end]] {
		f.front.Line(int(f.localRow[f.entryRow[e]]))[f.localColumn[f.entryColumn[e]]] = values[e]
	}
	for range n.children {
		size := int(pop(&f.passed, 1)[0].size)
		names, block := pop(&f.passedNames, 2*size), pop(&f.passedValues, size*size)
		f.places = localize(f.places, names[size:], f.localColumn)
		for k, row := range names[:size] {
			scatterAdd(f.front.Line(int(f.localRow[row])), f.places, block[k*size:])
		}
	}
}

// keep stores the eliminated part of the front, and puts the rest on the stack.
func (f *LU) keep(pivots, delayed int) {
	rows, columns := f.front.Rows, f.front.Columns
	f.shapes = append(f.shapes, shape{int32(len(rows)), int32(pivots)})
	f.names = append(append(f.names, rows...), columns...)
	for k := range pivots {
		f.values = append(f.values, f.front.Line(k)...)
	}
	if pivots == len(rows) {
		return
	}
	f.passed = append(f.passed, shape{int32(len(rows) - pivots), int32(delayed)})
	f.passedNames = append(append(f.passedNames, rows[pivots:]...), columns[pivots:]...)
	for k := pivots; k < len(rows); k++ {
		line := f.front.Line(k)
		f.values, f.passedValues = append(f.values, line[:pivots]...), append(f.passedValues, line[pivots:]...)
	}
}

// Solve writes the solution of Ax = b.
func (f *LU) Solve(x, b []float64) {
	for position, i := range f.rowAt {
		f.byRow[position] = b[i]
	}
	f.solveLower()
	f.solveUpper()
	for position, j := range f.vertexAt {
		x[j] = f.byColumn[position]
	}
}

func (f *LU) solveLower() {
	names, values := f.names, f.values
	for _, s := range f.shapes {
		size, pivots := int(s.size), int(s.pivots)
		f.packed = work.Resize(f.packed, size)
		y := f.packed[:pivots]
		for k, row := range names[:pivots] {
			y[k] = f.byRow[row] - dot(y[:k], values)
			f.byRow[row], values = y[k], values[size:]
		}
		for _, row := range names[pivots:size] {
			f.byRow[row] -= dot(y, values)
			values = values[pivots:]
		}
		names = names[2*size:]
	}
}

func (f *LU) solveUpper() {
	names, values := f.names, f.values
	for _, s := range slices.Backward(f.shapes) {
		size, pivots := int(s.size), int(s.pivots)
		own, upper := pop(&names, 2*size), pop(&values, pivots*(2*size-pivots))
		x := f.packed[:size]
		for k := pivots; k < size; k++ {
			x[k] = f.byColumn[own[size+k]]
		}
		for k := pivots - 1; k >= 0; k-- {
			row := upper[k*size+k:]
			x[k] = (f.byRow[own[k]] - dot(x[k+1:], row[1:])) / row[0]
			f.byColumn[own[size+k]] = x[k]
		}
	}
}
