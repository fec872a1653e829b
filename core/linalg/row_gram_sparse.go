package linalg

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

// columnLists holds the entries of each column side by side. A few rows of a wide matrix cost
// nothing for the columns that they leave empty.
type columnLists struct {
	// ends counts a column's entries as a negative number, and then follows the end of its list.
	// It is all 0 between uses.
	ends     []int
	places   []int // of each of the matrix's entries in the lists
	rows     []int32
	weighted []float64
}

var columnListPool = sync.Pool{New: func() any { return new(columnLists) }}

func (l *columnLists) addRowGram(a *Sparse, dst *mat.SymDense, weights []float64) {
	const partRows = 16
	l.fill(a, weights)
	raw, parts := dst.RawSymmetric(), ceilDiv(a.rows, partRows)
	parallel.For(parallel.Workers(min(parts, len(l.rows)>>12)), parts, func(_, part int) {
		for i := part * partRows; i < min((part+1)*partRows, a.rows); i++ {
			sums := raw.Data[i*raw.Stride:][:a.rows]
			for e := a.csr.Starts[i]; e < a.csr.Starts[i+1]; e++ {
				first, end, value := l.places[e], l.ends[a.csr.Columns[e]], a.csr.Values[e]
				weighted := l.weighted[first:end]
				for k, row := range l.rows[first:end] {
					sums[row] += value * weighted[k]
				}
			}
		}
	})
	for _, column := range a.csr.Columns {
		l.ends[column] = 0
	}
}

// fill lists the columns in the order in which they first occur.
func (l *columnLists) fill(a *Sparse, weights []float64) {
	count := a.NonZeros()
	l.ends, l.places = resizeIndices(l.ends, a.cols), resizeIndices(l.places, count)
	l.rows = resizeIndices(l.rows, count)
	l.weighted = resize(l.weighted, cap(l.rows))
	for _, column := range a.csr.Columns {
		l.ends[column]--
	}
	used := 0
	for i := range a.rows {
		for e := a.csr.Starts[i]; e < a.csr.Starts[i+1]; e++ {
			column := a.csr.Columns[e]
			place := l.ends[column]
			if place < 0 {
				place, used = used, used-place
			}
			l.ends[column], l.places[e], l.rows[place], l.weighted[place] = place+1, place, int32(i), a.csr.Values[e]
			if weights != nil {
				l.weighted[place] *= weights[column]
			}
		}
	}
}
