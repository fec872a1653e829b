package driver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
)

// columns are what the first round finds of them.
type columns struct {
	constant []bool
	ranges   sums.Ranges
}

func (r *run) examineColumns(s *sums.Sums) {
	d, f := r.model, &r.model.frame
	r.columns = &columns{constant: make([]bool, len(f.Scale)), ranges: s.Ranges}
	for j, spread := range s.Moments.Deviations {
		if d.means[j] = (s.Moments.Means[j] - f.Centre[j]) / f.Scale[j]; !f.Intercept {
			spread = math.Hypot(spread, s.Moments.Means[j])
		}
		d.spreads[j], d.held[j], r.columns.constant[j] = spread/f.Scale[j], spread == 0, spread == 0
	}
	if r.maySeparate() {
		d.extents = slices.Repeat([]float64{1}, f.Terms())
		for j, centre := range f.Centre {
			low, high := r.wholeRange(j)
			d.extents[j] = max(math.Abs(low-centre), math.Abs(high-centre)) / f.Scale[j]
		}
	}
	if r.recipes = new(dependence); !r.penalized() {
		r.recipes, d.illConditioned = findDependence(d, s.Products.Matrix())
	}
}

const (
	// A column is ill-conditioned if earlier ones explain all but this share of its square.
	leastShare = 1e-4

	// Products cannot tell it from a combination of them if what it adds is this share of the square of that combination's terms.
	productRounding = 1e-13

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
	noise          float64
	tries          int
	confirmed      bool
}

// findDependence takes the intercept first, and then the columns in order, as a fit on one machine does.
func findDependence(d *descent, products *mat.SymDense) (found *dependence, illConditioned bool) {
	f := &d.frame
	found = new(dependence)
	for i := range f.Terms() {
		j := (i + len(f.Scale)) % f.Terms()
		if d.held[j] {
			continue
		}
		column := mat.Col(nil, j, products)
		row := found.forward(column, len(found.accepted))
		pivot := column[j] - linalg.Dot(row, row)
		if pivot < leastShare*d.spreads[j]*d.spreads[j] {
			s := &suspect{column: j, before: len(row), recipe: make([]float64, f.Terms())}
			s.recipe[j] = 1
			found.refine(s, column)
			terms := 0.0
			for l, amount := range s.recipe {
				size := math.Abs(amount) * math.Sqrt(products.At(l, l))
				if terms, s.noise = terms+size, s.noise+spreadRounding*size; l < len(f.Scale) {
					s.noise += centreRounding * math.Abs(amount*f.Centre[l]/f.Scale[l])
				}
			}
			if pivot <= max(productRounding*terms*terms, s.noise*s.noise) {
				found.suspects = append(found.suspects, s)
				continue
			}
			illConditioned = true
		}
		found.accepted, found.factor = append(found.accepted, j), append(found.factor, append(row, math.Sqrt(pivot)))
	}
	return found, illConditioned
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

func (s *suspect) isOpen() bool { return !s.confirmed && s.tries < mostRefinements }

// open lists the recipes that the next round must try.
func (p *dependence) open() (recipes []sums.Floats) {
	for _, s := range p.suspects {
		if s.isOpen() {
			recipes = append(recipes, slices.Clone(s.recipe))
		}
	}
	return recipes
}

func (p *dependence) check(tried *sums.Sums) {
	k := 0
	for _, s := range p.suspects {
		if !s.isOpen() {
			continue
		}
		s.tries++
		if s.confirmed = math.Sqrt(tried.Squares[k]) <= s.noise; !s.confirmed {
			p.refine(s, mat.Col(nil, k, mat.NewDense(len(s.recipe), len(tried.Squares), tried.Overlaps)))
		}
		k++
	}
}

func (p *dependence) dependent() (columns []int) {
	for _, s := range p.suspects {
		if s.confirmed || s.isOpen() {
			columns = append(columns, s.column)
		}
	}
	return columns
}

// unclear returns a column that is neither dependent nor fit to be solved for, or −1.
func (p *dependence) unclear() int {
	for _, s := range p.suspects {
		if !s.confirmed && !s.isOpen() {
			return s.column
		}
	}
	return -1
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
		amounts := slices.Clone(d.best.x[s.column*width:][:width])
		for j, part := range s.recipe {
			floats.AddScaled(d.best.x[j*width:][:width], -part, amounts)
		}
		d.inBounds(d.best.x)
		d.best.settled = false
	}
}
