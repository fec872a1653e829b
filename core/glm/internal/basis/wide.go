package basis

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// spanWithLeading spares wide data the products of all its columns. If the
// earliest hold as many independent ones as there are rows, every other is
// dependent, and is left out as surplus, without a recipe.
func (c *chooser) spanWithLeading() (spanned bool, err error) {
	rows, _ := c.given.Design.Dims()
	for _, weight := range c.Weights {
		if weight == 0 {
			rows--
		}
	}
	leading := rows + rows/8 + 16
	if c.Bounded != nil || 2*leading > len(c.order) {
		return false, nil
	}
	surplus := c.order[leading:]
	for _, j := range surplus {
		c.leftOut[j] = true
	}
	if err := c.pose(); err != nil {
		return false, err
	}
	if err := c.improve(); err != nil || len(c.kept) != rows {
		return false, err
	}
	gram, err := c.gram(nil)
	if err != nil {
		return false, err
	}
	_, suspects := factorize(gram, earliestFirst(rows, c.given.Intercept), c.floors(gram))
	c.Dependent = append(c.Dependent, surplus...)
	return suspects == nil, nil
}

func countedRows(design *linalg.Design, weights []float64) []int {
	rows, _ := design.Dims()
	return slices.DeleteFunc(numbers(rows), func(i int) bool { return weights != nil && weights[i] == 0 })
}

// absorbSurplus adds to x what gives the rows the scores that surplus columns add to them.
func (b *Basis) absorbSurplus(x, coefficients []float64, given *linalg.Design, weights []float64) error {
	count := len(b.recipes)
	width := len(coefficients) / count
	surplus := make([]float64, len(coefficients))
	for _, j := range b.Dependent {
		if b.recipes[j] == nil && !slices.Contains(b.kept, j) {
			copy(surplus[j*width:][:width], coefficients[j*width:])
		}
	}
	if floats.Norm(surplus, 1) == 0 {
		return nil
	}
	rows := countedRows(given, weights)
	all, posed := mat.NewDense(len(rows), count, nil), mat.NewDense(len(rows), len(b.kept), nil)
	given.CopyRows(all.RawMatrix().Data, rows)
	b.Posed.Design.CopyRows(posed.RawMatrix().Data, rows)
	var scores, shares mat.Dense
	scores.Mul(all, mat.NewDense(count, width, surplus))
	if err := shares.Solve(posed, &scores); err != nil {
		return fmt.Errorf("sharing out the coefficients of dependent columns: %w", err)
	}
	floats.Add(x, shares.RawMatrix().Data)
	return nil
}
