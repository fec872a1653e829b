package rsn

import (
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

const (
	memoryColumns = 3       // the gradient and two steps; more save hardly any iterations
	largestFormed = 512     // unknowns, for the Hessian of an objective that is no GLM
	slabEntries   = 1 << 19 // at least, that the products of paged rows take from one pass
)

// Cost implements [core.Costed].
func (Method) Cost(shape core.Shape) core.Cost {
	if shape.PagedBytes > 0 {
		return pagedCost(shape)
	}
	if !smooth(shape) && proximalPassesPay(shape, math.Inf(1)) {
		return proximalPassCost(shape)
	}
	if !smooth(shape) {
		return workingSetCost(shape)
	}
	return costOf(shape, cheapest(shape, math.Inf(1)))
}

// cheapest names the fastest sketch that fits into so many bytes, or else the smallest.
func cheapest(shape core.Shape, bytes float64) string {
	best := memory
	for _, sketch := range []string{sampled, rowSpace} {
		cost := costOf(shape, sketch)
		if cost.Bytes <= bytes && cost.Seconds < costOf(shape, best).Seconds {
			best = sketch
		}
	}
	return best
}

func hasRowSpace(shape core.Shape) bool { return shape.Width == 1 && shape.Ridge }

func costOf(shape core.Shape, sketch string) core.Cost {
	if shape.Width == 0 {
		return objectiveCost(shape, sketch)
	}
	n, d := float64(shape.Rows), float64(shape.Unknowns)
	cost := core.Cost{Bytes: fitBytes(shape) + memoryBytes(shape, memoryColumns)}
	switch {
	case sketch == memory:
		// How many iterations it takes depends on the conditioning, which the shape
		// does not tell. So it wins only where a matrix costs far more.
		iterations := 300.0
		if !shape.Ridge {
			iterations = 3000
		} else if stiffCount(shape) > 0 {
			iterations = 150
		}
		cost.Seconds = iterations * iterationSeconds(shape)
		cost.Approach = "Newton steps in the span of the gradient and the last steps"
	case sketch == sampled:
		iterations, hessians := 16.0, 6.0
		if sampleSize(shape) == shape.Rows {
			iterations = 10
		} else if warmRows(shape) > 0 && shape.Entries >= leastRowLength*n {
			iterations = 8
		}
		cost.Seconds = iterations*iterationSeconds(shape) + hessians*hessianSeconds(shape, sampleSize(shape))
		cost.Bytes += hessianBytes(shape)
		cost.Approach = "subspace Newton steps, steered by the Hessian of a sample of rows"
	case hasRowSpace(shape):
		pairs := n * shape.Entries / 2
		gram := min(n*n*d/2*0.035e-9, pairs*min(20*shape.Entries/(n*d), 1)*2e-9)
		cost.Seconds = gram + 15*factorSeconds(n) + 3*iterationSeconds(shape) + shape.Entries/max(n*n, slabEntries)*shape.ReadSeconds()
		cost.Bytes += rowSpaceBytes(shape)
		cost.Approach = "Newton steps in the span of the rows"
	default:
		cost.Seconds = math.Inf(1)
	}
	return cost
}

func objectiveCost(shape core.Shape, sketch string) core.Cost {
	n, d := float64(shape.Rows), float64(shape.Unknowns)
	product := n * (d*2e-9 + 1e-8)
	switch {
	case sketch == memory:
		return core.Cost{
			Seconds: 3000 * product, Bytes: 8 * d * (descentVectors + 2*memoryColumns),
			Approach: "Newton steps in the span of the gradient and the last steps",
		}
	case sketch == sampled && d <= largestFormed:
		return core.Cost{
			Seconds: min(15*(d*product+factorSeconds(d)), 2999*product), Bytes: 8 * (d*(descentVectors+3*d) + n),
			Approach: "Newton steps on the whole Hessian",
		}
	}
	return core.Cost{Seconds: math.Inf(1)}
}

// iterationSeconds is for a product with the design, one with its transpose, and
// the work on vectors between them.
func iterationSeconds(shape core.Shape) float64 {
	n, d, width := float64(shape.Rows), float64(shape.Unknowns), float64(shape.Width)
	entry := 1.2e-9
	if shape.Entries >= n*d/width {
		entry = 0.6e-9
	}
	if slices.Contains(shape.Traits, core.TraitSoftmax) {
		entry *= 1 + width/4
	}
	return shape.Entries*entry + n*width*15e-9 + d*12e-9 + 5e-6 + shape.ReadSeconds()
}

func factorSeconds(order float64) float64 { return order * order * (order/3/60e9 + 1e-9) }

func hessianSeconds(shape core.Shape, rows int) float64 {
	d, width := float64(shape.Unknowns), float64(shape.Width)
	return float64(rows)*shape.RowGram*width*(width+1)/2 + d*d*2e-9 + factorSeconds(d)
}

// sampleSize is the rows that a first Hessian is made of: enough to span the
// unknowns well, and more while they cost little beside an iteration.
func sampleSize(shape core.Shape) int {
	row := hessianSeconds(shape, 1) - hessianSeconds(shape, 0)
	rows := max(10*float64(shape.Unknowns), iterationSeconds(shape)/2/row)
	if !(rows < float64(shape.Rows)/3) {
		return shape.Rows
	}
	return int(rows)
}

// stiffCount is the most terms that a diagonal metric gains: as many as cost a
// few iterations to form, or none unless the problem is wide and penalized.
func stiffCount(shape core.Shape) int {
	const iterations, most = 5, 1500
	n, columns := float64(shape.Rows), float64(shape.Unknowns/shape.Width)
	if !shape.Ridge || n > columns {
		return 0
	}
	pair := min(columns*0.025e-9, shape.Entries/n*0.6e-9) + 1e-8
	terms := min(math.Sqrt(iterations*iterationSeconds(shape)/pair), scoresOf(shape), most)
	if shape.PagedBytes > 0 { // their rows are read again for each slab
		terms = min(terms, n*math.Sqrt(2*iterations*slabEntries/shape.Entries))
	}
	return int(terms)
}

func stiffBytes(shape core.Shape) float64 {
	terms := float64(stiffCount(shape))
	return 8*(terms*(4*terms+512)+8*scoresOf(shape)+3*float64(shape.Unknowns/shape.Width)) + slabBytes(shape, terms)
}

// slabBytes is for the range of columns that is in memory while so many paged rows are multiplied.
func slabBytes(shape core.Shape, rows float64) float64 {
	if shape.PagedBytes == 0 {
		return 0
	}
	return 32 * min(max(rows*rows, slabEntries), shape.Entries*rows/float64(shape.Rows))
}

// warmRows is the rows that a warm start works on, or 0 if it would not pay.
func warmRows(shape core.Shape) int {
	rows := max(shape.Rows/8, 10*shape.Unknowns, 1000)
	if rows > shape.Rows/3 || shape.PagedBytes > 0 {
		return 0
	}
	return rows
}

// watchedRows is the rows whose curvatures tell when a Hessian is out of date.
func watchedRows(shape core.Shape) int { return min(shape.Rows, max(shape.Rows/16, 2048)) }

func scoresOf(shape core.Shape) float64 { return float64(shape.Rows) * float64(shape.Width) }

func fitBytes(shape core.Shape) float64 {
	return 8 * (4*scoresOf(shape) + 2*float64(shape.Rows) + 7*float64(shape.Unknowns))
}

func memoryBytes(shape core.Shape, columns int) float64 {
	s := float64(columns)
	return 8 * (s*(scoresOf(shape)+2*float64(shape.Unknowns)+2*s) + 5*float64(shape.Unknowns))
}

func hessianBytes(shape core.Shape) float64 {
	d := float64(shape.Unknowns)
	return 8 * (3*d*d + float64(watchedRows(shape)*shape.Width) + 3*float64(shape.Rows))
}

func rowSpaceBytes(shape core.Shape) float64 {
	n := float64(shape.Rows)
	return 8*(n*(3*n+10)+4*float64(shape.Unknowns)) + slabBytes(shape, n)
}

// workingSetBytes is for copies of columns with so many entries in all.
func workingSetBytes(shape core.Shape, entries float64) float64 {
	return 8 * (3.5*entries + 8*scoresOf(shape) + 3*float64(shape.Unknowns))
}

func workingSetCost(shape core.Shape) core.Cost {
	const approach = "proximal Newton steps on a working set of unknowns"
	n, d := float64(shape.Rows), float64(shape.Unknowns)
	if shape.Width == 0 {
		return core.Cost{
			Seconds: 15 * (d*n*(d*2e-9+1e-8) + 4*factorSeconds(d)), Bytes: 8 * d * (descentVectors + 2*productsAtOnce + 4*d),
			Approach: approach,
		}
	}
	// An l1 penalty leaves about as many coefficients as the rows can determine, at most.
	share := 1.0
	if slices.Contains(shape.Traits, core.TraitL1) {
		share = min(n*float64(shape.Width)/d, 1)
	}
	parts := float64(min(shape.Width, 2)) // of a column, in softmax's Hessian
	return core.Cost{
		Seconds:  (15 + 150*share) * parts * iterationSeconds(shape),
		Bytes:    fitBytes(shape) + workingSetBytes(shape, share*shape.Entries),
		Approach: approach,
	}
}
