package nim

import (
	"github.com/raphson-solvers/raphson/core"
)

// A plan settles the options that were left to the problem. It uses fixed
// formulas and no timings, so that runs repeat.
type plan struct {
	batch   int
	exact   bool
	centres int // the most distinct centres at one time
}

// More batches than mostBatches save hardly any passes, and fewer than
// fewestBatches lose much of the gain over Newton's method.
const (
	fewestBatches = 16
	mostBatches   = 32
)

func newPlan(options Method, p core.FiniteSum) plan {
	n, d := float64(p.Terms()), float64(p.Dim())

	// Rough seconds on one core.
	factorization, upkeep := d*d*d/3/40e9+d*d*0.5e-9, d*d*1e-9+5e-6
	row := d*d*1e-9 + 1e-8
	if glm, ok := p.(core.GLM); ok {
		width := float64(glm.Width())
		row = glm.Design().GramCost() * width * (width + 1) / 2
	}

	batch := min(options.Batch, p.Terms())
	if batch == 0 {
		batches := min(max(int(n*row/(factorization+upkeep)), fewestBatches), mostBatches)
		batches = max(min(batches, int(n/d)), 1) // fewer rows than unknowns say little about them
		batch = (p.Terms() + batches - 1) / batches
	}
	centres := p.Terms()/batch + 2
	if options.Order == Random {
		centres = min(20*centres, p.Terms()) // a centre lasts until all of its terms are drawn again
	}
	if !core.PenaltyOf(p).Smooth() {
		factorization *= 4 // the active set changes a few times
	}
	cheap := factorization < float64(batch)*row/4+upkeep
	return plan{batch: batch, exact: options.Inner == Exact || options.Inner == Auto && cheap, centres: centres}
}
