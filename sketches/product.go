package sketches

import (
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A denseProduct is the reused storage of a dense SᵀA.
type denseProduct struct {
	values []float64
	matrix *linalg.Dense
}

// shaped returns a matrix of this shape with arbitrary entries.
func (p *denseProduct) shaped(rows, cols int) (*linalg.Dense, error) {
	if p.matrix != nil {
		if r, c := p.matrix.Dims(); r == rows && c == cols {
			return p.matrix, nil
		}
	}
	err := checkMemory("a sketched matrix", 8*float64(rows)*float64(cols))
	if err != nil {
		return nil, err
	}
	p.values = resized(p.values, rows*cols)
	p.matrix, err = linalg.NewDense(rows, cols, cols, p.values)
	return p.matrix, err
}

// A sparseProduct is the reused storage of a sparse SᵀA, built row after row.
type sparseProduct struct {
	starts  []int
	columns []int32
	values  []float64
}

func (p *sparseProduct) reset() {
	p.starts, p.columns, p.values = append(p.starts[:0], 0), p.columns[:0], p.values[:0]
}

func (p *sparseProduct) endRow() { p.starts = append(p.starts, len(p.columns)) }

func (p *sparseProduct) matrix(cols int) (linalg.Matrix, error) {
	matrix, err := linalg.NewSparse(len(p.starts)-1, cols, p.starts, p.columns, p.values)
	if err != nil {
		return nil, err
	}
	return matrix, nil
}

// A sweptProduct takes SᵀA for a dense S from the rows of S, a cache-sized
// panel at a time, on the threaded kernels.
type sweptProduct struct {
	denseProduct
	transposed []float64
}

// mulTrans calls panel from several goroutines, to write the rows of S from first on.
func (p *sweptProduct) mulTrans(a linalg.Matrix, columns int, panel func(dst []float64, first int)) (linalg.Matrix, error) {
	_, cols := a.Dims()
	if err := checkMemory("a sketched matrix and its transpose", 16*float64(columns)*float64(cols)); err != nil {
		return nil, err
	}
	product, err := p.shaped(columns, cols)
	if err != nil {
		return nil, err
	}
	design, err := linalg.NewDesign(a, linalg.Transform{})
	if err != nil {
		return nil, err
	}
	p.transposed = resized(p.transposed, cols*columns)
	clear(p.transposed)
	err = design.Sweep(&linalg.Sweep{Width: columns, Product: p.transposed, Visit: func(b *linalg.Block) error {
		panel(b.Residuals, b.First)
		return nil
	}})
	if err != nil {
		return nil, err
	}
	for k := range columns {
		row := product.Row(k)
		for j := range row {
			row[j] = p.transposed[j*columns+k]
		}
	}
	return product, nil
}

// resized returns n arbitrary elements, in the storage of s if they fit.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func checkMemory(what string, bytes float64) error {
	if budget := core.MachineMemory(); bytes > float64(budget) {
		return &core.MemoryError{What: what, Need: int64(min(bytes, 1<<62)), Budget: budget}
	}
	return nil
}

func checkRows(a linalg.Matrix, want int) error {
	if a == nil {
		return &core.InputError{Place: "sketched matrix", Cause: "it is nil"}
	}
	if _, paged := a.(*linalg.Paged); paged {
		return &core.InputError{Place: "sketched matrix", Cause: "it is paged; give it the rows of the draw's support in memory"}
	}
	if rows, _ := a.Dims(); rows != want {
		return &core.InputError{
			Place: "sketched matrix",
			Cause: fmt.Sprintf("it has %d rows; give it one for each of the %d in the draw's support", rows, want),
		}
	}
	return nil
}

// checkLengths panics unless the vectors on the two sides of S fit it.
func checkLengths(long, short []float64, rows, columns int) {
	if len(long) != rows || len(short) != columns {
		panic(fmt.Sprintf("sketches: vectors of %d and %d entries for a draw with %d rows in its support and %d columns",
			len(long), len(short), rows, columns))
	}
}
