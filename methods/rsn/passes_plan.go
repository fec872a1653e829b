package rsn

import (
	"errors"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// leavesPassesOpen reports whether the options allow a [passRun].
func (m Method) leavesPassesOpen() bool {
	return slices.Contains([]string{auto, memory, sampled}, m.Sketch) && m.Size == 0 && !m.Bound && m.Step == 0
}

// solvePaged prefers the run that keeps nothing for a row. Where that has no Hessian to steer it,
// or straight rows to lend curvature to, the usual run takes fewer passes, and is used if it fits.
func (m Method) solvePaged(monitor *core.Monitor, p core.GLM) error {
	shape := core.ShapeOf(p)
	withHessian := m.Sketch == sampled || m.Sketch == auto && hessianPays(shape) && passBytes(shape, fewestSecants, true) <= monitor.Spare()
	usual := fitBytes(shape) + memoryBytes(shape, memoryColumns)
	if withHessian {
		usual += hessianBytes(shape)
	}
	straight := secant.Straight(p)
	if straight {
		usual += 24 * float64(shape.Rows)
	}
	inRowSpace := m.Sketch == auto && smooth(shape) && cheapest(shape, monitor.Spare()) == rowSpace
	if inRowSpace {
		usual, withHessian = 0, false
	}
	if smooth(shape) && (straight || !withHessian) && usual <= monitor.Spare() {
		f, err := newFit(monitor, p, stepRule{}, nil)
		if err == nil && inRowSpace {
			err = f.solveInRowSpace()
		}
		if err != nil {
			return err
		}
		return f.solveWithMemory(min(memoryColumns, p.Dim()), withHessian)
	}
	r, err := newPassRun(monitor, p, withHessian)
	if err != nil {
		return err
	}
	if !smooth(shape) && !withHessian {
		if err := r.tryColumns(); err != nil {
			return err
		}
	}
	return r.solve()
}

// tryColumns works on copies of the working set's columns for as long as they fit, and leaves its point.
func (r *passRun) tryColumns() error {
	const columns = 2 * fewestJoining
	set := passSetBytes(min(r.shape.Unknowns, r.shape.Rows*r.shape.Width), r.secants.most)
	first := fitBytes(r.shape) + workingSetBytes(r.shape, min(r.shape.Entries, columns*float64(r.shape.Rows)))
	if set+first > r.monitor.Spare() {
		return nil
	}
	if err := r.room.cover("rsn's working set", set); err != nil {
		return err
	}
	f, err := newFit(r.monitor, r.problem, r.rule, nil)
	if err != nil {
		return err
	}
	if err := f.solveOnWorkingSets(); !errors.As(err, new(*core.MemoryError)) {
		return err
	}
	copy(r.here.x, f.x)
	return nil
}

func smooth(shape core.Shape) bool {
	return !slices.Contains(shape.Traits, core.TraitL1) && !slices.Contains(shape.Traits, core.TraitBounds)
}

func hessianPays(shape core.Shape) bool {
	return passCost(shape, true).Seconds < passCost(shape, false).Seconds
}

// proximalPassesPay reports whether, with an l1 penalty or bounds and the rows in memory, a
// [passRun] with a Hessian fits into so many bytes and is faster than working on columns.
func proximalPassesPay(shape core.Shape, bytes float64) bool {
	if shape.Width == 0 {
		return false
	}
	cost := proximalPassCost(shape)
	return cost.Bytes <= bytes && cost.Seconds < workingSetCost(shape).Seconds
}

func proximalPassCost(shape core.Shape) core.Cost {
	const settling = 20 // passes, until a weak penalty's zeros are all known
	cost := passCost(shape, true)
	cost.Seconds += settling * iterationSeconds(shape)
	cost.Bytes = passBytes(shape, mostSecants, true) + passSetBytes(shape.Unknowns, mostSecants) + factorBytes(shape.Unknowns)
	return cost
}

// pagedCost is the least memory that will do, and the time with ample memory.
func pagedCost(shape core.Shape) core.Cost {
	cost := passCost(shape, hessianPays(shape))
	if wide := costOf(shape, rowSpace); smooth(shape) && wide.Seconds < cost.Seconds {
		cost = wide
	}
	cost.Bytes = passCost(shape, false).Bytes
	return cost
}

func passCost(shape core.Shape, withHessian bool) core.Cost {
	cost := core.Cost{Bytes: passBytes(shape, fewestSecants, withHessian)}
	passes, hessians := 300.0, 0.0
	cost.Approach = "steps in the span of the gradient and the last steps, at a pass for each"
	switch {
	case withHessian:
		if passes, hessians = 6, 2.5; passWarmRows(shape) == 0 {
			passes, hessians = 10, 6
		}
		if passSampleSize(shape) < shape.Rows {
			passes += 4
		}
		cost.Approach = "Newton steps at a pass for each, which also samples the rows for the Hessian"
	case !shape.Ridge && smooth(shape):
		passes = 3000
	}
	if cost.Seconds = passes * iterationSeconds(shape); withHessian {
		cost.Seconds += hessians * hessianSeconds(shape, passSampleSize(shape))
	}
	return cost
}

// passSampleSize is the rows of a first Hessian: more than in memory, since it saves dearer passes.
func passSampleSize(shape core.Shape) int {
	row := hessianSeconds(shape, 1) - hessianSeconds(shape, 0)
	rows := max(20*float64(shape.Unknowns), iterationSeconds(shape)/row)
	if !(rows < float64(shape.Rows)/3) {
		return shape.Rows
	}
	return int(rows)
}

// passWarmRows is the rows that a warm start works on, or 0 if it would not pay.
func passWarmRows(shape core.Shape) int {
	const most = 1 << 18
	rows := max(min(shape.Rows/16, most), 20*shape.Unknowns, 1000)
	if rows > shape.Rows/4 {
		return 0
	}
	return rows
}

func passBytes(shape core.Shape, steps int, withHessian bool) float64 {
	d := float64(shape.Unknowns)
	bytes := 8 * (d*float64(11+2*steps) + float64(passWarmRows(shape)))
	if withHessian {
		bytes += 8 * 3 * d * d
	}
	if !smooth(shape) {
		bytes += 24 * d // to choose the set
	}
	return bytes
}

// passSetBytes is for a working set of so many unknowns.
func passSetBytes(order, steps int) float64 { return 8 * float64(order) * float64(32+2*steps) }
