package glm

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// slopesBesideTerms returns the largest slope, as a share of the terms that it is the sum of.
func (p *Problem) slopesBesideTerms(x []float64, s *survey) (largest float64, err error) {
	terms, kinked, err := p.slopeTerms(x, s)
	if err != nil {
		return 0, err
	}
	slopes := s.slopes
	if kinked {
		var resistance []float64
		if slopes, resistance, err = p.splitAtKinks(x, s); err != nil {
			return 0, err
		}
		for at, slope := range slopes {
			terms[at] += max(-math.Copysign(1, slope)*resistance[at], 0)
		}
	}
	for at, slope := range slopes {
		largest = max(largest, share(math.Abs(slope), terms[at]))
	}
	return largest, nil
}

// rowRounding is what a row's slope counts as, at least. It allows for scores
// far above the usual, as a rare column's are, and is nothing where the loss is flat.
func (s *survey) rowRounding(score, curvature float64) float64 {
	const mostOverUsual = 100
	if s.rounding == 0 {
		return 0
	}
	return math.Abs(curvature) * (mostOverUsual*s.rounding/s.curvature + roundingFloor*math.Abs(score))
}

// atKink reports whether a row is on the hinge's margin, to rounding. It then resists a move in one direction
// and not in the other, so its rounding, which a huge cell magnifies, must not hide a pull the free way.
func (s *survey) atKink(slope, rounding float64) bool {
	return s.hinged && math.Abs(slope) < 2*core.DefaultTolerance*rounding
}

// splitAtKinks returns the objective's slopes without the rows at a kink, and those that their rounding could add.
func (p *Problem) splitAtKinks(x []float64, s *survey) (slopes, resistance []float64, err error) {
	sum := func(part func(row int, slope, rounding float64) float64) []float64 {
		product := make([]float64, len(x))
		err = cmp.Or(err, p.sweep(&linalg.Sweep{X: x, Totals: []float64{0}, Product: product, Visit: func(b *linalg.Block) error {
			residuals, curvatures := p.losses(b)
			for i, row := range b.Rows {
				residuals[i] = part(row, residuals[i], s.rowRounding(b.Scores[i], curvatures[i]))
			}
			return nil
		}}))
		return product
	}
	slopes = sum(func(_ int, slope, rounding float64) float64 {
		if s.atKink(slope, rounding) {
			return 0
		}
		return slope
	})
	resistance = sum(func(row int, slope, rounding float64) float64 {
		if s.atKink(slope, rounding) {
			return (1 - 2*p.rows.targets[row]) * rounding
		}
		return 0
	})
	for at, derivative := range slopes {
		slopes[at] = p.scaled.Slope(at, x[at], derivative)
	}
	return slopes, resistance, err
}

// slopeTerms returns Σᵢ |slopeᵢ·Dᵢⱼ| for each unknown, with each slope's rounding. It leaves out the rows
// that are at a kink, and reports whether there were any.
func (p *Problem) slopeTerms(x []float64, s *survey) (terms []float64, kinked bool, err error) {
	c, width := p.posed(), p.Width()
	centres := make([]float64, p.columns.total)
	for j, centre := range c.Centre {
		centres[c.Columns[j]] = centre
	}
	sums, totals := make([]float64, len(centres)*width), make([]float64, width)
	atKinks := []float64{0, 0}
	err = p.byStretches(func(rows []int, sizes []float64) error {
		err := p.sweep(&linalg.Sweep{Rows: rows, X: x, Totals: atKinks, Visit: func(b *linalg.Block) error {
			slopes, curvatures := p.losses(b)
			for at, slope := range slopes {
				rounding := s.rowRounding(b.Scores[at], curvatures[at])
				size := math.Abs(slope) + rounding
				if s.atKink(slope, rounding) {
					size, b.Totals[1] = 0, 1
				}
				sizes[b.First*width+at] = size
			}
			return nil
		}})
		if err != nil {
			return err
		}
		for i, row := range stored.Rows(c.Matrix, rows) {
			floats.Add(totals, sizes[i*width:][:width])
			addDistances(sums, row, centres, sizes[i*width:][:width])
		}
		return stored.Err(c.Matrix)
	})
	if err != nil {
		return nil, false, err
	}
	if stored.Sparse(c.Matrix) { // every cell counts as zero, and the stored ones have made up for that
		for at := range sums {
			sums[at] = math.Abs(sums[at] + totals[at%width]*math.Abs(centres[at/width]))
		}
	}
	terms = make([]float64, 0, len(x))
	for j, column := range c.Columns {
		for _, sum := range sums[column*width:][:width] {
			terms = append(terms, sum/c.Scale[j])
		}
	}
	return append(terms, totals...)[:len(x)], atKinks[1] > 0, nil
}

// addDistances adds weightₖ|aⱼ − centreⱼ| for each j and k. For a sparse row it leaves out what zeros would add.
func addDistances(sums []float64, row stored.Row, centres, weights []float64) {
	width := len(weights)
	for k, weight := range weights {
		if row.Columns == nil {
			for j, v := range row.Values {
				sums[j*width+k] += weight * math.Abs(v-centres[j])
			}
		}
		for entry, j := range row.Columns {
			sums[int(j)*width+k] += weight * (math.Abs(row.Values[entry]-centres[j]) - math.Abs(centres[j]))
		}
	}
}
