package order

import (
	"container/heap"
	"math"

	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	unreached = math.MaxInt32
	// Prices can grow along a chain of entries without bound, as for a triangular recurrence.
	// Past this many bits they no longer serve as scales.
	maxPrice = 900
)

// A Matching pairs rows with columns so that the product of the paired entries is largest, counting
// whole powers of two. Its prices scale the matrix so that those entries are about 1 and none is
// larger, whatever the units of rows and columns were (Olschowka and Neumaier; Duff and Koster).
// It reuses its storage.
type Matching struct {
	// RowOf holds each column's row, or −1.
	RowOf []int32

	starts []int
	edges  []edge
	// An edge's exponent is at most the sum of its prices, and equal to it if the edge is matched.
	rowPrice, columnPrice []int32
	columnOf              []int32

	// The search for a shortest augmenting path, over columns.
	distance, from   []int32
	reached, settled []int32
	waiting          candidates
}

type edge struct{ column, exponent int32 }

// Exponent returns ⌊log₂|v|⌋, and −1023 for what is too small to be normal.
func Exponent(v float64) int32 { return int32(math.Float64bits(v)>>52&0x7ff) - 1023 }

// Reset starts an empty matrix of a shape, with room for so many entries.
func (m *Matching) Reset(rows, cols, entries int) {
	m.starts, m.edges = work.Zeroed(m.starts, rows+1)[:1], work.Resize(m.edges, entries)[:0]
	m.RowOf = work.Filled(m.RowOf, cols, none)
}

// Add adds a non-zero entry to the current row.
func (m *Matching) Add(column, exponent int32) { m.edges = append(m.edges, edge{column, exponent}) }

// EndRow ends the current row.
func (m *Matching) EndRow() { m.starts = append(m.starts, len(m.edges)) }

func (m *Matching) row(i int32) []edge { return m.edges[m.starts[i]:m.starts[i+1]] }

// RowScale returns the power of two by which to multiply row i.
func (m *Matching) RowScale(i int) float64 { return inversePower(m.rowPrice[i]) }

// ColumnScale returns the power of two by which to multiply column j.
func (m *Matching) ColumnScale(j int) float64 { return inversePower(m.columnPrice[j]) }

func inversePower(price int32) float64 {
	return math.Float64frombits(uint64(1023-min(max(price, -1022), 1022)) << 52)
}

// Solve finds the matching, and reports whether it covers every row. A square matrix is given up at
// the first row that it cannot cover. In a wide one, a column is scaled only if it must be scaled down.
func (m *Matching) Solve(meter *work.Meter) (complete bool, err error) {
	rows, cols := len(m.starts)-1, len(m.RowOf)
	m.priceByLargest()
	m.matchGreedily()
	m.distance, m.from = work.Filled(m.distance, cols, unreached), work.Resize(m.from, cols)
	complete = true
	for i := range int32(rows) {
		if m.columnOf[i] != none {
			continue
		}
		found, steps := m.augment(i)
		if err := meter.Spend(2 * steps); err != nil {
			return false, err
		}
		if complete = complete && found; !complete && rows == cols {
			break
		}
	}
	if !withinRange(m.rowPrice) || !withinRange(m.columnPrice) {
		m.priceByLargest()
	}
	return complete, nil
}

func withinRange(prices []int32) bool {
	for _, price := range prices {
		if price < -maxPrice || price > maxPrice {
			return false
		}
	}
	return true
}

// priceByLargest scales each row, and in a square matrix then each column, by its largest entry.
func (m *Matching) priceByLargest() {
	rows, cols := len(m.starts)-1, len(m.RowOf)
	m.rowPrice, m.columnPrice = work.Zeroed(m.rowPrice, rows), work.Zeroed(m.columnPrice, cols)
	if rows == cols {
		m.columnPrice = work.Filled(m.columnPrice, cols, -maxPrice)
	}
	for i := range int32(rows) {
		edges := m.row(i)
		if len(edges) == 0 {
			continue
		}
		price := edges[0].exponent
		for _, e := range edges {
			price = max(price, e.exponent)
		}
		for _, e := range edges {
			m.columnPrice[e.column] = max(m.columnPrice[e.column], e.exponent-price)
		}
		m.rowPrice[i] = price
	}
}

func (m *Matching) slack(i int32, e edge) int32 {
	return m.rowPrice[i] + m.columnPrice[e.column] - e.exponent
}

// matchGreedily takes edges without slack: the diagonal's first, to keep what symmetry there is.
func (m *Matching) matchGreedily() {
	m.columnOf = work.Filled(m.columnOf, len(m.rowPrice), none)
	for _, diagonal := range [...]bool{true, false} {
		for i := range int32(len(m.columnOf)) {
			if m.columnOf[i] != none {
				continue
			}
			for _, e := range m.row(i) {
				if (e.column == i) == diagonal && m.RowOf[e.column] == none && m.slack(i, e) == 0 {
					m.RowOf[e.column], m.columnOf[i] = i, e.column
					break
				}
			}
		}
	}
}

// augment matches one more row, along the path of least slack to a free column.
func (m *Matching) augment(root int32) (found bool, steps int) {
	m.reached, m.settled, m.waiting = m.reached[:0], m.settled[:0], m.waiting[:0]
	free := candidate{column: none, distance: unreached}
	for row, level, scanned := root, int32(0), 0; ; scanned++ {
		steps += len(m.row(row))
		if m.relax(row, level, &free); free.distance == level {
			break
		}
		if scanned == len(m.settled) && !m.settleNearest(free.distance) {
			break
		}
		row, level = m.RowOf[m.settled[scanned]], m.distance[m.settled[scanned]]
	}
	if found = free.column != none; found {
		m.rowPrice[root] -= free.distance
		for _, j := range m.settled {
			m.columnPrice[j] += free.distance - m.distance[j]
			m.rowPrice[m.RowOf[j]] -= free.distance - m.distance[j]
		}
		for j := free.column; j != none; {
			row := m.from[j]
			m.RowOf[j] = row
			m.columnOf[row], j = j, m.columnOf[row]
		}
	}
	for _, j := range m.reached {
		m.distance[j] = unreached
	}
	return found, steps
}

// relax follows the edges of a row that lies at a distance of level. Ties skip the heap.
func (m *Matching) relax(row, level int32, free *candidate) {
	for _, e := range m.row(row) {
		j, distance := e.column, level+m.slack(row, e)
		if distance >= m.distance[j] || distance >= free.distance {
			continue
		}
		m.reached, m.distance[j], m.from[j] = append(m.reached, j), distance, row
		switch {
		case m.RowOf[j] == none:
			*free = candidate{j, distance}
		case distance == level:
			m.settled = append(m.settled, j)
		default:
			m.waiting = append(m.waiting, candidate{j, distance})
			heap.Fix(&m.waiting, len(m.waiting)-1)
		}
	}
}

// settleNearest settles the nearest waiting column, if there is one nearer than limit.
func (m *Matching) settleNearest(limit int32) bool {
	for len(m.waiting) > 0 && m.waiting[0].distance < limit {
		nearest := m.waiting[0]
		heap.Pop(&m.waiting)
		if nearest.distance == m.distance[nearest.column] {
			m.settled = append(m.settled, nearest.column)
			return true
		}
	}
	return false
}

// Suits reports whether another pairing has large entries in nearly all rows, once they are scaled.
func (m *Matching) Suits(rowOf []int32) bool {
	const toleratedBits, toleratedShare = 3, 100
	weak := len(rowOf)
	for j, i := range rowOf {
		for _, e := range m.row(i) {
			if int(e.column) == j && m.slack(i, e) <= toleratedBits {
				weak--
			}
		}
	}
	return weak <= len(rowOf)/toleratedShare
}

type candidate struct{ column, distance int32 }

// candidates is a heap. Values do not pass through Push and Pop, where each would be allocated.
type candidates []candidate

func (c *candidates) Len() int           { return len(*c) }
func (c *candidates) Less(i, j int) bool { return (*c)[i].distance < (*c)[j].distance }
func (c *candidates) Swap(i, j int)      { (*c)[i], (*c)[j] = (*c)[j], (*c)[i] }
func (c *candidates) Push(x any)         { *c = append(*c, x.(candidate)) }

func (c *candidates) Pop() any {
	*c = (*c)[:len(*c)-1]
	return nil
}
