package lsq

import (
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"unsafe"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq/internal/order"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	// A sparse matrix is treated as dense if factorizing it so takes at most this many multiplications,
	// or if it is this full.
	smallWork, nearlyFull = 1 << 19, 0.25
	// sizeProbes is the number of random products from which an operator's sizes are guessed.
	sizeProbes = 6
)

// A matrix is A as a dense or a sparse matrix, or neither if only its products are known.
type matrix struct {
	operator   linalg.Operator
	rows, cols int
	dense      *linalg.Dense
	isSparse   bool
	csr        kernel.CSR // a copy, by which changes are seen
	invalid    error      // names an entry that is not finite

	patternAge, valueAge age
	fingerprint          uint64 // of a dense matrix, which may be too large to copy

	allColumns []int32
	expanded   []float64
	expansion  *linalg.Dense
}

var fingerprintSeed = maphash.MakeSeed()

func (m *matrix) isExplicit() bool { return m.dense != nil || m.isSparse }

// sides returns the longer and the shorter dimension.
func (m *matrix) sides() (long, short int) { return max(m.rows, m.cols), min(m.rows, m.cols) }

// denseWork is about the number of multiplications in a dense factorization.
func (m *matrix) denseWork() float64 {
	long, short := m.sides()
	return float64(long) * float64(short) * float64(short)
}

func (m *matrix) load(a linalg.Operator, memory int64) {
	rows, cols := 0, 0
	if a != nil {
		rows, cols = a.Dims()
	}
	wasDense, wasSparse := m.dense != nil, m.isSparse
	if rows != m.rows || cols != m.cols {
		wasDense, wasSparse, m.expansion = false, false, nil
	}
	m.operator, m.rows, m.cols, m.dense, m.isSparse, m.invalid = a, rows, cols, nil, false, nil
	var samePattern, sameValues bool
	switch a := a.(type) {
	case *linalg.Dense:
		samePattern, sameValues = wasDense, m.loadDense(a)
	case *linalg.Sparse:
		// The copy, a factor and its workspace each take the whole size.
		size := float64(rows) * float64(cols)
		if (m.denseWork() <= smallWork || float64(a.NonZeros()) >= nearlyFull*size) && fits(3*size, memory) {
			samePattern, sameValues = wasDense, m.loadDense(m.expand(a))
		} else {
			samePattern, sameValues = m.loadSparse(a, wasSparse)
		}
	}
	if !samePattern {
		m.patternAge++
	}
	if !samePattern || !sameValues {
		m.valueAge++
	}
}

func (m *matrix) loadDense(a *linalg.Dense) (same bool) {
	const prime = 1099511628211
	m.operator, m.dense, m.allColumns = a, a, work.Ascending(m.allColumns, m.cols)
	fingerprint := uint64(0)
	for i := range m.rows {
		row := a.Row(i)
		m.checkRow(i, m.allColumns, row)
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(row))), 8*len(row))
		fingerprint = fingerprint*prime + maphash.Bytes(fingerprintSeed, bytes)
	}
	same, m.fingerprint = fingerprint == m.fingerprint, fingerprint
	return same
}

func (m *matrix) checkRow(i int, columns []int32, values []float64) {
	if e := firstNonFinite(values); e >= 0 && m.invalid == nil {
		m.invalid = fmt.Errorf("lsq: entry (%d, %d) of the matrix is %g, but must be finite", i, columns[e], values[e])
	}
}

func (m *matrix) expand(a *linalg.Sparse) *linalg.Dense {
	m.expanded = work.Zeroed(m.expanded, m.rows*m.cols)
	for i := range m.rows {
		columns, values := a.Row(i)
		for e, j := range columns {
			m.expanded[i*m.cols+int(j)] = values[e]
		}
	}
	if m.expansion == nil {
		m.expansion, _ = linalg.NewDense(m.rows, m.cols, m.cols, m.expanded) // the sizes agree
	}
	return m.expansion
}

func (m *matrix) loadSparse(a *linalg.Sparse, wasSparse bool) (samePattern, sameValues bool) {
	c, count := &m.csr, a.NonZeros()
	m.isSparse, samePattern = true, wasSparse && count == len(c.Columns)
	sameValues = samePattern
	c.Starts, c.Columns, c.Values = work.Resize(c.Starts, m.rows+1), work.Resize(c.Columns, count), work.Resize(c.Values, count)
	for i := range m.rows {
		columns, values := a.Row(i)
		m.checkRow(i, columns, values)
		start, end := c.Starts[i], c.Starts[i]+len(columns)
		if samePattern = samePattern && c.Starts[i+1] == end && slices.Equal(c.Columns[start:end], columns); !samePattern {
			c.Starts[i+1] = start + copy(c.Columns[start:], columns)
		}
		if sameValues = sameValues && slices.Equal(c.Values[start:end], values); !sameValues {
			copy(c.Values[start:], values)
		}
	}
	return samePattern, sameValues
}

// row returns the stored entries of a row of an explicit matrix.
func (m *matrix) row(i int) (columns []int32, values []float64) {
	if m.dense != nil {
		return m.allColumns, m.dense.Row(i)
	}
	return m.csr.Row(i)
}

// rowSizes returns the largest magnitude in each row of A·diag(factors).
func (m *matrix) rowSizes(buffer, factors []float64) []float64 {
	sizes := work.Zeroed(buffer, m.rows)
	if !m.isExplicit() {
		return probeSizes(sizes, m.cols, factors, m.operator.MulVec)
	}
	for i := range sizes {
		columns, values := m.row(i)
		for e, j := range columns {
			if size := math.Abs(values[e]) * factors[j]; size > sizes[i] {
				sizes[i] = size
			}
		}
	}
	return sizes
}

// columnSizes returns the largest magnitude in each column of diag(factors)·A. Nil factors are ones.
func (m *matrix) columnSizes(buffer, factors []float64) []float64 {
	sizes := work.Zeroed(buffer, m.cols)
	if !m.isExplicit() {
		return probeSizes(sizes, m.rows, factors, m.operator.MulTransVec)
	}
	for i := range m.rows {
		factor := 1.0
		if factors != nil {
			factor = factors[i]
		}
		columns, values := m.row(i)
		for e, j := range columns {
			if size := math.Abs(values[e]) * factor; size > sizes[j] {
				sizes[j] = size
			}
		}
	}
	return sizes
}

func probeSizes(sizes []float64, inputs int, factors []float64, multiply func(dst, x []float64)) []float64 {
	probe, product := make([]float64, inputs), make([]float64, len(sizes))
	for seed := range uint64(sizeProbes) {
		if fillProbe(probe, seed); factors != nil {
			kernel.Multiply(probe, probe, factors)
		}
		multiply(product, probe)
		for i, v := range product {
			sizes[i] = max(sizes[i], math.Abs(v))
		}
	}
	return sizes
}

// inverseScale returns the diagonal of D⁻¹.
func (p *problem) inverseScale(buffer []float64) []float64 {
	buffer = append(buffer[:0], p.scale...)
	invert(buffer)
	return buffer
}

// match finds the matching of [A·diag(scale)⁻¹ √damping·I], or of A alone for a nil scale.
func (p *problem) match(scale []float64) (complete bool, err error) {
	weighted := scale != nil
	m, cols, entries := &p.matching, p.cols, len(p.csr.Values)
	if p.dense != nil {
		entries = p.rows * p.cols
	}
	if weighted && p.root > 0 {
		cols, entries = cols+p.rows, entries+p.rows
	}
	m.Reset(p.rows, cols, entries)
	for i := range p.rows {
		columns, values := p.row(i)
		for e, j := range columns {
			switch {
			case values[e] == 0:
			case weighted:
				m.Add(j, order.Exponent(values[e])-order.Exponent(scale[j]))
			default:
				m.Add(j, order.Exponent(values[e]))
			}
		}
		if cols > p.cols {
			m.Add(int32(p.cols+i), order.Exponent(p.root))
		}
		m.EndRow()
	}
	return m.Solve(&p.meter)
}

// satisfies reports whether x solves Ax = b, so that how the rows were scaled made no difference.
func (p *problem) satisfies(x, b []float64) bool {
	const tolerance = 1e-9
	p.scratch = work.Resize(p.scratch, p.rows)
	p.operator.MulVec(p.scratch, x)
	kernel.AddScaled(p.scratch, -1, b)
	return largest(p.scratch) <= tolerance*largest(b)
}

// isDampingSlight reports whether the damping is negligible beside each column that is not empty.
func (p *problem) isDampingSlight() bool {
	if p.root == 0 {
		return true
	}
	p.scratch = p.columnSizes(p.scratch, nil)
	for j, size := range p.scratch {
		if size > 0 && p.root*p.scale[j] > negligibleDamping*size {
			return false
		}
	}
	return true
}

// holdsByRow reports whether each equation of Ax = b holds to near the rounding of its own terms.
func (m *matrix) holdsByRow(x, b []float64) bool {
	const tolerance = 1e-12
	for i := range b {
		if sum, terms := m.rowProduct(i, x); !(math.Abs(sum-b[i]) <= tolerance*terms) {
			return false
		}
	}
	return true
}

// rowProduct returns the product of row i with x, and the sum of its terms' magnitudes.
func (m *matrix) rowProduct(i int, x []float64) (sum, terms float64) {
	columns, values := m.row(i)
	values = values[:len(columns)]
	for e, j := range columns {
		term := values[e] * x[j]
		sum, terms = sum+term, terms+math.Abs(term)
	}
	return sum, terms
}
