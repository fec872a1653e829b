package separation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// slack is how far a direction of length 1 may miss a constraint before it is corrected.
const slack = 1e-12

// project returns the nearest direction to the goal that keeps all constraints,
// or nil if that is zero, the budget is spent or ctx ends.
//
// This is Lawson and Hanson's non-negative least squares. It works on a pool of
// rows, and scans the others only when those are satisfied.
func (t *table) project(ctx context.Context, goal []float64, budget float64) []float64 {
	c := &corrected{goal: goal, direction: slices.Clone(goal)}
	vanished := slack * floats.Norm(goal, 2)
	var pool, missed []int
	pooled, scanned := make([]bool, len(t.Targets)), 0
	for range 100 + 20*t.unknowns { // rounding could make it cycle
		length := floats.Norm(c.direction, 2)
		if !(length > vanished) || ctx.Err() != nil || t.cutShort || float64(scanned*t.Width)+c.work > budget {
			return nil
		}
		floor := -slack * length
		for len(missed) > 0 && !t.hold(c, missed[0], floor) {
			pool, pooled[missed[0]], missed = append(pool, missed[0]), true, missed[1:]
		}
		if len(missed) > 0 {
			missed = missed[1:]
			continue
		}
		scanned += len(pool) * t.entries / len(t.Targets)
		if least, tightest := t.tightest(pool, c.direction); least < floor && c.enforce(t.normal(tightest), false) {
			continue
		}
		scanned += t.entries
		if missed = t.mostMissed(c.direction, floor, pooled); len(missed) == 0 {
			break
		}
	}
	return c.direction
}

// hold keeps the score of a positive count at zero for good, which spares that
// row the pool's scans. It does so only where rounding cannot matter.
func (t *table) hold(c *corrected, row int, floor float64) bool {
	if !t.Counts || t.Targets[row] == 0 {
		return false
	}
	scores := []float64{0}
	t.score(scores, t.row(row), c.direction)
	margin, _, tightest := t.margins(row, scores)
	return margin < floor && c.enforce(t.normal(tightest), true)
}

func (t *table) normal(c constraint) []float64 {
	normal := make([]float64, t.unknowns)
	row := tableRow{[]int32{0}, []float64{1}}
	if c.row != absent {
		row = t.row(c.row)
	}
	t.addNormal(normal, row, c)
	return normal
}

// sumOfNormals gains along every separating direction, so its projection is zero only if there is none.
func (t *table) sumOfNormals() []float64 {
	sum := make([]float64, t.unknowns)
	for i, row := range t.rows() {
		switch target := t.Targets[i]; {
		case t.Width > 1:
			for k := range t.Width {
				if k != int(target) {
					t.addNormal(sum, row, constraint{i, int(target), k})
				}
			}
		case target == 0:
			t.addNormal(sum, row, constraint{i, absent, 0})
		case !t.Counts:
			t.addNormal(sum, row, constraint{i, 0, absent})
		}
	}
	return sum
}

func (t *table) tightest(pool []int, direction []float64) (float64, constraint) {
	least, tightest := t.tightestBound(direction)
	scores := make([]float64, t.Width)
	for _, i := range pool {
		t.score(scores, t.row(i), direction)
		if margin, _, c := t.margins(i, scores); margin < least {
			least, tightest = margin, c
		}
	}
	return least, tightest
}

// mostMissed returns some rows outside the pool whose margins are under the
// floor: the worst of each stretch of the data, which differ more than the worst of all.
func (t *table) mostMissed(direction []float64, floor float64, pooled []bool) []int {
	type miss struct {
		row    int
		margin float64
	}
	worst := func(stretch []miss) miss {
		return slices.MinFunc(stretch, func(a, b miss) int { return cmp.Compare(a.margin, b.margin) })
	}
	const mostMisses = 1 << 16
	var misses []miss
	scores, group, count := make([]float64, t.Width), 1, 0 // an entry of misses is the worst of a group
	for i, row := range t.rows() {
		t.score(scores, row, direction)
		margin, _, _ := t.margins(i, scores)
		if !(margin < floor) || pooled[i] {
			continue
		}
		if count == group*mostMisses {
			for k := range mostMisses / 2 {
				misses[k] = worst(misses[2*k:][:2])
			}
			misses, group = misses[:mostMisses/2], 2*group
		}
		if count%group == 0 {
			misses = append(misses, miss{i, margin})
		} else if last := &misses[len(misses)-1]; margin < last.margin {
			*last = miss{i, margin}
		}
		count++
	}
	var rows []int
	for stretch := range slices.Chunk(misses, 1+len(misses)/(32+t.unknowns)) {
		rows = append(rows, worst(stretch).row)
	}
	t.keep(rows)
	return rows
}

// A corrected direction is the goal plus positive multiples of the active
// normals, and is orthogonal to them. They are kept as QR.
type corrected struct {
	goal, direction []float64
	q, r            [][]float64 // by columns
	along           []float64   // Qᵀgoal
	multiples       []float64
	equalities      []bool  // whose multiples may have either sign
	work            float64 // in rough nanoseconds
}

// enforce makes a constraint active, and releases any that it makes needless.
// It fails if rounding is all that sets the normal apart from the active ones.
func (c *corrected) enforce(normal []float64, equality bool) bool {
	const farApart = 1e-3 // an equality is taken in any order, and never released
	column := make([]float64, len(c.q)+1)
	c.orthogonalize(normal, column)
	length := floats.Norm(normal, 2)
	if !(length > slack) || equality && length < farApart || linalg.Dot(normal, c.direction) >= 0 {
		return false
	}
	floats.Scale(1/length, normal)
	column[len(c.q)] = length
	c.q, c.r, c.multiples = append(c.q, normal), append(c.r, column), append(c.multiples, 0)
	c.along, c.equalities = append(c.along, linalg.Dot(normal, c.goal)), append(c.equalities, equality)
	released := false
	for c.approach() {
		released = true
	}
	if released {
		copy(c.direction, c.goal)
	}
	c.orthogonalize(c.direction, make([]float64, len(c.q)))
	return true
}

// orthogonalize takes Q's share out of v, and adds it to shares. If much cancels, it does so again.
func (c *corrected) orthogonalize(v, shares []float64) {
	for range 3 {
		before := linalg.Dot(v, v)
		c.work += 0.5 * float64(len(c.q)*len(v))
		for k, q := range c.q {
			share := linalg.Dot(q, v)
			linalg.AddScaled(v, -share, q)
			shares[k] += share
		}
		if linalg.Dot(v, v) >= before/4 {
			return
		}
	}
}

// approach moves the multiples toward their least-squares values. If one comes
// to zero on the way, it stops there, releases that normal and returns true.
func (c *corrected) approach() bool {
	wanted := floats.ScaleTo(make([]float64, len(c.along)), -1, c.along)
	for k, column := range slices.Backward(c.r) {
		wanted[k] /= column[k]
		linalg.AddScaled(wanted[:k], -wanted[k], column[:k])
	}
	step, first := 1.0, absent
	for k, now := range c.multiples {
		if reach := now / (now - wanted[k]); wanted[k] < 0 && reach <= step && !c.equalities[k] {
			step, first = reach, k
		}
	}
	for k, now := range c.multiples {
		c.multiples[k] = max(now+step*(wanted[k]-now), 0)
	}
	if first != absent {
		c.release(first)
	}
	return first != absent
}

// release deletes a column, and makes R triangular again by rotations.
func (c *corrected) release(first int) {
	c.r, c.multiples = slices.Delete(c.r, first, first+1), slices.Delete(c.multiples, first, first+1)
	c.equalities = slices.Delete(c.equalities, first, first+1)
	for k := first; k < len(c.r); k++ {
		length := math.Hypot(c.r[k][k], c.r[k][k+1])
		cos, sin := c.r[k][k]/length, c.r[k][k+1]/length
		rotate := func(v []float64) { v[k], v[k+1] = cos*v[k]+sin*v[k+1], cos*v[k+1]-sin*v[k] }
		for _, column := range c.r[k:] {
			rotate(column)
		}
		rotate(c.along)
		gonum.Implementation{}.Drot(len(c.goal), c.q[k], 1, c.q[k+1], 1, cos, sin)
		c.r[k] = c.r[k][:k+1]
	}
	c.q, c.along = c.q[:len(c.r)], c.along[:len(c.r)]
}
