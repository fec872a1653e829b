package linalg

import (
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

const (
	bandPanels     = tileDepth / lanes // the rows of U that are finished together, in tiles
	threadedPanels = 48                // the least remainder whose update is worth threads
)

// Cholesky is a factorization UᵀU of a positive definite matrix. It reuses its storage, and its zero
// value is ready to use. It must not be copied after use.
type Cholesky struct {
	// Interrupt, if not nil, is called between the stages of Factorize, which
	// gives up and returns false on an error.
	Interrupt func() error

	order  int
	valid  bool
	panels int
	stride int
	// U in panels, padded with an identity to whole tiles, and with the reciprocals of its diagonal.
	factor []float64

	// The state of Factorize, kept here so that its steps need no closures.
	input         []float64
	offsets       []int
	band, bandEnd int
	steps         struct{ load, solve, update func(worker, strip int) }
}

// Factorize factorizes a + diag(shift), where a nil shift is 0. It reads only the upper triangle of a.
// It returns false if a pivot is not positive and finite; Solve must not be called then.
func (c *Cholesky) Factorize(a *mat.SymDense, shift []float64) bool {
	if shift != nil {
		checkLength("Factorize: shift", len(shift), a.SymmetricDim())
	}
	c.load(a, shift)
	for c.band = 0; c.band < c.panels; c.band = c.bandEnd {
		c.bandEnd = min(c.band+bandPanels, c.panels)
		if c.band > 0 && c.Interrupt != nil && c.Interrupt() != nil || !c.factorizeCorner() {
			return false
		}
		c.forStrips(c.bandEnd, c.steps.solve)
		c.forStrips(c.bandEnd, c.steps.update)
	}
	c.valid = true
	return true
}

// tile returns the storage from the tile in a row and column of tiles onward.
func (c *Cholesky) tile(row, col int) []float64 { return c.factor[col*c.stride+row*lanes*lanes:] }

func (c *Cholesky) diagonal(panel int) *[lanes * lanes]float64 {
	return (*[lanes * lanes]float64)(c.tile(panel, panel))
}

// forStrips runs step on the panels from first on, in strips as wide as a tile.
func (c *Cholesky) forStrips(first int, step func(worker, strip int)) {
	strips, workers := ceilDiv(c.panels-first, kernel.TileVectors), 1
	if c.panels-first >= threadedPanels {
		workers = parallel.Workers(strips)
	}
	parallel.For(workers, strips, step)
}

// strip counts from the right, so that the tallest starts first.
func (c *Cholesky) strip(index, leftmost int) (first, end int) {
	end = c.panels - index*kernel.TileVectors
	return max(end-kernel.TileVectors, leftmost), end
}

func (c *Cholesky) load(a *mat.SymDense, shift []float64) {
	if c.steps.load == nil {
		c.steps.load, c.steps.solve, c.steps.update = c.loadStrip, c.solveStrip, c.updateStrip
	}
	raw := a.RawSymmetric()
	c.order, c.valid, c.panels = raw.N, false, ceilDiv(raw.N, lanes)
	c.stride = oddLines(c.panels * lanes * lanes)
	c.factor = resize(c.factor, c.panels*c.stride)
	c.input, c.offsets = raw.Data[:max(raw.N-1, 0)*raw.Stride+raw.N], evenOffsets(c.offsets, raw.N, raw.Stride)
	c.forStrips(0, c.steps.load)
	c.input = nil
	for i, s := range shift {
		c.diagonal(i / lanes)[i%lanes*(lanes+1)] += s
	}
	for i := c.order; i < c.panels*lanes; i++ {
		row := c.diagonal(i / lanes)[i%lanes*lanes:][:lanes]
		clear(row)
		row[i%lanes] = 1
	}
}

func (c *Cholesky) loadStrip(_, strip int) {
	first, end := c.strip(strip, 0)
	last := min(end*lanes, c.order)
	kernel.PackRows(c.tile(0, first), c.stride, c.input[first*lanes:], c.offsets[:last], last-first*lanes)
}

// subtract takes from a row of tiles what the band's rows above depthEnd contribute to it.
func (c *Cholesky) subtract(row, first, end, depthEnd int) {
	t := kernel.Tile{
		Depth: (depthEnd - c.band) * lanes, Alpha: -1,
		ARow: 1, AStep: lanes, BVector: c.stride, CRow: lanes, CVector: c.stride,
	}
	for col := first; col < end; col += kernel.TileVectors {
		t.Add(c.tile(row, col), c.tile(c.band, row), c.tile(c.band, col), min(kernel.TileVectors, end-col))
	}
}

// factorizeCorner finishes the band's triangle on the diagonal.
func (c *Cholesky) factorizeCorner() bool {
	for row := c.band; row < c.bandEnd; row++ {
		c.subtract(row, row, c.bandEnd, row)
		if !kernel.FactorizeTile(c.diagonal(row)) {
			return false
		}
		if rest := c.bandEnd - row - 1; rest > 0 {
			kernel.SolveTiles(c.tile(row, row+1), c.stride, rest, c.diagonal(row))
		}
	}
	return true
}

// solveStrip finishes the band's rows in a strip to the right of its triangle.
func (c *Cholesky) solveStrip(_, strip int) {
	first, end := c.strip(strip, c.bandEnd)
	for row := c.band; row < c.bandEnd; row++ {
		c.subtract(row, first, end, row)
		kernel.SolveTiles(c.tile(row, first), c.stride, end-first, c.diagonal(row))
	}
}

// updateStrip takes the finished band out of a strip's rows below it.
func (c *Cholesky) updateStrip(_, strip int) {
	first, end := c.strip(strip, c.bandEnd)
	for row := c.bandEnd; row < end; row++ {
		c.subtract(row, max(row, first), end, c.bandEnd)
	}
}

// Solve sets dst to the solution x of UᵀU·x = b. It is safe for concurrent use.
func (c *Cholesky) Solve(dst, b []float64) {
	if !c.valid {
		panic("linalg: Solve needs a successful Factorize")
	}
	checkLength("Solve: dst", len(dst), c.order)
	checkLength("Solve: b", len(b), c.order)
	copy(dst, b)
	for panel := range c.panels {
		c.solveForward(dst, panel)
	}
	for panel := c.panels - 1; panel >= 0; panel-- {
		c.solveBackward(dst, panel)
	}
}

func (c *Cholesky) solveForward(x []float64, panel int) {
	var known [lanes]float64
	kernel.CombinePanel(&known, c.tile(0, panel), x[:panel*lanes])
	u, own := c.diagonal(panel), x[panel*lanes:min((panel+1)*lanes, len(x))]
	for r, sum := range own {
		sum -= known[r]
		for s, v := range own[:r] {
			sum -= u[s*lanes+r] * v
		}
		own[r] = sum * u[r*lanes+r]
	}
}

func (c *Cholesky) solveBackward(x []float64, panel int) {
	var solved [lanes]float64
	u, own := c.diagonal(panel), x[panel*lanes:min((panel+1)*lanes, len(x))]
	for r := len(own) - 1; r >= 0; r-- {
		sum := own[r]
		for s := len(own) - 1; s > r; s-- {
			sum -= u[r*lanes+s] * solved[s]
		}
		solved[r] = sum * u[r*lanes+r]
	}
	copy(own, solved[:])
	kernel.SubtractPanel(x[:panel*lanes], c.tile(0, panel), &solved)
}
