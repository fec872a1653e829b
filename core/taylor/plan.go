package taylor

import (
	"cmp"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// A Plan is how a run uses its model.
type Plan struct {
	Batch int // the terms that are recentred at a step

	// Exact has every step minimize the model exactly: by Cholesky or, with l1 or
	// bounds, on an active set. Otherwise conjugate gradients, or coordinate
	// descent, stop once the slope has fallen enough for superlinear convergence.
	Exact bool

	// Scattered says that terms are recentred in ever different groups, so that a
	// sum that is no GLM may have a centre for each.
	Scattered bool

	Unguarded bool
}

// More batches than mostBatches save hardly any passes, and fewer than
// fewestBatches lose much of the gain over Newton's method.
const (
	fewestBatches = 16
	mostBatches   = 32
)

// seconds are rough times on one core. They are formulas, so that runs repeat.
type seconds struct{ row, upkeep, factorization float64 }

func secondsOf(shape core.Shape) seconds {
	d, width := float64(shape.Unknowns), float64(shape.Width)
	s := seconds{
		row:           cmp.Or(shape.RowGram*width*(width+1)/2, d*d*1e-9+1e-8),
		upkeep:        d*d*1e-9 + 5e-6,
		factorization: d*d*d/3/60e9 + d*d*0.5e-9,
	}
	if !smooth(shape) {
		s.factorization *= 4 // the active set changes a few times
	}
	return s
}

func smooth(shape core.Shape) bool {
	return !slices.Contains(shape.Traits, core.TraitL1) && !slices.Contains(shape.Traits, core.TraitBounds)
}

// NewPlan returns a guarded plan for the given batch or, if that is 0, for one
// that pays for its step. It is exact if that is cheap beside a batch.
func NewPlan(shape core.Shape, batch int) Plan {
	s, n := secondsOf(shape), shape.Rows
	if batch == 0 {
		batches := int(min(max(float64(n)*s.row/(s.factorization+s.upkeep), fewestBatches), mostBatches))
		batches = max(min(batches, n/shape.Unknowns), 1) // fewer rows than unknowns say little about them
		batch = (n + batches - 1) / batches
	}
	batch = min(batch, n)
	return Plan{Batch: batch, Exact: s.factorization < float64(batch)*s.row/4+s.upkeep}
}

// Cost estimates a run of so many passes.
func (p Plan) Cost(shape core.Shape, passes float64) core.Cost {
	s, n, d := secondsOf(shape), float64(shape.Rows), float64(shape.Unknowns)
	steps := n / float64(p.Batch)
	factorizations := steps
	if !p.Exact {
		factorizations = min(steps, 2)
	}
	cost := core.Cost{Seconds: passes * (n*s.row + shape.ReadSeconds() + steps*2*s.upkeep + factorizations*s.factorization)}

	matrices, centres := 3.0, n*float64(shape.Width) // H, its factor, and the sum of a batch
	if !smooth(shape) {
		matrices++
	}
	switch {
	case shape.Width == 0 && p.Scattered:
		centres = n + n*d
	case shape.Width == 0:
		centres = n + (steps+2)*d
	}
	cost.Bytes = 8 * (d*(matrices*d+48) + centres + 2*n)
	return cost
}
