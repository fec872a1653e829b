// Package separation proves that a model has no minimum. The proof is a
// direction in the coefficients along which no row's loss rises and some fall
// for ever, and it is checked against every row.
package separation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Data is a model without a penalty.
type Data struct {
	Matrix    linalg.Matrix
	Intercept bool

	Targets []float64     // class numbers, or counts
	Counts  bool          // a row's loss falls with its score if its count is zero, and any other has a minimum
	Width   int           // scores in a row: 1 for two classes
	Weights []float64     // or nil; only whether they are zero matters
	Sample  stored.Sample // of rows of positive weight

	Columns []Column
	Memory  float64 // bytes that a copy of some columns may take; more are read again at each scan

	Interrupt func() error // if not nil, it may cut short the passes that take no context
}

// A Column has coefficients, which bounds may keep from going far up or down.
type Column struct {
	Number           int // in the matrix
	MayRise, MayFall bool
}

func (d *Data) counts(row int) bool { return d.Weights == nil || d.Weights[row] > 0 }

func (d *Data) interrupted() error {
	if d.Interrupt == nil {
		return nil
	}
	return d.Interrupt()
}

// A constraint says that a row's score plus must not lose on its score minus.
// Either may be absent. It has no row if it stands for a bound on a coefficient.
type constraint struct{ row, plus, minus int }

const absent = -1

// margins returns the least and the greatest amount by which scores of a
// direction keep a row's constraints, and the constraint of the least.
func (d *Data) margins(row int, scores []float64) (least, greatest float64, tightest constraint) {
	target := d.Targets[row]
	switch {
	case d.Width > 1:
		label := int(target)
		least, greatest = math.Inf(1), math.Inf(-1)
		for k, score := range scores {
			if margin := scores[label] - score; k != label {
				if greatest = max(greatest, margin); margin < least {
					least, tightest = margin, constraint{row, label, k}
				}
			}
		}
		return least, greatest, tightest
	case target == 0:
		return -scores[0], -scores[0], constraint{row, absent, 0}
	case !d.Counts:
		return scores[0], scores[0], constraint{row, 0, absent}
	case scores[0] > 0:
		return -scores[0], 0, constraint{row, absent, 0}
	}
	return scores[0], 0, constraint{row, 0, absent}
}

// Misses counts the rows whose constraints the scores of x, in a design of the
// data, do not keep by far more than rounding. If there is none, x is a proof.
func (d *Data) Misses(design *linalg.Design, x []float64) int {
	floor, misses := 1e-9*floats.Norm(x, 1), []float64{0}
	err := design.Sweep(&linalg.Sweep{Width: d.Width, X: x, Totals: misses, Visit: func(b *linalg.Block) error {
		for at, i := range b.Rows {
			if least, _, _ := d.margins(i, b.Scores[at*d.Width:][:d.Width]); !(least > floor) && d.counts(i) {
				b.Totals[0]++
			}
		}
		return d.interrupted()
	}})
	if err != nil {
		return len(d.Targets)
	}
	return int(misses[0])
}

// Mend returns the columns of a checked direction near a model, or nil. A run
// that has drifted far is one but for the rows that lie on the boundary, so
// the work goes by their number, and not by the cube of the columns'.
func (d *Data) Mend(ctx context.Context, ranked []Column, coefficients [][]float64, intercepts []float64, budget float64) []Column {
	if budget -= 20 * float64(d.Matrix.NonZeros()+len(ranked)*d.Sample.Len()); budget < 0 {
		return nil
	}
	t := d.newTable(ctx, ranked)
	if direction := t.project(ctx, t.directionOf(coefficients, intercepts), budget); direction != nil {
		if columns, proved := t.check(direction); proved {
			return columns
		}
	}
	return nil
}

// Rank sorts the columns by how far their coefficients, a list for each score,
// move a row's scores.
func (d *Data) Rank(extents *Extents, coefficients [][]float64) []Column {
	reach := make([]float64, len(coefficients[0]))
	for _, class := range coefficients {
		for j, coefficient := range class {
			reach[j] = max(reach[j], math.Abs(coefficient)*extents.lengths[j])
		}
	}
	return slices.SortedStableFunc(slices.Values(d.Columns), func(a, b Column) int {
		return cmp.Compare(reach[b.Number], reach[a.Number])
	})
}

// mostUnknowns limits the columns that one search takes.
const mostUnknowns = 2048

// Search returns a few columns that separate the data together, or nil. It tries
// ever more of the ranked columns while the budget lasts, which is in rough
// nanoseconds by a fixed formula. Within each try it misses nothing, unless ctx ends.
func (d *Data) Search(ctx context.Context, ranked []Column, budget float64) []Column {
	for count := 2; count < 2*len(ranked); count *= 2 {
		columns := ranked[:min(count, len(ranked))]
		if budget -= d.cost(len(columns)); budget < 0 || len(columns)*d.Width > mostUnknowns {
			break
		}
		if found := d.separating(ctx, columns); found != nil {
			return d.fewest(ctx, found)
		}
	}
	return nil
}

// NamingBudget is what finding fewer columns may take, once separation is proved.
func (d *Data) NamingBudget() float64 { return 5e7 + 100*d.PassCost() }

// PassCost is that of a method's pass over the data.
func (d *Data) PassCost() float64 {
	return (0.5*float64(d.Matrix.NonZeros()) + 15*float64(len(d.Targets))) * float64(d.Width)
}

func (d *Data) cost(columns int) float64 {
	const scans = 8
	rows, entries := float64(len(d.Targets)), float64(d.Matrix.NonZeros())
	unknowns := float64((columns + 1) * d.Width)
	scanned := min(entries, rows*float64(columns))
	if !d.fits(scanned + rows) {
		scanned += entries
	}
	return entries + scans*(10*rows+scanned)*float64(d.Width) + 2*unknowns*unknowns*unknowns
}

// fewest leaves out each column that the others do not need, from the last on.
func (d *Data) fewest(ctx context.Context, columns []Column) []Column {
	budget := d.NamingBudget()
	for at := len(columns) - 1; at >= 0 && len(columns) > 2; at-- { // one alone would have been seen in the extents
		if budget -= d.cost(len(columns)); budget < 0 {
			break
		}
		if found := d.separating(ctx, slices.Delete(slices.Clone(columns), at, at+1)); found != nil {
			columns, at = found, min(at, len(found))
		}
	}
	return columns
}

// separating returns the columns that a checked direction among these uses, or nil.
func (d *Data) separating(ctx context.Context, columns []Column) []Column {
	for len(columns) > 0 && ctx.Err() == nil {
		t := d.newTable(ctx, columns)
		direction := t.project(ctx, t.sumOfNormals(), math.Inf(1))
		if direction == nil {
			return nil
		}
		used, proved := t.check(direction)
		switch {
		case proved:
			return used
		case len(used) == len(columns):
			return nil
		}
		columns = used // with fewer, there is less rounding
	}
	return nil
}
