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
	for _, j := range columns {
		c.cells[j] = make([]float64, rows)
	}
	if float64(c.given.Matrix.NonZeros())*float64(len(columns)) <= mostCompensated {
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

// fillCompensated rounds each cell once, so that replacing a column loses no digit of the data.
func (c *chooser) fillCompensated(cells, recipe []float64) {
	g := &c.given
	_, total := g.Matrix.Dims()
	coefficients := make([]float64, total)
	var constant compensatedSum
	for j, column := range g.Columns {
		coefficients[column] = recipe[j] / g.Scale[j]
		if g.Intercept {
			constant.addProduct(-g.Centre[j], coefficients[column])
		}
	}
	if g.Intercept {
		constant.addProduct(1, recipe[len(g.Columns)])
	}
	for i := range cells {
		if c.weight(i) == 0 {
			continue
		}
		sum := constant
		for column, value := range stored.Row(g.Matrix, i) {
			sum.addProduct(value, coefficients[column])
		}
		cells[i] = sum.rounded + sum.lost
	}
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
	if posed.Matrix, err = c.substituted(); err != nil {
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
	starts, columns, values := make([]int, 1, rows+1), make([]int32, 0, most), make([]float64, 0, most)
	for i := range rows {
		next := 0
		placeUpTo := func(column int) {
			for ; next < len(places) && places[next] <= column; next++ {
				columns, values = append(columns, int32(places[next])), append(values, cells[next][i])
			}
		}
		for column, value := range stored.Row(c.given.Matrix, i) {
			if placeUpTo(column); next == 0 || places[next-1] != column {
				columns, values = append(columns, int32(column)), append(values, value)
			}
		}
		placeUpTo(total)
		starts = append(starts, len(columns))
	}
	return linalg.NewSparse(rows, total, starts, columns, values)
}
