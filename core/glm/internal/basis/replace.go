package basis

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// mostCompensated is the most products that are worth twice the precision: a
// tenth of a second. Without it, the result is as good as a QR factorization's.
const mostCompensated = 5e7

// hasRoomFor counts the cells of the replaced columns, and the matrix that is made of them.
func (c *chooser) hasRoomFor(more int) bool {
	if stored.Paged(c.given.Matrix) {
		return true
	}
	rows, _ := c.given.Matrix.Dims()
	replaced := more
	for _, cells := range c.cells {
		if cells != nil {
			replaced++
		}
	}
	return 12*float64(c.given.Matrix.NonZeros())+20*float64(rows)*float64(replaced) <= c.Memory
}

// fill computes the cells of the listed columns from their recipes.
func (c *chooser) fill(columns []int) error {
	rows, _ := c.given.Matrix.Dims()
	if stored.Paged(c.given.Matrix) {
		for _, j := range columns {
			c.cells[j] = []float64{} // see substitution
		}
		return nil
	}
	for _, j := range columns {
		c.cells[j] = make([]float64, rows)
	}
	if c.compensates(len(columns)) {
		for _, j := range columns {
			c.fillCompensated(c.cells[j], c.recipes[j])
		}
		return nil
	}
	width := len(columns)
	recipes := make([]float64, len(c.recipes)*width)
	for k, j := range columns {
		for l, share := range c.recipes[j] {
			recipes[l*width+k] = share
		}
	}
	return c.given.Design.Sweep(&linalg.Sweep{Width: width, X: recipes, Visit: func(b *linalg.Block) error {
		for k, j := range columns {
			for at, i := range b.Rows {
				if c.weight(i) > 0 {
					c.cells[j][i] = b.Scores[at*width+k]
				}
			}
		}
		return nil
	}})
}

func (c *chooser) compensates(columns int) bool {
	return float64(c.given.Matrix.NonZeros())*float64(columns) <= mostCompensated
}

func (c *chooser) fillCompensated(cells, recipe []float64) {
	raw := c.raw(recipe)
	for i, row := range stored.Rows(c.given.Matrix, nil) {
		if c.weight(i) > 0 {
			cells[i] = raw.compensated(row)
		}
	}
}

// A rawRecipe is in terms of the matrix's own columns.
type rawRecipe struct {
	coefficients []float64
	atZero       compensatedSum
	atCentre     float64
}

func (c *chooser) raw(recipe []float64) rawRecipe {
	g := &c.given
	_, total := g.Matrix.Dims()
	r := rawRecipe{coefficients: make([]float64, total)}
	for j, column := range g.Columns {
		r.coefficients[column] = recipe[j] / g.Scale[j]
		if g.Intercept {
			r.atZero.addProduct(-g.Centre[j], r.coefficients[column])
		}
	}
	if g.Intercept {
		r.atCentre = recipe[len(g.Columns)]
		r.atZero.addProduct(1, r.atCentre)
	}
	return r
}

// compensated rounds a row's cell once, so that replacing a column loses no digit of the data.
func (r *rawRecipe) compensated(row stored.Row) float64 {
	sum := r.atZero
	for column, value := range row.Cells() {
		sum.addProduct(value, r.coefficients[column])
	}
	return sum.rounded + sum.lost
}

type compensatedSum struct{ rounded, lost float64 }

func (s *compensatedSum) addProduct(a, b float64) {
	product := float64(a * b) // the conversion keeps it from being fused into the sum
	sum := s.rounded + product
	taken := sum - s.rounded
	s.lost += math.FMA(a, b, -product) + ((s.rounded - (sum - taken)) + (product - taken))
	s.rounded = sum
}

// pose makes the design of the columns that are kept.
func (c *chooser) pose() (err error) {
	g := &c.given
	c.kept = slices.DeleteFunc(c.kept, func(j int) bool { return c.leftOut[j] })
	posed := Columns{Matrix: g.Matrix, Transform: linalg.Transform{Columns: []int{}, Intercept: g.Intercept}}
	for _, j := range c.kept {
		posed.Spreads = append(posed.Spreads, g.Spreads[j])
		if j == len(g.Columns) {
			break
		}
		centre, scale := 0.0, 1.0
		if c.cells[j] == nil {
			if scale = g.Scale[j]; g.Intercept {
				centre = g.Centre[j]
			}
		} else {
			posed.Spreads[len(posed.Spreads)-1] = c.rootMeanSquare(c.cells[j])
		}
		posed.Columns, posed.Centre, posed.Scale = append(posed.Columns, g.Columns[j]), append(posed.Centre, centre), append(posed.Scale, scale)
	}
	if stored.Paged(g.Matrix) {
		err = c.substitutePaged(&posed)
	} else {
		posed.Matrix, err = c.substituted()
	}
	if err != nil {
		return err
	}
	posed.Design, err = linalg.NewDesign(posed.Matrix, posed.Transform)
	c.Posed = posed
	return err
}

func (c *chooser) rootMeanSquare(cells []float64) float64 {
	sum := 0.0
	for i, cell := range cells {
		sum += c.weight(i) / c.TotalWeight * cell * cell
	}
	return cmp.Or(math.Sqrt(sum), 1)
}

// substituted returns the matrix with the replaced columns' cells in their places.
func (c *chooser) substituted() (linalg.Matrix, error) {
	rows, total := c.given.Matrix.Dims()
	var places []int
	var cells [][]float64
	for j, column := range c.given.Columns {
		if c.cells[j] != nil {
			places, cells = append(places, column), append(cells, c.cells[j])
		}
	}
	if places == nil {
		return c.given.Matrix, nil
	}
	if dense, ok := c.given.Matrix.(*linalg.Dense); ok {
		data := make([]float64, 0, rows*total)
		for i := range rows {
			data = append(data, dense.Row(i)...)
			for k, column := range places {
				data[i*total+column] = cells[k][i]
			}
		}
		return linalg.NewDense(rows, total, total, data)
	}
	most := c.given.Matrix.NonZeros() + rows*len(places)
	starts, all := make([]int, 1, rows+1), stored.Row{Columns: make([]int32, 0, most), Values: make([]float64, 0, most)}
	own := make([]float64, len(places))
	for i, row := range stored.Rows(c.given.Matrix, nil) {
		for k := range own {
			own[k] = cells[k][i]
		}
		all = appendReplaced(all, row, places, own)
		starts = append(starts, len(all.Columns))
	}
	return linalg.NewSparse(rows, total, starts, all.Columns, all.Values)
}

// appendReplaced appends a sparse row in which the columns at the places have those cells.
func appendReplaced(dst, row stored.Row, places []int, cells []float64) stored.Row {
	next := 0
	placeUpTo := func(column int) {
		for ; next < len(places) && places[next] <= column; next++ {
			dst.Columns, dst.Values = append(dst.Columns, int32(places[next])), append(dst.Values, cells[next])
		}
	}
	for column, value := range row.Cells() {
		if placeUpTo(column); next == 0 || places[next-1] != column {
			dst.Columns, dst.Values = append(dst.Columns, int32(column)), append(dst.Values, value)
		}
	}
	placeUpTo(math.MaxInt)
	return dst
}
