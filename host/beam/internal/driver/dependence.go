package driver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
)

const (
	// A column is ill-conditioned if earlier ones explain all but this share of its square.
	leastShare = 1e-4

	// It is worth replacing if what it adds is the first of these shares of the square of the terms of its
	// nearest combination of them. At the second, products cannot tell it from that combination.
	halfTheDigits, productRounding = 1e-8, 1e-13

	// It is one if what the rows leave is lost in the rounding of those terms, and of their centres.
	spreadRounding, centreRounding = 1e-13, 1e-15

	mostRefinements = 3
)

// A dependence holds the columns that products cannot tell from combinations of earlier ones.
// Products have half the digits of the cells, so later rounds try each combination on the rows.
type dependence struct {
	accepted []int
	factor   [][]float64 // Cholesky's L for those
	suspects []*suspect
}

type suspect struct {
	column, before int       // so many accepted columns are
	recipe         []float64 // has 1 for the column, and should be zero in every row
	size           float64   // the recipe's root mean square
	tries          int
	verdict        verdict
}

type verdict int

const (
	undecided verdict = iota
	dependent
	nearlyDependent
)

// findDependence takes the intercept first, and then the columns in order, as a fit on one machine does.
func (r *run) findDependence(products *mat.SymDense) *dependence {
	d, f, found := r.model, &r.model.frame, new(dependence)
	for i := range f.Terms() {
		j := (i + len(f.Scale)) % f.Terms()
		if d.held[j] {
			continue
		}
		column := mat.Col(nil, j, products)
		row := found.forward(column, len(found.accepted))
		pivot := column[j] - linalg.Dot(row, row)
		if pivot < leastShare*d.spreads[j]*d.spreads[j] {
			s := &suspect{column: j, before: len(row), recipe: make([]float64, f.Terms()), size: math.Sqrt(max(pivot, 0))}
			s.recipe[j] = 1
			found.refine(s, column)
			terms := 0.0
			for l, amount := range s.recipe {
				terms += math.Abs(amount) * math.Sqrt(products.At(l, l))
			}
			resolved := s.size > max(math.Sqrt(productRounding)*terms, d.noise(s.recipe))
			if resolved {
				s.verdict = nearlyDependent
			}
			if !resolved || r.mayReplace() && pivot < halfTheDigits*terms*terms {
				found.suspects = append(found.suspects, s)
				continue
			}
			d.illConditioned = true
		}
		found.accepted, found.factor = append(found.accepted, j), append(found.factor, append(row, math.Sqrt(pivot)))
	}
	return found
}

// asGiven returns a recipe's amounts of the data's own columns.
func (d *descent) asGiven(recipe []float64) []float64 {
	amounts := slices.Concat(d.frame.Combination(0, recipe).Amounts, []float64{0})
	d.frame.Restore(amounts)
	return amounts[:len(d.given)]
}

// noise is how far from zero the rounding of the data may leave a recipe.
func (d *descent) noise(recipe []float64) (noise float64) {
	for j, amount := range d.asGiven(recipe) {
		noise += math.Abs(amount) * (spreadRounding*d.given[j].size + centreRounding*math.Abs(d.given[j].centre))
	}
	return noise
}

// holdsInMostRows is false for columns that only have a few huge cells in common, beside which all else passes for rounding.
func (r *run) holdsInMostRows(s *suspect) bool {
	const slack = 1e-6
	amounts, rows, votes := r.model.asGiven(s.recipe), r.typicalRows(), 0
	for k, i := range rows {
		other := rows[(k+1)%len(rows)] // the difference of two rows has no intercept
		sum, allowed := 0.0, 0.0
		for j, amount := range amounts {
			cell := r.sample.X.At(i, j)
			term := amount * (cell - r.sample.X.At(other, j))
			sum, allowed = sum+term, allowed+slack*math.Abs(term)+2*centreRounding*math.Abs(amount*cell)
		}
		if math.Abs(sum) <= allowed || r.sample.X.At(i, s.column) == r.sample.X.At(other, s.column) {
			votes++
		}
	}
	return 2*votes >= len(rows)
}

func (p *dependence) forward(products []float64, count int) []float64 {
	x := make([]float64, count, count+1)
	for at, row := range p.factor[:count] {
		x[at] = (products[p.accepted[at]] - linalg.Dot(row[:at], x[:at])) / row[at]
	}
	return x
}

// refine takes out of a recipe what earlier columns explain of it, given its products with all columns.
func (p *dependence) refine(s *suspect, products []float64) {
	x := p.forward(products, s.before)
	for at, row := range slices.Backward(p.factor[:s.before]) {
		x[at] /= row[at]
		linalg.AddScaled(x[:at], -x[at], row[:at])
		s.recipe[p.accepted[at]] -= x[at]
	}
}

// open lists the recipes that the next round must try.
func (p *dependence) open() (recipes []sums.Floats) {
	for _, s := range p.suspects {
		if s.verdict == undecided {
			recipes = append(recipes, slices.Clone(s.recipe))
		}
	}
	return recipes
}

// judgeRecipes takes in what a round found of the open ones.
func (r *run) judgeRecipes(tried *sums.Sums) {
	k := 0
	for _, s := range r.recipes.suspects {
		if s.verdict != undecided {
			continue
		}
		overlaps := mat.Col(nil, k, mat.NewDense(len(s.recipe), len(tried.Squares), tried.Overlaps))
		explained := floats.Norm(r.recipes.forward(overlaps, s.before), 2)
		s.tries, s.size = s.tries+1, math.Sqrt(tried.Squares[k])
		k++
		if s.size == 0 || s.size <= r.model.noise(s.recipe) && r.holdsInMostRows(s) {
			s.verdict = dependent
			continue
		}
		if r.recipes.refine(s, overlaps); explained < s.size/100 || s.tries == mostRefinements {
			s.verdict = nearlyDependent
		}
	}
}

// dependent includes the columns that are undecided.
func (p *dependence) dependent() (columns []int) {
	for _, s := range p.suspects {
		if s.verdict != nearlyDependent {
			columns = append(columns, s.column)
		}
	}
	return columns
}

// near lists those that are neither dependent nor fit to be solved for.
func (p *dependence) near() (suspects []*suspect) {
	for _, s := range p.suspects {
		if s.verdict == nearlyDependent {
			suspects = append(suspects, s)
		}
	}
	return suspects
}

// leaveOutDependent holds each suspect at zero, unless a bound is involved, and gives its part of the scores to the other columns.
func (r *run) leaveOutDependent() {
	const negligible = 1e-9
	d, width := r.model, r.model.frame.Width()
	for _, s := range r.recipes.suspects {
		bounded := false
		for j, amount := range s.recipe {
			lower, upper := d.penalty.Bounds(j * width)
			if math.IsInf(lower, 0) && math.IsInf(upper, 0) {
				continue
			}
			if math.Abs(amount)*d.spreads[j] > negligible*d.spreads[s.column] {
				bounded = true
			}
		}
		if bounded {
			continue
		}
		d.held[s.column] = true
		d.shareOut(s)
		d.inBounds(d.best.x)
		d.best.settled = false
	}
}

// shareOut moves a suspect's unknowns at the best point to the columns of its recipe, and returns what they were.
func (d *descent) shareOut(s *suspect) []float64 {
	width := d.frame.Width()
	amounts := slices.Clone(d.best.x[s.column*width:][:width])
	for j, part := range s.recipe {
		floats.AddScaled(d.best.x[j*width:][:width], -part, amounts)
	}
	return amounts
}
