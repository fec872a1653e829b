package linalg

import (
	"errors"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

const (
	// maxPivotDistance bounds the squared distance from pivot to mean, in variances: that factor is lost in precision.
	maxPivotDistance = 1e3
	// maxMomentSweeps allows one sweep to find a column's size, one its mean, and one to use them.
	maxMomentSweeps = 3
)

// Moments returns each column's weighted mean and standard deviation, with the divisor Σweights.
// Nil weights are ones. It keeps its precision for a column with a large offset or of any size.
// A column that is constant over the rows of positive weight gets exactly that constant, and 0.
// NaN or ±Inf anywhere in the matrix is an error that names the place, counting from 0.
func Moments(a Matrix, weights []float64) (mean, deviation []float64, err error) {
	if isNil(a) {
		return nil, nil, errors.New("linalg: the matrix is nil")
	}
	m := &momentSweep{matrix: a, weights: weights}
	m.rows, m.cols = a.Dims()
	if err := m.checkWeights(); err != nil {
		return nil, nil, err
	}
	switch a := a.(type) {
	case *Sparse:
		m.sparse = true
		m.value, m.allEqual = commonValue(a.csr.Values)
	case *Paged:
		if m.paged, m.sparse = a, a.sparse(); m.sparse {
			m.value, m.allEqual = a.common()
		}
	}
	m.choosePivots()
	mean, deviation = NewVector(m.cols), NewVector(m.cols)
	// Ordinary data takes one sweep.
	for sweep, settled := 0, false; sweep < maxMomentSweeps && !settled; sweep++ {
		sums := m.sum()
		if err := errOf(a); err != nil {
			return nil, nil, err
		}
		if sweep == 0 && (sums.sawNonFinite || firstNonFinite(sums.moments) >= 0) {
			if err := m.findNonFinite(); err != nil {
				return nil, nil, err
			}
		}
		settled = true
		for j := range m.cols {
			var accurate bool
			mean[j], deviation[j], accurate = m.settle(sums, j)
			settled = settled && accurate
		}
	}
	return mean, deviation, nil
}

// A momentSweep sums powers of value·factor − pivot. Factors are powers of two, so they round nothing.
type momentSweep struct {
	matrix             Matrix
	paged              *Paged // the same, unless it is in memory
	sparse             bool
	rows, cols         int
	weights            []float64
	lightest, heaviest float64 // among the positive weights
	pivot, factor      []float64
	allEqual           bool // whether a sparse matrix stores only value; then counting is enough
	value              float64
}

type momentSums struct {
	*momentSweep
	moments []float64 // as kernel.AddMoments has them
	// Of the rows of positive weight: all of them, and those that store each column of a sparse matrix.
	count, weight             float64
	storedCount, storedWeight []float64
	sawNonFinite              bool // in a row of weight 0

	blockRows    []int
	blockWeights []float64
}

func (m *momentSweep) checkWeights() error {
	if m.rows == 0 {
		return errors.New("linalg: the matrix has no rows")
	}
	if m.weights == nil {
		m.lightest, m.heaviest = 1, 1
		return nil
	}
	if len(m.weights) != m.rows {
		return fmt.Errorf("linalg: %d weights for %d rows", len(m.weights), m.rows)
	}
	m.lightest = math.Inf(1)
	for i, w := range m.weights {
		if w < 0 || !isFinite(w) {
			return fmt.Errorf("linalg: row %d has weight %g, but weights must be finite and not negative", i, w)
		}
		if w > 0 {
			m.lightest, m.heaviest = min(m.lightest, w), max(m.heaviest, w)
		}
	}
	if m.heaviest == 0 {
		return errors.New("linalg: every weight is 0")
	}
	return nil
}

// choosePivots takes the median of three rows: near the mean, and exact for a constant column.
func (m *momentSweep) choosePivots() {
	var samples [3][]float64
	for i := range samples {
		row := i * (m.rows / len(samples))
		for m.weights != nil && m.weights[row] == 0 {
			row = (row + 1) % m.rows
		}
		samples[i] = NewVector(m.cols)
		if m.paged != nil {
			load(m.paged, []int{row}).copyRow(samples[i], 0)
		} else {
			m.matrix.(resident).copyRow(samples[i], row)
		}
	}
	for j, a := range samples[0] {
		b, c := samples[1][j], samples[2][j]
		samples[0][j] = max(min(a, b), min(max(a, b), c))
	}
	m.pivot, m.factor = samples[0], samples[1]
	fill(m.factor, 1)
}

func (m *momentSweep) newSums() *momentSums {
	s := &momentSums{momentSweep: m, moments: resize(nil, 3*kernel.Pad(m.cols))}
	if m.sparse {
		s.storedCount, s.storedWeight = resize(nil, m.cols), resize(nil, m.cols)
	}
	return s
}

func (s *momentSums) thirds() (first, second, largest []float64) {
	n := len(s.moments) / 3
	return s.moments[:n], s.moments[n : 2*n], s.moments[2*n:]
}

func (m *momentSweep) sum() *momentSums {
	const columnMergeCost = 3
	cost := sparseEntryCost*float64(m.matrix.NonZeros()) + float64(m.rows)
	partRows := ceilDiv(m.rows, partCount(cost, minPartCost+columnMergeCost*float64(m.cols)))
	parts := ceilDiv(m.rows, partRows)
	seats := parts
	if m.paged != nil {
		seats = min(seats, m.paged.readers(1, 5*m.cols))
	}
	total, workers := m.newSums(), make([]*momentSums, parallel.Workers(seats))
	if parts == 1 { // as of a wide matrix, whose sums are large
		total.addRows(0, m.rows)
		return total
	}
	parallel.Ordered(len(workers), parts, func(worker, part int) {
		if workers[worker] == nil {
			workers[worker] = m.newSums()
		}
		workers[worker].reset()
		workers[worker].addRows(part*partRows, min((part+1)*partRows, m.rows))
	}, func(worker, _ int) { total.merge(workers[worker]) })
	return total
}

func (s *momentSums) reset() {
	clear(s.moments)
	clear(s.storedCount)
	clear(s.storedWeight)
	s.count, s.weight = 0, 0
}

func (s *momentSums) addRows(first, end int) {
	if s.paged == nil {
		s.addRun(s.matrix.(resident), 0, first, end)
		return
	}
	for p := range s.paged.takePager(nil, paging{pattern: s.allEqual}).each(first, end) {
		s.addRun(s.paged.view(p), p.first, p.first, p.end)
	}
}

// addRun takes the rows from a matrix that begins with row top.
func (s *momentSums) addRun(run resident, top, first, end int) {
	for ; first < end; first += maxBlockRows {
		s.addBlock(run, top, first, min(first+maxBlockRows, end))
	}
}

func (s *momentSums) addBlock(run resident, top, first, end int) {
	rows, weights := s.blockRows[:0], s.blockWeights[:0]
	for i := first; i < end; i++ {
		switch {
		case s.weights == nil:
			rows, weights = append(rows, i-top), append(weights, 1)
		case s.weights[i] > 0:
			rows, weights = append(rows, i-top), append(weights, s.weights[i]/s.heaviest)
		case run.firstNonFinite(i-top) >= 0:
			s.sawNonFinite = true
		}
	}
	s.blockRows, s.blockWeights = rows, weights
	s.count += float64(len(rows))
	s.weight += kernel.Dot(weights, ones)
	run.addMoments(s, rows, weights)
}

func (a *Dense) addMoments(s *momentSums, rows []int, weights []float64) {
	for i := range rows {
		rows[i] *= a.stride
	}
	kernel.AddMoments(s.moments, a.data, rows, weights, s.pivot, s.factor)
}

func (a *Sparse) addMoments(s *momentSums, rows []int, weights []float64) {
	pattern := kernel.CSR{Starts: a.csr.Starts, Columns: a.csr.Columns}
	kernel.SparseAdd(s.storedCount, &pattern, rows, ones)
	if s.weights != nil {
		kernel.SparseAdd(s.storedWeight, &pattern, rows, weights)
	}
	if s.allEqual {
		return
	}
	pivot := s.pivot
	first, second, largest := s.thirds()
	first, second, largest = first[:len(pivot)], second[:len(pivot)], largest[:len(pivot)]
	factor := s.factor[:len(pivot)]
	for i, row := range rows {
		columns, values := a.Row(row)
		w := weights[i]
		for e, j := range columns {
			d := values[e]*factor[j] - pivot[j]
			first[j] += w * d
			second[j] += w * d * d
			if size := math.Abs(d); size > largest[j] {
				largest[j] = size
			}
		}
	}
}

func (s *momentSums) merge(part *momentSums) {
	kernel.AddScaled(s.moments[:len(s.moments)/3*2], 1, part.moments)
	_, _, largest := s.thirds()
	_, _, partLargest := part.thirds()
	for j, size := range partLargest {
		largest[j] = max(largest[j], size)
	}
	kernel.AddScaled(s.storedCount, 1, part.storedCount)
	kernel.AddScaled(s.storedWeight, 1, part.storedWeight)
	s.count += part.count
	s.weight += part.weight
	s.sawNonFinite = s.sawNonFinite || part.sawNonFinite
}

func (m *momentSweep) findNonFinite() error {
	for top, run := range runsOf(m.matrix, nil) {
		rows, _ := run.Dims()
		for i := range rows {
			if j := run.firstNonFinite(i); j >= 0 {
				return fmt.Errorf("linalg: row %d, column %d is %g", top+i, j, run.At(i, j))
			}
		}
	}
	return errOf(m.matrix)
}

// column returns the sums of column j, with the zeros that a sparse matrix does not store.
func (s *momentSums) column(j int) (first, second, largest float64) {
	firsts, seconds, sizes := s.thirds()
	first, second, largest = firsts[j], seconds[j], sizes[j]
	if s.storedCount == nil {
		return first, second, largest
	}
	add := func(value, count, weight float64) {
		if count > 0 {
			d := value*s.factor[j] - s.pivot[j]
			first, second, largest = first+weight*d, second+weight*d*d, max(largest, math.Abs(d))
		}
	}
	stored, storedWeight := s.storedCount[j], s.storedWeight[j]
	if s.weights == nil {
		storedWeight = stored
	}
	if s.allEqual {
		add(s.value, stored, storedWeight)
	}
	// The difference of the weights may cancel, but it cannot be less than that of the lightest rows.
	add(0, s.count-stored, max(s.weight-storedWeight, (s.count-stored)*(s.lightest/s.heaviest)))
	return first, second, largest
}

// settle returns the moments of column j. If they are not accurate, it improves the pivot or the factor.
func (m *momentSweep) settle(s *momentSums, j int) (mean, deviation float64, accurate bool) {
	first, second, largest := s.column(j)
	if largest == 0 {
		return m.pivot[j] / m.factor[j], 0, true
	}
	shift := first / s.weight
	variance := max(second/s.weight-shift*shift, 0)
	mean, deviation = (m.pivot[j]+shift)/m.factor[j], math.Sqrt(variance)/m.factor[j]
	switch {
	case largest > rangeLimit || largest < 1/rangeLimit:
		const maxExponent = 1000
		_, exponent := math.Frexp(min(largest, math.MaxFloat64))
		rescale := math.Ldexp(1, -min(max(exponent, -maxExponent), maxExponent))
		m.factor[j] *= rescale
		m.pivot[j] *= rescale
	case shift*shift > maxPivotDistance*variance:
		m.pivot[j] += shift
	default:
		accurate = true
	}
	return mean, deviation, accurate
}
