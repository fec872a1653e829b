package lsq

import (
	"errors"
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	// A least norm is sought with weights up to this far apart. Further apart, it can favour heavy
	// columns that nearly cancel, and rounding then spoils the residual.
	bearableSpread = 1e4
	// The units need only be smooth between neighbours, which the first iterations see to.
	unitIterations = 100
)

// units finds the units of rows and columns: the factors that bring the logarithms of all entries
// nearest to 0 in the least-squares sense (Curtis and Reid). Unlike scaling by the largest entries,
// that tells a large row from a large column.
type units struct {
	found cache
	// The logarithms of the rows' units, then of the columns', before and after equilibration by counts.
	logarithms, counts []float64
	entries            [][2]int32
	targets, scaled    []float64
	lsmr               lsmr
	tempered           []float64
}

func (u *units) Dims() (rows, cols int) { return len(u.entries), len(u.counts) }

func (u *units) MulVec(dst, x []float64) {
	kernel.Multiply(u.scaled, x, u.counts)
	for e, ends := range u.entries {
		dst[e] = u.scaled[ends[0]] + u.scaled[ends[1]]
	}
}

func (u *units) MulTransVec(dst, y []float64) {
	clear(dst)
	for e, ends := range u.entries {
		dst[ends[0]] += y[e]
		dst[ends[1]] += y[e]
	}
	kernel.Multiply(dst, dst, u.counts)
}

func (u *units) prepare(p *problem) error {
	return u.found.prepare(p.valueAge, func() error { return u.find(p) })
}

func (u *units) find(p *problem) error {
	u.entries, u.targets, u.counts = u.entries[:0], u.targets[:0], work.Zeroed(u.counts, p.rows+p.cols)
	for i := range p.rows {
		columns, values := p.row(i)
		for e, j := range columns {
			if values[e] != 0 {
				u.entries = append(u.entries, [2]int32{int32(i), int32(p.rows) + j})
				u.targets = append(u.targets, math.Log2(math.Abs(values[e])))
				u.counts[i]++
				u.counts[p.rows+int(j)]++
			}
		}
	}
	for k, count := range u.counts {
		u.counts[k] = math.Sqrt(count)
	}
	invert(u.counts)
	u.logarithms, u.scaled = work.Resize(u.logarithms, len(u.counts)), work.Resize(u.scaled, len(u.counts))
	if err := u.lsmr.solve(u, u.logarithms, u.targets, unitIterations, &p.meter); err != nil && !errors.Is(err, ErrInexact) {
		return err
	}
	kernel.Multiply(u.logarithms, u.logarithms, u.counts)
	return nil
}

// rowSpread returns the ratio of the largest unit of a row to the smallest.
func (u *units) rowSpread(p *problem) float64 {
	least, most := math.Inf(1), math.Inf(-1)
	for i, unit := range u.logarithms[:p.rows] {
		if u.counts[i] > 0 {
			least, most = min(least, unit), max(most, unit)
		}
	}
	return math.Exp2(most - least)
}

// temper returns D, raised for the columns of AD⁻¹ that are more than bearably heavier than the
// lightest. They stay so far above the damping that the fit is the same.
func (u *units) temper(p *problem) ([]float64, error) {
	if err := u.prepare(p); err != nil {
		return nil, err
	}
	weight := func(j int) float64 { return u.logarithms[p.rows+j] - math.Log2(p.scale[j]) }
	lightest := math.Inf(1)
	for j, count := range u.counts[p.rows:] {
		if count > 0 {
			lightest = min(lightest, weight(j))
		}
	}
	u.tempered = p.columnSizes(u.tempered, nil)
	for j, size := range u.tempered {
		scale := p.scale[j] * math.Exp2(weight(j)-lightest) / bearableSpread
		if p.root > 0 {
			scale = min(scale, math.Sqrt(epsilon)*size/p.root)
		}
		u.tempered[j] = max(p.scale[j], min(scale, mostScale))
	}
	return u.tempered, nil
}

// cancels reports whether the terms of Ax are far larger than b, in the units of their rows.
func (u *units) cancels(p *problem, x, b []float64) bool {
	mostTerm, mostB := math.Inf(-1), math.Inf(-1)
	for i, unit := range u.logarithms[:p.rows] {
		if _, term := p.rowProduct(i, x); term != 0 {
			mostTerm, mostB = max(mostTerm, math.Log2(term)-unit), max(mostB, math.Log2(math.Abs(b[i]))-unit)
		}
	}
	return !(mostTerm <= mostB+math.Log2(bearableSpread))
}
