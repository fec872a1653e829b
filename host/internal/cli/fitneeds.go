package cli

import (
	"math"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// fitNeeds are the bytes that a fit takes besides its matrix, by formulas of its size.
type fitNeeds struct {
	// held is taken throughout, method while the method runs, and report afterwards.
	held, method, report float64
	// pagedMethod takes the place of method if the rows are on disk.
	pagedMethod float64
	// leastMatrix is what a matrix of so many rows takes at least.
	leastMatrix float64
	// examined says that package glm may copy a matrix in memory to examine its columns.
	examined bool
}

// largestChecked is the most unknowns for which package glm forms matrices to check an answer.
const largestChecked = 2048

// needsOf takes a nil loss for logistic, and classes for softmax alone.
func (job *fitJob) needsOf(e dataset.Extent, loss glm.Loss, classes int) fitNeeds {
	if loss == nil {
		loss = glm.Logistic{}
	}
	shape, f := job.shapeOf(e, loss, classes), job.flags
	n := fitNeeds{method: job.methodBytes(shape), examined: !job.penalized(loss)}
	rows, scores := float64(e.Rows), float64(e.Rows)*float64(shape.Width)
	columns, unknowns := float64(e.Columns), float64(shape.Unknowns)
	shape.PagedBytes = 8 * shape.Entries
	n.pagedMethod, n.leastMatrix = job.methodBytes(shape), 8*rows

	rowVectors := 1.0 // the targets as package glm has them
	if f.rows.balanced || f.rows.exposure != "" {
		rowVectors += 2
	}
	n.held = e.Bytes + 8*(rowVectors*rows+12*columns+8*unknowns)
	n.report = 8*(2*rows+8*unknowns) + 64*columns
	if job.cv != nil {
		n.held += 8 * (3*rows + 12*columns + 4*float64(f.cv.folds)*unknowns)
		n.report = max(n.report, 8*4*rows) // for dealing the folds, and for the null model
	}
	if unknowns <= largestChecked {
		n.held += 8 * 3 * unknowns * unknowns
	}
	// Package glm declines, with a warning, to give errors that the machine could not hold.
	infers := f.inference.wanted && 8*8*unknowns*unknowns <= float64(core.MachineMemory())
	if n.examined && (unknowns <= largestChecked || infers) {
		n.report += 8 * 6 * unknowns * unknowns
	}
	if n.examined && f.inference.wanted {
		n.report += 8 * scores
	}
	if n.examined && f.reading.Group != "" {
		n.report += 8 * 2 * rows
	}
	return n
}

// least is enough for the method too, wherever the rows are under such a budget.
func (n fitNeeds) least() float64 {
	const margin = 1.25 // a budget is rounded up
	paged := n.held + max(n.pagedMethod, n.report)
	if n.leastMatrix > margin*smallShare*paged { // so it is not too small to go to the disk
		return paged
	}
	return max(paged, n.held+n.method)
}

// beside adds the copies that may be made of a matrix in memory.
func (n fitNeeds) beside(matrix float64, sparse bool) float64 {
	need := n.held + max(n.method, n.report)
	if sparse { // without its empty columns
		need += matrix
	}
	if n.examined {
		need += min(1.5*matrix, float64(core.MachineMemory())/3)
	}
	return need
}

// shapeOf takes the rows for dense until they have been read.
func (job *fitJob) shapeOf(e dataset.Extent, loss glm.Loss, classes int) core.Shape {
	f, columns := job.flags, float64(e.Columns+1)
	shape := core.Shape{
		Kinds: []core.Kind{core.KindObjective, core.KindFiniteSum, core.KindGLM},
		Rows:  max(e.Rows, 1), Width: 1, Entries: float64(e.Rows) * columns, RowGram: columns * columns * 1e-10,
	}
	if job.data != nil && job.data.IsSparse() {
		shape.Entries = float64(job.data.X.NonZeros() + e.Rows)
	}
	if _, softmax := loss.(glm.Softmax); softmax {
		shape.Width, shape.Traits = max(classes, 2), append(shape.Traits, core.TraitSoftmax)
	}
	if f.penalty.L1 > 0 || f.cv.l1Ratio > 0 {
		shape.Traits = append(shape.Traits, core.TraitL1)
	}
	if f.bounds.lower != nil || f.bounds.upper != nil {
		shape.Traits = append(shape.Traits, core.TraitBounds)
	}
	shape.Unknowns = (e.Columns + 1) * shape.Width
	return shape
}

// methodBytes is the least of the estimates of the built-in methods that may run, or 0 if there is none.
func (job *fitJob) methodBytes(shape core.Shape) float64 {
	name, _, _ := strings.Cut(job.flags.method, "@")
	least := math.Inf(1)
	for _, method := range job.memory.methods {
		costed, estimates := method.(core.Costed)
		info := method.Info()
		lacks := slices.ContainsFunc(shape.Traits, func(trait core.Trait) bool { return !slices.Contains(info.Handles, trait) })
		if estimates && !lacks && (info.Name == name || name == host.Auto && !info.OnePass) {
			least = min(least, costed.Cost(shape).Bytes)
		}
	}
	if math.IsInf(least, 1) {
		return 0
	}
	return least
}
