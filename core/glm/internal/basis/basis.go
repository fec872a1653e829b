// Package basis chooses the columns in which an unpenalized model is fitted.
// A column that is a combination of earlier ones is left out. One that is
// nearly so is replaced by what it adds to them, which spans the same models and
// gives every method a problem that the normal equations can solve.
package basis

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// Columns are a design and what it is made of.
type Columns struct {
	linalg.Transform
	Matrix  linalg.Matrix
	Design  *linalg.Design
	Spreads []float64 // the root mean square of each column of the design
}

// A Basis relates given columns to those that stand in for them. Columns are
// numbered as in the given design, and the intercept counts as the earliest.
// The nil Basis changes nothing.
type Basis struct {
	Posed     Columns
	Dependent []int // left out, unless a bound is involved
	Replaced  bool  // some columns were nearly dependent

	// Floor is zero unless the given columns that are kept are far from dependent.
	// Then no eigenvalue of their mean products, over their spreads, is under it.
	Floor float64

	kept  []int // the given column that each posed one stands for
	order []int // the given columns, earliest first

	// recipes holds the combination of given columns that replaces a column, or
	// that is zero and shows it dependent. It is nil for any other, and for the
	// surplus columns of wide data.
	recipes [][]float64
}

// Expand returns the coefficients of the given columns that have the scores of
// x in the posed ones. Each column has width coefficients.
func (b *Basis) Expand(x []float64, width int) []float64 {
	if b == nil {
		return slices.Clone(x)
	}
	given := make([]float64, len(b.recipes)*width)
	for at, j := range b.kept {
		b.add(given, j, x[at*width:][:width], 1)
	}
	return given
}

// Reduce undoes Expand. What a column that is left out adds to the scores goes to
// the others. The design and the rows' weights are those that the basis was chosen for.
func (b *Basis) Reduce(given []float64, width int, design *linalg.Design, weights []float64) ([]float64, error) {
	rest, amounts := slices.Clone(given), slices.Clone(given)
	for _, j := range slices.Backward(b.order) {
		amount := amounts[j*width:][:width]
		copy(amount, rest[j*width:])
		if recipe := b.recipes[j]; recipe != nil {
			for k := range amount {
				amount[k] /= recipe[j]
			}
			b.add(rest, j, amount, -1)
		}
	}
	x := make([]float64, 0, len(b.kept)*width)
	for _, j := range b.kept {
		x = append(x, amounts[j*width:][:width]...)
	}
	return x, b.absorbSurplus(x, given, design, weights)
}

// add adds sign times the amounts of column j's recipe to the given coefficients.
func (b *Basis) add(given []float64, j int, amounts []float64, sign float64) {
	width := len(amounts)
	for k, amount := range amounts {
		if b.recipes[j] == nil {
			given[j*width+k] += sign * amount
		}
		for l, share := range b.recipes[j] {
			given[l*width+k] += sign * amount * share
		}
	}
}
