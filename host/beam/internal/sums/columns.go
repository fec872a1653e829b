package sums

import (
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// Moments are each column's weighted mean and standard deviation, which is exactly 0 for a constant.
type Moments struct{ Means, Deviations Floats }

func (m *Moments) merge(weight float64, other Moments, otherWeight float64) {
	if len(m.Means) == 0 {
		*m = other
		return
	}
	own, theirs := weight/(weight+otherWeight), otherWeight/(weight+otherWeight)
	for j, mean := range other.Means {
		gap := mean - m.Means[j]
		within := math.Hypot(math.Sqrt(own)*m.Deviations[j], math.Sqrt(theirs)*other.Deviations[j])
		m.Means[j], m.Deviations[j] = m.Means[j]+theirs*gap, math.Hypot(within, math.Sqrt(own*theirs)*gap)
	}
}

// Ranges hold each column's least and greatest value in each of [Frame.Groups] in turn.
type Ranges struct{ Low, High Floats }

// Groups counts the classes or else, for counts, the rows that are zero and the others.
func (f *Frame) Groups() int { return max(len(f.Classes), 2) }

func (r *Ranges) merge(other Ranges) {
	if len(r.Low) == 0 {
		*r = other
		return
	}
	for at, low := range other.Low {
		r.Low[at], r.High[at] = min(r.Low[at], low), max(r.High[at], other.High[at])
	}
}

func (b *batch) ranges() Ranges {
	groups := b.Groups()
	cells, rows := make([]int, groups*len(b.Scale)), make([]int, groups)
	r := Ranges{slices.Repeat(Floats{math.Inf(1)}, len(cells)), slices.Repeat(Floats{math.Inf(-1)}, len(cells))}
	include := func(at int, value float64) { r.Low[at], r.High[at] = min(r.Low[at], value), max(r.High[at], value) }
	b.eachRow(func(row int, columns []int32, values []float64) {
		group := b.group(row)
		rows[group]++
		for k, j := range columns {
			include(int(j)*groups+group, values[k])
			cells[int(j)*groups+group]++
		}
	})
	for at, stored := range cells {
		if stored < rows[at%groups] {
			include(at, 0)
		}
	}
	return r
}

func (a *Adder) addColumns(b *batch) error {
	if a.query.Ranges {
		a.sums.Ranges.merge(b.ranges())
	}
	if a.query.Moments {
		means, deviations, err := linalg.Moments(b.matrix, b.shares)
		if err != nil {
			return err
		}
		a.sums.Moments.merge(a.sums.Weight, Moments{means, deviations}, b.weight)
	}
	if a.products == nil {
		return nil
	}
	return b.design.Sweep(&linalg.Sweep{Gram: a.products, Visit: func(block *linalg.Block) error {
		copy(block.Weights, b.shares[block.First:])
		return nil
	}})
}

func (a *Adder) addRecipes(b *batch) error {
	count := len(a.query.Recipes)
	if count == 0 {
		return nil
	}
	recipes := make([]float64, b.Terms()*count)
	for k, recipe := range a.query.Recipes {
		for j, amount := range recipe {
			recipes[j*count+k] = amount
		}
	}
	return b.design.Sweep(&linalg.Sweep{Width: count, X: recipes, Totals: a.sums.Squares, Product: a.sums.Overlaps, Visit: func(block *linalg.Block) error {
		for at, score := range block.Scores {
			block.Residuals[at] = b.shares[block.First+at/count] * score
			block.Totals[at%count] += block.Residuals[at] * score
		}
		return nil
	}})
}
