package tcs

import (
	"cmp"
	"math"

	"github.com/raphson-solvers/raphson/core"
)

// A plan is the options made definite for one problem. The guard changes it.
type plan struct {
	options Method
	n, d    int

	batch, linearRows int
	metric            Metric
	floor             float64 // of D, as a share of the mean curvature
	inertia           float64 // κ

	matrices bool // d×d systems are factorized, and not solved by conjugate gradients
	byRows   bool // a block's system is τₙ×τₙ, and not d×d
}

const (
	paperBatch = 150

	// A pass divides the error by about √(τₙ/d), and costs the same for any τₙ above d.
	rowsPerUnknown = 16
	mostBlocks     = 4

	leastInertia = 1e-4

	// Up to fewUnknowns a d×d matrix is cheap, and up to mostUnknowns it pays on tall data.
	fewUnknowns  = 512
	mostUnknowns = 2048
)

func (m Method) plan(shape core.Shape, memory float64) plan {
	n, d := shape.Rows, shape.Unknowns
	p := plan{
		options: m, n: n, d: d, linearRows: min(cmp.Or(m.LinearRows, d), d), metric: m.Metric,
		floor: 0.1, inertia: min(float64(d)/float64(n), 0.1), matrices: true,
	}
	affordable := (d <= fewUnknowns || d <= min(n, mostUnknowns)) && p.bytes() <= memory
	p.matrices = m.Metric == Curvature || affordable
	if m.Metric == auto {
		p.metric = p.adaptiveMetric()
	}

	if m.Batch == 0 && !p.matrices {
		// Each pass needs an iterative solve over all rows anyway. One block makes
		// the most of it, and has no sampling noise for the metric to hold down.
		p.batch, p.floor, p.inertia = n, 0.01, leastInertia
		return p
	}
	blocks := min(max(n/max(rowsPerUnknown*d, paperBatch), 1), mostBlocks)
	p.batch = min(cmp.Or(m.Batch, (n+blocks-1)/blocks), n)
	p.byRows = p.batch < d && (p.matrices || p.batch <= fewUnknowns)
	p.byRows = p.byRows && p.bytes() <= memory
	return p
}

func (p *plan) adaptiveMetric() Metric {
	if p.matrices {
		return Curvature
	}
	return Diagonal
}

// coin returns b. Where linear steps are costly, a pass over the data rows has
// about one over the linear rows, as in the paper.
func (p *plan) coin() float64 {
	data, linear := float64(p.n)/float64(p.batch), float64(p.d)/float64(p.linearRows)
	if p.matrices && p.batch >= p.d {
		linear = max(linear, data)
	}
	return cmp.Or(p.options.Coin, data/(data+linear))
}

// bytes covers the largest blocks that the guard may come to.
func (p *plan) bytes() float64 {
	const rowVectors, columnVectors, squares = 16, 20, 9
	n, d, batch := float64(p.n), float64(p.d), float64(p.batch)
	numbers := rowVectors*n + columnVectors*d
	if p.matrices {
		numbers += squares * d * d
	}
	if p.byRows {
		numbers += batch * (d + 2*batch)
	}
	return 8 * numbers
}

// Cost implements [core.Costed].
func (Method) Cost(shape core.Shape) core.Cost {
	const rounds, refreshes, products = 12, 5, 600
	p := Method{Metric: auto}.plan(shape, math.Inf(1))
	n, d := float64(p.n), float64(p.d)
	entry := 0.25e-9
	if shape.Entries < n*d { // sparse
		entry = 0.8e-9
	}
	sweep := shape.Entries*entry + n*5e-9 + shape.ReadSeconds()
	if !p.matrices {
		return core.Cost{
			Seconds: products * (sweep + d*10e-9), Bytes: p.bytes(),
			Approach: "projections onto the linear and the data rows, by conjugate gradients",
		}
	}
	block := d*d*d/3/40e9 + d*d*3e-9 + 1e-5
	round := 3*sweep + n*(shape.RowGram+30e-9) + n/float64(p.batch)*block
	if p.byRows {
		round = 3*sweep + n*d*d*0.15e-9
	}
	refresh := 2*sweep + n*(shape.RowGram+20e-9) + d*d*d*0.3e-9
	return core.Cost{
		Seconds: rounds*round + refreshes*refresh, Bytes: p.bytes(),
		Approach: "projections onto blocks of rows, in the metric of the curvature",
	}
}
