package rsn

import "github.com/raphson-solvers/raphson/core/linalg"

// A subspace is the columns of S, and those of DS.
type subspace struct {
	columns, images [][]float64
	small           *system
	coefficients    []float64 // of the last step
	fall            float64   // that it promised, doubled
	parts           []float64 // of each column in the last step, squared, as shares of that step
}

// step takes Newton's step in the subspace. The columns have an entry for each
// unknown in x, whose penalties are l2. The step, at the length 1, replaces the
// first column and its image.
func (s *subspace) step(f *fit, x, l2 []float64) (length float64, err error) {
	size := len(s.columns)
	// Each has a row for each column: its products with all columns, then its slope.
	loss, penalty := make([]float64, size*(size+1)), make([]float64, size*(size+1))
	f.overRows(loss, func(from, to int, sums []float64) {
		for a, image := range s.images {
			f.weigh(f.spare[from:to], image[from:to], from)
			row := sums[a*(size+1):]
			for b := a; b < size; b++ {
				row[b] = linalg.Dot(f.spare[from:to], s.images[b][from:to])
			}
			row[size] = linalg.Dot(f.slopes[from:to], image[from:to])
		}
	})
	linalg.SumRanges(penalty, len(x), rangeSize, func(from, to int, sums []float64) {
		weighed := f.gradient[from:to] // which has served
		for a, column := range s.columns {
			multiplyEach(weighed, l2[from:to], column[from:to])
			row := sums[a*(size+1):]
			for b := a; b < size; b++ {
				row[b] = linalg.Dot(weighed, s.columns[b][from:to])
			}
			row[size] = linalg.Dot(weighed, x[from:to])
		}
	})

	s.small.reset(size)
	coefficients := make([]float64, size)
	for a := range size {
		at := a * (size + 1)
		for b := a; b < size; b++ {
			s.small.matrix.SetSym(a, b, loss[at+b]+penalty[at+b])
		}
		coefficients[a] = loss[at+size] + penalty[at+size]
	}
	m := move{image: s.images[0]}
	if m.slope, err = s.small.newtonStep(coefficients); err != nil {
		return 0, err
	}
	s.coefficients, s.fall, s.parts = coefficients, -m.slope, s.parts[:0]
	for a, c := range coefficients {
		s.parts = append(s.parts, c*c*s.small.matrix.At(a, a)/-m.slope)
		row := penalty[a*(size+1):]
		m.penaltySlope += c * row[size]
		m.penaltyCurvature += c * (c*row[a] + 2*linalg.Dot(row[a+1:size], coefficients[a+1:]))
	}
	combine(s.columns, coefficients)
	combine(s.images, coefficients)
	if length, err = f.advance(m); length != 0 {
		linalg.AddScaled(x, length, s.columns[0])
	}
	return length, err
}
