package basis

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

const (
	// A column is suspect if earlier ones explain all but this share of its square.
	leastShare = 1e-4

	// It is dependent if what it adds is lost in the rounding of its recipe's
	// terms: that of computing with their spreads, and of storing their centres.
	spreadRounding, centreRounding = 1e-13, 1e-15

	// Each round gains at least two digits on the earliest suspect, and most often eight.
	mostRounds = 12

	suspectsPerSweep = 32
)

// Options say what else there is to know of the columns.
type Options struct {
	Weights     []float64 // of the rows, or nil for ones
	TotalWeight float64
	Sample      []int   // a few rows of positive weight
	Bounded     []bool  // for each column of the design; nil if none is
	Memory      float64 // bytes that replaced columns may take
}

type chooser struct {
	Basis
	Options
	given   Columns
	sample  []float64   // those rows of the given design
	cells   [][]float64 // of each given column that is replaced
	leftOut []bool
}

// Choose examines the columns. Of tall data that is well conditioned, it reads only a sample.
func Choose(given Columns, options Options) (*Basis, error) {
	rows, count := given.Design.Dims()
	c := newChooser(given, options)
	if size := 2*count + 64; 3*size <= rows {
		sample := make([]int, size)
		for k := range sample {
			sample[k] = k*rows/size + k*k%(rows/size) // uneven, as a design may have a period
		}
		if gram, err := c.gram(sample); err == nil && c.wellConditioned(gram) {
			c.Floor = leastShare * c.weightOf(sample) / c.TotalWeight
			return c.result(), nil
		}
	}
	spanned, err := c.spanWithLeading()
	if err == nil && !spanned {
		c = newChooser(given, options)
		err = c.improve()
	}
	if err != nil {
		return nil, err
	}
	slices.Sort(c.Dependent)
	return c.result(), nil
}

func newChooser(given Columns, options Options) *chooser {
	_, count := given.Design.Dims()
	c := &chooser{Options: options, given: given, cells: make([][]float64, count), leftOut: make([]bool, count)}
	c.Posed, c.kept, c.order, c.recipes = given, numbers(count), earliestFirst(count, given.Intercept), make([][]float64, count)
	c.sample = make([]float64, len(c.Sample)*count)
	given.Design.CopyRows(c.sample, c.Sample)
	return c
}

// result lets go of the chooser's storage.
func (c *chooser) result() *Basis {
	basis := c.Basis
	return &basis
}

func numbers(count int) []int {
	list := make([]int, count)
	for j := range list {
		list[j] = j
	}
	return list
}

func earliestFirst(count int, intercept bool) []int {
	if intercept {
		return append([]int{count - 1}, numbers(count-1)...)
	}
	return numbers(count)
}

func (c *chooser) improve() error {
	for round := 0; ; round++ {
		gram, err := c.gram(nil)
		if err != nil {
			return err
		}
		if c.settle(gram) || round == mostRounds {
			return nil
		}
		replaced, err := c.examineSuspects(gram)
		if err != nil {
			return err
		}
		remaining := slices.DeleteFunc(numbers(len(c.kept)), func(at int) bool { return c.leftOut[c.kept[at]] })
		if !replaced && len(remaining) == len(c.kept) {
			return nil
		}
		if err := c.pose(); err != nil {
			return err
		}
		if !replaced {
			var rest mat.SymDense
			rest.SubsetSym(gram, remaining)
			c.settle(&rest)
			return nil
		}
	}
}

// settle reports whether the posed columns are well conditioned, and notes what that proves.
func (c *chooser) settle(gram *mat.SymDense) bool {
	sound := c.wellConditioned(gram)
	if sound && !c.Replaced {
		c.Floor = leastShare
	}
	return sound
}

func (c *chooser) weightOf(rows []int) (total float64) {
	for _, i := range rows {
		total += c.weight(i)
	}
	return total
}

func (c *chooser) weight(row int) float64 {
	if c.Weights == nil {
		return 1
	}
	return c.Weights[row]
}

// gram returns the mean products of the posed columns over the listed rows, or all for nil.
func (c *chooser) gram(rows []int) (*mat.SymDense, error) {
	total := c.TotalWeight
	if rows != nil {
		total = cmp.Or(c.weightOf(rows), 1)
	}
	gram := mat.NewSymDense(len(c.kept), nil)
	return gram, c.Posed.Design.Sweep(&linalg.Sweep{Rows: rows, Gram: gram, Visit: func(b *linalg.Block) error {
		for at, i := range b.Rows {
			b.Weights[at] = c.weight(i) / total
		}
		return nil
	}})
}

// wellConditioned proves that no column is suspect, in any order, or fails to.
func (c *chooser) wellConditioned(gram *mat.SymDense) bool {
	return new(linalg.Cholesky).Factorize(gram, floats.ScaleTo(make([]float64, len(c.kept)), -1, c.floors(gram)))
}

// floors returns the mean square that each posed column must add to earlier ones.
func (c *chooser) floors(gram *mat.SymDense) []float64 {
	floors := make([]float64, len(c.kept))
	for at, j := range c.kept {
		spread, noise := c.Posed.Spreads[at], c.noise(c.recipes[j])
		floors[at] = max(leastShare*max(gram.At(at, at), spread*spread), noise*noise)
	}
	return floors
}

// noise returns how far from zero rounding may leave a recipe that should be zero.
func (c *chooser) noise(recipe []float64) (noise float64) {
	for j, share := range recipe {
		noise += math.Abs(share) * (spreadRounding*c.given.Spreads[j] + c.centreNoise(j))
	}
	return noise
}

func (c *chooser) centreNoise(j int) float64 {
	if j >= len(c.given.Centre) {
		return 0
	}
	return centreRounding * math.Abs(c.given.Centre[j]/c.given.Scale[j])
}

// examineSuspects leaves each out or replaces it, and reports whether it replaced any.
func (c *chooser) examineSuspects(gram *mat.SymDense) (replaced bool, err error) {
	factor, suspects := factorize(gram, earliestFirst(len(c.kept), c.given.Intercept), c.floors(gram))
	recipes, sizes := make([][]float64, len(c.recipes)), make([]float64, len(c.recipes))
	for group := range slices.Chunk(suspects, suspectsPerSweep) {
		combinations, squares, err := c.regress(gram, factor, group)
		if err != nil {
			return false, err
		}
		for k, s := range group {
			j := c.kept[s.column]
			recipes[j], sizes[j] = c.Expand(mat.Col(nil, k, combinations), 1), math.Sqrt(squares[k])
		}
	}
	var near []int
	for j, recipe := range recipes {
		switch {
		case recipe == nil:
		case sizes[j] <= c.noise(recipe) && c.holdsInSample(recipe, j):
			c.Dependent = append(c.Dependent, j)
			if !c.involvesBound(recipe) {
				c.recipes[j], c.cells[j], c.leftOut[j] = recipe, nil, true
			}
		case sizes[j] > 0:
			near = append(near, j)
		}
	}
	if len(near) == 0 || c.Bounded != nil || !c.hasRoomFor(len(near)) {
		return false, nil
	}
	for _, j := range near {
		floats.Scale(math.Ldexp(1, -math.Ilogb(sizes[j])), recipes[j])
		c.recipes[j] = recipes[j]
	}
	c.Replaced = true
	return true, c.fill(near)
}

// regress returns, a column for each suspect, the combination of posed columns
// that it adds to the accepted ones before it, and that combination's mean
// square. The rows refine what the normal equations give.
func (c *chooser) regress(gram *mat.SymDense, f *factor, suspects []suspect) (*mat.Dense, []float64, error) {
	width := len(suspects)
	combinations, products := mat.NewDense(len(c.kept), width, nil), mat.NewDense(len(c.kept), width, nil)
	for k, s := range suspects {
		combinations.Set(s.column, k, 1)
		products.SetCol(k, mat.Col(nil, s.column, gram))
	}
	squares := make([]float64, width)
	for range 2 {
		for k, s := range suspects {
			for at, correction := range f.solve(mat.Col(nil, k, products), s.before) {
				combinations.Set(f.accepted[at], k, combinations.At(f.accepted[at], k)-correction)
			}
		}
		products.Zero()
		clear(squares)
		err := c.Posed.Design.Sweep(&linalg.Sweep{
			Width: width, X: combinations.RawMatrix().Data, Product: products.RawMatrix().Data, Totals: squares,
			Visit: func(b *linalg.Block) error {
				for at, i := range b.Rows {
					share := c.weight(i) / c.TotalWeight
					for k, score := range b.Scores[at*width:][:width] {
						b.Residuals[at*width+k] = share * score
						b.Totals[k] += share * score * score
					}
				}
				return nil
			},
		})
		if err != nil {
			return nil, nil, err
		}
	}
	return combinations, squares, nil
}

// holdsInSample tells dependent columns from those that only share a few huge
// cells, beside which all other rows look like rounding.
func (c *chooser) holdsInSample(recipe []float64, column int) bool {
	const slack = 1e-6
	votes := 0
	for row := range slices.Chunk(c.sample, len(recipe)) {
		allowed := 0.0
		for j, share := range recipe {
			allowed += math.Abs(share) * (slack*math.Abs(row[j]) + c.centreNoise(j))
		}
		if math.Abs(linalg.Dot(row, recipe)) <= allowed || row[column] == 0 {
			votes++
		}
	}
	return 2*votes >= len(c.Sample)
}

func (c *chooser) involvesBound(recipe []float64) bool {
	const negligible = 1e-9
	for j, bounded := range c.Bounded {
		if bounded && math.Abs(recipe[j]) > negligible {
			return true
		}
	}
	return false
}
