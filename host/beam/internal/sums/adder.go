package sums

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// An Adder answers a query. Its memory does not grow with the rows.
type Adder struct {
	query                        *Query
	sums                         Sums
	hessian, forErrors, products *mat.SymDense
}

// NewAdder returns one that has seen no rows.
func NewAdder(q *Query) *Adder {
	f := &q.Frame
	a := &Adder{query: q}
	if !q.NoHessian {
		a.hessian = mat.NewSymDense(f.Dim(), nil)
	}
	a.sums = Sums{
		Terms:   make(Floats, f.Dim()),
		Squares: make(Floats, len(q.Recipes)), Overlaps: make(Floats, f.Terms()*len(q.Recipes)),
		Moves: make([]Moves, len(q.Directions)),
	}
	for range q.Points {
		a.sums.Points = append(a.sums.Points, Point{Residuals: make(Floats, f.Width()), Gradient: make(Floats, f.Dim())})
	}
	if q.Errors == glm.HC0 || q.Errors == glm.Classical && f.VariancePower() != 1 {
		a.forErrors = mat.NewSymDense(f.Dim(), nil)
	}
	if !f.Link().HasProbabilities() {
		a.sums.Curved = make(Floats, f.Dim())
	}
	if q.Extents {
		a.sums.Extents = make(Floats, f.Terms())
	}
	if q.Products {
		a.products = mat.NewSymDense(f.Terms(), nil)
	}
	return a
}

// Sums returns those of the rows so far.
func (a *Adder) Sums() *Sums {
	s := a.sums
	s.Hessian, s.ForErrors, s.Products = pack(a.hessian), pack(a.forErrors), pack(a.products)
	return &s
}

// Add gives a [*glm.RowError] for a target that the loss does not take.
func (a *Adder) Add(rows Rows) error {
	b, err := a.query.Frame.pose(rows)
	if a.sums.Rows += len(rows.Y); err != nil || b.weight == 0 {
		return err
	}
	for _, add := range []func(*batch) error{a.addPoints, a.addForErrors, a.addColumns, a.addRecipes} {
		if err := add(b); err != nil {
			return err
		}
	}
	for i, direction := range a.query.Directions {
		a.sums.Moves[i].merge(b.moves(direction))
	}
	for i, offset := range b.offsets {
		a.sums.OffsetSize += b.shares[i] * math.Abs(offset)
	}
	a.sums.Weight += b.weight
	return nil
}

// losses adds the offsets to a block's scores, and returns its weighted losses and their derivatives.
func (b *batch) losses(block *linalg.Block, width int) (values, slopes, curvatures []float64) {
	rows := len(block.Rows)
	values, slopes, curvatures = block.Scratch(rows), block.Scratch(rows*width), block.Scratch(rows*width)
	if width == 1 {
		floats.Add(block.Scores, b.offsets[block.First:][:rows])
	}
	b.Loss.Evaluate(b.targets[block.First:][:rows], block.Scores, values, slopes, curvatures)
	for i, share := range b.shares[block.First:][:rows] {
		values[i] = weigh(share, values[i])
		for at := i * width; at < (i+1)*width; at++ {
			slopes[at], curvatures[at] = weigh(share, slopes[at]), weigh(share, curvatures[at])
		}
	}
	return values, slopes, curvatures
}

// weigh lets a row of no weight be outside the domain.
func weigh(share, value float64) float64 {
	if share == 0 {
		return 0
	}
	return share * value
}

func (a *Adder) addPoints(b *batch) error {
	width := b.Width()
	firstSlopes, firstCurvatures := make([]float64, len(b.targets)*width), make([]float64, len(b.targets)*width)
	for i, x := range a.query.Points {
		p, totals := &a.sums.Points[i], make([]float64, 3+width)
		sweep := linalg.Sweep{Width: width, X: x, Totals: totals, Product: p.Gradient, Visit: func(block *linalg.Block) error {
			sizes := block.Scratch(len(block.Scores))
			for at, score := range block.Scores {
				sizes[at] = math.Abs(score)
			}
			values, slopes, curvatures := b.losses(block, width)
			block.Totals[2] = floats.Dot(sizes, curvatures)
			block.Totals[0], block.Totals[1] = floats.Sum(values), floats.Sum(curvatures)
			copy(block.Residuals, slopes)
			for k := range width {
				for at := k; at < len(slopes); at += width {
					block.Totals[3+k] += math.Abs(slopes[at])
				}
			}
			if i == 0 {
				copy(firstSlopes[block.First*width:], slopes)
				copy(firstCurvatures[block.First*width:], curvatures)
			}
			if block.Weights != nil {
				rowHessians(block.Weights, curvatures, width)
			}
			return nil
		}}
		if i == 0 {
			sweep.Gram = a.hessian
		}
		if err := b.design.Sweep(&sweep); err != nil {
			return err
		}
		p.Value, p.Curvature, p.ScoreSize = p.Value+totals[0], p.Curvature+totals[1], p.ScoreSize+totals[2]
		floats.Add(p.Residuals, totals[3:])
	}
	b.addTerms(a.sums.Terms, firstSlopes)
	if a.sums.Curved != nil {
		b.addTerms(a.sums.Curved, b.offKinks(firstCurvatures, firstSlopes))
	}
	if a.query.Extents {
		a.addExtents(b, firstSlopes, firstCurvatures)
	}
	return nil
}

// offKinks returns the curvatures without those of rows on the hinge's margin. Such a row
// resists a move in one direction only, so its rounding must not hide a pull the other way.
func (b *batch) offKinks(curvatures, slopes []float64) []float64 {
	const onMargin = 1e-12
	if _, hinge := b.Loss.(glm.SquaredHinge); !hinge {
		return curvatures
	}
	kept := make([]float64, len(curvatures))
	for i, curvature := range curvatures {
		if math.Abs(slopes[i]) > onMargin*curvature {
			kept[i] = curvature
		}
	}
	return kept
}

// rowHessians packs diag(c) − ccᵀ/Σc for each row's curvatures c. The diagonal is made up of the
// other entries, since the formula cancels for a class that is nearly certain.
func rowHessians(packed, curvatures []float64, width int) {
	if width == 1 {
		copy(packed, curvatures)
		return
	}
	for ; len(curvatures) > 0; curvatures = curvatures[width:] {
		row, earlier := curvatures[:width], 0.0
		total := max(floats.Sum(row), math.SmallestNonzeroFloat64)
		for k, curvature := range row {
			share, later := curvature/total, row[k+1:]
			packed[0] = share * (earlier + floats.Sum(later))
			floats.ScaleTo(packed[1:width-k], -share, later)
			packed, earlier = packed[width-k:], earlier+curvature
		}
	}
}

// addTerms counts every cell as zero, and has the stored ones make up for that.
func (b *batch) addTerms(sums, slopes []float64) {
	width := b.Width()
	terms, totals := make([]float64, b.Dim()), make([]float64, width)
	b.eachRow(func(row int, columns []int32, values []float64) {
		for k, slope := range slopes[row*width:][:width] {
			size := math.Abs(slope)
			if totals[k] += size; len(b.Scale) == 0 {
				continue
			}
			for at, j := range columns {
				terms[int(j)*width+k] += size * (math.Abs(values[at]-b.Centre[j]) - math.Abs(b.Centre[j]))
			}
		}
	})
	for at, term := range terms {
		if j := at / width; j < len(b.Scale) {
			sums[at] += math.Abs(term+totals[at%width]*math.Abs(b.Centre[j])) / b.Scale[j]
		} else {
			sums[at] += totals[at%width]
		}
	}
}

// Spent is the most slope and curvature of a row that is fitted beyond doubt. Package glm keeps a class's from falling much lower.
const Spent = 1e-125

func (a *Adder) addExtents(b *batch, slopes, curvatures []float64) {
	width, extents := b.Width(), a.sums.Extents
	_, sparse := b.matrix.(*linalg.Sparse)
	for j := range extents {
		if j == len(b.Scale) {
			extents[j] = 1
		} else if sparse {
			extents[j] = max(extents[j], math.Abs(b.Centre[j])/b.Scale[j])
		}
	}
	b.eachRow(func(row int, columns []int32, values []float64) {
		// Softmax's curvatures are probabilities, and its slopes bound its Hessian.
		if least := Spent * b.shares[row]; floats.Norm(slopes[row*width:][:width], 1) <= least && (width > 1 || curvatures[row] <= least) {
			return
		}
		for at, j := range columns {
			extents[j] = max(extents[j], math.Abs(values[at]-b.Centre[j])/b.Scale[j])
		}
	})
}

func (a *Adder) addForErrors(b *batch) error {
	if a.query.Errors == "" {
		return nil
	}
	width, logLink, pearson := b.Width(), b.Link() == linear.Log, []float64{0}
	err := b.design.Sweep(&linalg.Sweep{Width: width, X: a.query.Points[0], Totals: pearson, Gram: a.forErrors, Visit: func(block *linalg.Block) error {
		_, slopes, expected := b.losses(block, width)
		shares := b.shares[block.First:][:len(block.Rows)]
		for at, slope := range slopes {
			if logLink {
				expected[at] = weigh(shares[at], math.Exp((2-b.VariancePower())*block.Scores[at]))
			}
			if expected[at] > 0 {
				block.Totals[0] += slope / expected[at] * slope
			}
		}
		if a.query.Errors == glm.HC0 {
			rowProducts(block.Weights, slopes, shares)
		} else {
			copy(block.Weights, expected)
		}
		return nil
	}})
	a.sums.Pearson += pearson[0]
	for i, target := range b.targets {
		switch b.Loss.(type) {
		case glm.Poisson:
			a.sums.Saturated -= weigh(b.shares[i], Stirling(target))
		case glm.Gamma:
			a.sums.Saturated -= weigh(b.shares[i], math.Log(target))
		}
	}
	return err
}

// rowProducts packs each row's slopes times themselves. A row of weight s is s rows, each with an s-th of the slopes.
func rowProducts(packed, slopes, shares []float64) {
	width := len(slopes) / len(shares)
	for i, share := range shares {
		row := slopes[i*width:][:width]
		for k, slope := range row {
			floats.ScaleTo(packed[:width-k], weigh(share, slope/share/share), row[k:])
			packed = packed[width-k:]
		}
	}
}

// Stirling returns log y! − y log y + y, by its series where the terms cancel.
func Stirling(y float64) float64 {
	switch {
	case y == 0:
		return 0
	case y > 100:
		return math.Log(2*math.Pi*y)/2 + (1-1/(30*y*y))/(12*y)
	}
	logFactorial, _ := math.Lgamma(y + 1)
	return logFactorial - y*math.Log(y) + y
}
