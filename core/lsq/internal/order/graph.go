// Package order chooses the order of a sparse factorization: a matching that brings large entries to
// the diagonal, and an elimination order that keeps fill low.
package order

import (
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// maxEdges leaves room, in 32-bit positions, for the lists that elimination adds.
const maxEdges = math.MaxInt32 / 4

// A Graph is undirected, with no loops or repeated edges. Neighbours come in any order.
type Graph struct {
	starts     []int
	neighbours []int32
}

// Vertices returns the number of vertices.
func (g *Graph) Vertices() int { return len(g.starts) - 1 }

// Neighbours returns the neighbours of v.
func (g *Graph) Neighbours(v int32) []int32 { return g.neighbours[g.starts[v]:g.starts[v+1]] }

// Transpose returns the transpose of a matrix of so many columns, with values if a has them.
func Transpose(a *kernel.CSR, cols int) kernel.CSR {
	starts := make([]int, cols+2)
	for _, j := range a.Columns {
		starts[j+2]++
	}
	for j := range cols {
		starts[j+2] += starts[j+1]
	}
	t := kernel.CSR{Starts: starts[:cols+1], Columns: make([]int32, len(a.Columns))}
	if a.Values != nil {
		t.Values = make([]float64, len(a.Values))
	}
	for i := range len(a.Starts) - 1 {
		for e := a.Starts[i]; e < a.Starts[i+1]; e++ {
			next := &starts[a.Columns[e]+1]
			t.Columns[*next] = int32(i)
			if t.Values != nil {
				t.Values[*next] = a.Values[e]
			}
			*next++
		}
	}
	return t
}

// SumGraph returns the graph of B + Bᵀ, where row j of B is row rowOf[j] of the square matrix a.
func SumGraph(a *kernel.CSR, rowOf []int32) (*Graph, error) {
	n := len(rowOf)
	if 2*len(a.Columns) > maxEdges {
		return nil, work.ErrTooLarge
	}
	columnOf := Inverse(rowOf)
	t := Transpose(&kernel.CSR{Starts: a.Starts, Columns: a.Columns}, n)
	g := &Graph{starts: make([]int, n+1), neighbours: make([]int32, 0, len(a.Columns))}
	seen := work.Filled[int32](nil, n, -1)
	for v := range int32(n) {
		seen[v] = v
		columns, _ := a.Row(int(rowOf[v]))
		for _, w := range columns {
			g.link(seen, v, w)
		}
		rows, _ := t.Row(int(v))
		for _, i := range rows {
			g.link(seen, v, columnOf[i])
		}
		g.starts[v+1] = len(g.neighbours)
	}
	return g, nil
}

// ProductGraph returns the graph of AᵀA, for a matrix of so many columns.
func ProductGraph(a *kernel.CSR, cols int, budget work.Budget, meter *work.Meter) (*Graph, error) {
	t := Transpose(&kernel.CSR{Starts: a.Starts, Columns: a.Columns}, cols)
	g := &Graph{starts: make([]int, cols+1), neighbours: make([]int32, 0, len(a.Columns))}
	seen := work.Filled[int32](nil, cols, -1)
	for v := range int32(cols) {
		seen[v] = v
		rows, _ := t.Row(int(v))
		steps := 0
		for _, i := range rows {
			columns, _ := a.Row(int(i))
			steps += len(columns)
			for _, w := range columns {
				g.link(seen, v, w)
			}
		}
		g.starts[v+1] = len(g.neighbours)
		if len(g.neighbours) > maxEdges || float64(len(g.neighbours)) > 2*budget.Entries {
			return nil, work.ErrTooLarge
		}
		if err := meter.Spend(steps); err != nil {
			return nil, err
		}
	}
	return g, nil
}

func (g *Graph) link(seen []int32, v, w int32) {
	if seen[w] != v {
		seen[w] = v
		g.neighbours = append(g.neighbours, w)
	}
}

// isBanded reports whether elimination in the given order leaves next to no room for fill.
func (g *Graph) isBanded() bool {
	envelope := 0
	for v := range int32(g.Vertices()) {
		first := v
		for _, w := range g.Neighbours(v) {
			first = min(first, w)
		}
		envelope += int(v - first)
	}
	return envelope <= len(g.neighbours)*3/4
}

// Inverse returns the inverse of a permutation.
func Inverse(permutation []int32) []int32 {
	inverse := make([]int32, len(permutation))
	for i, p := range permutation {
		inverse[p] = int32(i)
	}
	return inverse
}
