package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A sentinel is a huge number that stands for a missing one. Columns that have it in the same rows look
// like copies of each other, and no test in float64 sees that their other cells could lower the objective.
// So the huge cells are cancelled by themselves, and the slope is taken from the rest.
const (
	leastSentinelSpread = 1e6  // below it, the other tests see far enough
	sentinelShare       = 1e-3 // of its column's spread, from which a cell is huge
	mostSentinelColumns = 64
)

// sentinels holds the directions in which the huge cells of some columns cancel.
type sentinels struct {
	columns    []int     // of the data, in rising order
	spreads    []float64 // in the data's units
	directions []blindDirection
}

// A blindDirection moves the scores by ordinary cells alone.
type blindDirection struct {
	shares     []float64 // for each of the columns, over its spread
	meanSquare float64   // of the moves
}

// stepPastSentinels returns the longest relative step that a blind direction offers.
func (p *Problem) stepPastSentinels(x []float64, s *survey) (longest float64, err error) {
	found := p.sentinels.Load()
	if found == nil {
		if found, err = p.findSentinels(); err != nil {
			return 0, err
		}
		p.sentinels.Store(found)
	}
	if len(found.directions) == 0 {
		return 0, nil
	}
	model, ok := p.guide(x)
	if !ok {
		return 0, nil
	}
	slopes, err := p.ordinarySlopes(x, found)
	if err != nil {
		return 0, err
	}
	for k, coefficients := range model.Coefficients {
		for _, direction := range found.directions {
			decrement := p.decrementAlong(found, direction, coefficients, linalg.Dot(slopes[k], direction.shares), s.curvature)
			longest = max(longest, s.relative(decrement))
		}
	}
	return longest, nil
}

// decrementAlong returns twice the fall that a direction promises, given the loss's slope along it.
// It takes the l1 penalty at its worst.
func (p *Problem) decrementAlong(found *sentinels, direction blindDirection, coefficients []float64, slope, curvature float64) float64 {
	moves := floats.DivTo(make([]float64, len(found.columns)), direction.shares, found.spreads)
	length := floats.Norm(moves, 2)
	floats.Scale(1/length, moves)
	slope, curvature = slope/length, curvature*direction.meanSquare/length/length+p.penalty.L2
	for j, column := range found.columns {
		slope += p.penalty.L2 * coefficients[column] * moves[j]
	}
	pull := math.Abs(slope) - p.penalty.L1*floats.Norm(moves, 1)
	if !(pull > 0) {
		return 0
	}
	step, posed := pull/curvature, p.posed()
	for j, column := range found.columns {
		at, kept := slices.BinarySearch(posed.Columns, column)
		if !kept || moves[j] == 0 { // a column that is left out has no bound
			continue
		}
		lower, bound := p.scaled.Bounds(at * p.Width())
		if (moves[j] > 0) == (slope > 0) {
			bound = lower
		}
		step = min(step, math.Abs((bound/posed.Scale[at]-coefficients[column])/moves[j]))
	}
	return pull * step
}

// ordinarySlopes returns, for each score, the loss's slopes in the columns without their huge cells.
func (p *Problem) ordinarySlopes(x []float64, found *sentinels) ([][]float64, error) {
	width := p.Width()
	sums := make([][]float64, width)
	for k := range sums {
		sums[k] = make([]float64, len(found.columns))
	}
	huge, ordinary := make([]float64, len(found.columns)), make([]float64, len(found.columns))
	return sums, p.byStretches(func(rows []int, slopes []float64) error {
		err := p.sweep(&linalg.Sweep{Rows: rows, X: x, Totals: []float64{0}, Visit: func(b *linalg.Block) error {
			block, _ := p.losses(b)
			copy(slopes[b.First*width:], block)
			return nil
		}})
		if err != nil {
			return err
		}
		for i, row := range stored.Rows(p.matrix, rows) {
			found.split(row, huge, ordinary)
			for k, sum := range sums {
				linalg.AddScaled(sum, slopes[i*width+k], ordinary)
			}
		}
		return stored.Err(p.matrix)
	})
}

// split writes a row's cells, over their spreads, to one slice or the other.
func (f *sentinels) split(row stored.Row, huge, ordinary []float64) {
	clear(huge)
	clear(ordinary)
	put := func(j int, cell float64) {
		if cell /= f.spreads[j]; math.Abs(cell) > sentinelShare {
			huge[j] = cell
		} else {
			ordinary[j] = cell
		}
	}
	if row.Columns == nil && len(row.Values) > 0 {
		for j, column := range f.columns {
			put(j, row.Values[column])
		}
	}
	for entry, column := range row.Columns {
		if int(column) > f.columns[len(f.columns)-1] {
			continue
		}
		if j, found := slices.BinarySearch(f.columns, int(column)); found {
			put(j, row.Values[entry])
		}
	}
}

// findSentinels reads no more than a few rows, unless two columns are suspect.
func (p *Problem) findSentinels() (*sentinels, error) {
	f := p.suspectColumns()
	if len(f.columns) < 2 {
		return f, nil
	}
	gram := mat.NewSymDense(len(f.columns), nil)
	err := p.visitSplitRows(f, func(_ float64, huge, _ []float64) {
		for j, cell := range huge {
			if cell != 0 {
				linalg.AddScaled(gram.RawSymmetric().Data[j*len(huge):][j:len(huge)], cell, huge[j:])
			}
		}
	})
	if err != nil {
		return nil, err
	}
	f.directions, err = p.blindAmong(f, dependences(gram))
	return f, err
}

// suspectColumns passes over those whose huge cells vary, as times and amounts do.
func (p *Problem) suspectColumns() *sentinels {
	f, c := new(sentinels), &p.columns
	var sample stored.Sample
	for j, column := range c.Columns {
		spread := c.spreads[j] * c.Scale[j]
		if spread < leastSentinelSpread || len(f.columns) == mostSentinelColumns {
			continue
		}
		if sample.Len() == 0 {
			sample = stored.NewSample(p.matrix, sampleRows(p.matrix, p.rows.weights))
		}
		huge := slices.DeleteFunc(sample.AppendColumn(nil, column), func(cell float64) bool { return math.Abs(cell) <= sentinelShare*spread })
		if len(slices.Compact(huge)) <= 1 {
			f.columns, f.spreads = append(f.columns, column), append(f.spreads, spread)
		}
	}
	return f
}

// visitSplitRows visits the rows of positive weight, each with its share of the total.
func (p *Problem) visitSplitRows(f *sentinels, visit func(share float64, huge, ordinary []float64)) error {
	huge, ordinary := make([]float64, len(f.columns)), make([]float64, len(f.columns))
	for i, row := range stored.Rows(p.matrix, nil) {
		if p.ctx != nil && i%sampleSize == 0 && p.ctx.Err() != nil {
			return p.ctx.Err()
		}
		if weight := p.rows.weight(i); weight > 0 {
			f.split(row, huge, ordinary)
			visit(weight/p.rows.totalWeight, huge, ordinary)
		}
	}
	return stored.Err(p.matrix)
}

// dependences returns a combination that is about zero for each column that depends on earlier ones.
func dependences(gram *mat.SymDense) (combinations [][]float64) {
	const resolution = 1e-10
	n := gram.SymmetricDim()
	var kept []*mat.VecDense // orthonormal under the matrix
	for j := range n {
		v := mat.NewVecDense(n, nil)
		v.SetVec(j, 1)
		for _, earlier := range slices.Concat(kept, kept) { // the second round removes the first's rounding
			v.AddScaledVec(v, -mat.Inner(v, gram, earlier), earlier)
		}
		if left := mat.Inner(v, gram, v); left > resolution*gram.At(j, j) {
			v.ScaleVec(1/math.Sqrt(left), v)
			kept = append(kept, v)
			continue
		}
		shares := v.RawVector().Data
		for at, share := range shares {
			if math.Abs(share) < resolution {
				shares[at] = 0
			}
		}
		combinations = append(combinations, shares)
	}
	return combinations
}

// blindAmong keeps the combinations in which every row's huge cells cancel, and the ordinary ones do not.
func (p *Problem) blindAmong(f *sentinels, combinations [][]float64) (blind []blindDirection, err error) {
	const cancelled, distinct = 1e-13, 1e-6
	if len(combinations) == 0 {
		return nil, nil
	}
	sums := make([]struct {
		moves, sizes float64
		spoilt       bool
	}, len(combinations))
	err = p.visitSplitRows(f, func(share float64, huge, ordinary []float64) {
		for at, shares := range combinations {
			sum, move, size := &sums[at], linalg.Dot(shares, ordinary), sumOfSizes(shares, ordinary)
			sum.moves, sum.sizes = sum.moves+share*move*move, sum.sizes+share*size*size
			sum.spoilt = sum.spoilt || math.Abs(linalg.Dot(shares, huge)) > cancelled*sumOfSizes(shares, huge)
		}
	})
	for at, sum := range sums {
		if !sum.spoilt && sum.moves > distinct*distinct*sum.sizes {
			blind = append(blind, blindDirection{combinations[at], sum.moves})
		}
	}
	return blind, err
}
