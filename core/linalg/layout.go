package linalg

import "github.com/raphson-solvers/raphson/core/internal/kernel"

// A gramLayout places the raw Gram sum, which has an element for each packed weight and each pair of
// columns j ≤ l. That is half the full matrix, whose K×K blocks are symmetric.
//
// A planar layout has a square for each weight, and uses its upper triangle. The other layout has a
// row of weights for each pair. Both leave room for whole tiles.
type gramLayout struct {
	planar      bool
	order       int // features, and the column of ones if it is needed
	weightCount int
	stride      int // between the rows of a square, or between pairs
	size        int
}

func newGramLayout(planar bool, features, order, weightCount int) gramLayout {
	g := gramLayout{planar: planar, order: order, weightCount: weightCount}
	if planar {
		g.stride = oddLines(features + 1) // a sparse kernel fills the column of ones, needed or not
		g.size = weightCount * g.weightStride()
	} else {
		g.stride = kernel.Pad(weightCount)
		g.size = kernel.Pad(g.pairs()) * g.stride
	}
	return g
}

func (g *gramLayout) pairs() int { return g.order * (g.order + 1) / 2 }

// index returns the place of the first weight of columns j ≤ l.
func (g *gramLayout) index(j, l int) int {
	if g.planar {
		return j*g.stride + l
	}
	return (j*g.order - j*(j+1)/2 + l) * g.stride
}

func (g *gramLayout) weightStride() int {
	if g.planar {
		return kernel.Pad(g.order)*g.stride + lanes
	}
	return 1
}

// eachRange covers the sums of the columns from first up to end with all later ones.
// Tiles also write outside these ranges, but nothing reads that.
func (g *gramLayout) eachRange(first, end int, do func(from, to int)) {
	if !g.planar {
		do(g.index(first, first), g.index(end, end))
		return
	}
	for weight := range g.weightCount {
		for j := first; j < end; j++ {
			row := weight*g.weightStride() + j*g.stride
			do(row+j&^(lanes-1), row+kernel.Pad(g.order))
		}
	}
}

func (g *gramLayout) clear(sum []float64, first, end int) {
	g.eachRange(first, end, func(from, to int) { clear(sum[from:to]) })
}

func (g *gramLayout) add(sum, part []float64, first, end int) {
	g.eachRange(first, end, func(from, to int) { kernel.AddScaled(sum[from:to], 1, part[from:]) })
}

// unpacking returns, for each k, the places of the entries (k, l*width+m) relative to index(0, 0).
func (g *gramLayout) unpacking(buffer []int, width int) []int {
	buffer = resizeIndices(buffer, width*g.order*width)
	weight := 0
	for k := range width {
		for m := k; m < width; m++ {
			for l := range g.order {
				place := g.index(0, l) + weight*g.weightStride()
				buffer[(k*g.order+l)*width+m], buffer[(m*g.order+l)*width+k] = place, place
			}
			weight++
		}
	}
	return buffer
}
