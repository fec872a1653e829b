package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/front"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// Rows or columns whose sizes are within this ratio hide nothing from each other.
const evenSpread = 1e3

// An orthogonalRoute solves any dense problem, by a complete orthogonal decomposition.
type orthogonalRoute struct {
	measured       cache
	uneven         bool // some equations might be lost in the rounding errors of others
	sizes, factors []float64
	scale          []float64 // D, or a tempered one
	conflicting    bool      // tempering has not made the equations hold

	// Scaling the rows keeps the answer if all equations can hold. With damping they can, as
	// [A √damping·I]·[x; s] = b with least ‖Dx‖² + ‖s‖².
	balanced decomposition
	// Otherwise the rows stay as they are, above √damping·D.
	plain decomposition

	reduction reduction
}

// A decomposition is that of diag(left)·A·diag(right), with what damping adds.
type decomposition struct {
	front.Complete
	factored             cache
	left, right, weights []float64
	tolerance            float64
	b, y                 []float64
}

// A reduction replaces the rows of a large, tall A·diag(right) by its R, which the tile kernels find
// several times faster than a factorization that pivots.
type reduction struct {
	front.QR
	factored cache
	right, b []float64
}

func (r *orthogonalRoute) solve(p *problem, x, b []float64) error {
	long, short := p.sides()
	if p.dense == nil || !fits(2*float64(long+short)*float64(short), p.memory) {
		return errUnfit
	}
	if err := r.measured.prepare(p.settingAge, func() error { return r.measure(p) }); err != nil {
		return err
	}
	d, err := r.decompose(p, x, b)
	if err != nil || d.Rank == len(d.weights) || spread(d.weights[:p.cols]) <= bearableSpread {
		return err
	}
	return r.temper(p, x, b)
}

// temper solves again with more even weights, if the given ones may have spoiled x. It goes back to
// them if the equations cannot hold after all.
func (r *orthogonalRoute) temper(p *problem, x, b []float64) error {
	tempered, err := p.units.temper(p)
	if err != nil || slices.Equal(tempered, r.scale) {
		return err
	}
	cancels := p.units.cancels(p, x, b)
	if !cancels && (r.conflicting || p.rows >= p.cols || p.holdsByRow(x, b)) {
		return nil
	}
	solveWith := func(scale []float64) error {
		r.scale, r.balanced.factored, r.plain.factored = scale, cache{}, cache{}
		_, err := r.decompose(p, x, b)
		return err
	}
	if err := solveWith(tempered); err != nil || cancels || p.satisfies(x, b) {
		return err
	}
	r.conflicting = true
	return solveWith(p.scale)
}

// decompose solves, and returns the decomposition that gave x.
func (r *orthogonalRoute) decompose(p *problem, x, b []float64) (*decomposition, error) {
	if d := &r.balanced; r.uneven || p.rows < p.cols && p.root > 0 {
		if err := d.factored.prepare(p.settingAge, func() error { return d.factorizeBalanced(p, r.scale, r.uneven) }); err != nil {
			return nil, err
		}
		d.b = work.Resize(d.b, p.rows)
		kernel.Multiply(d.b, b, d.left)
		left := d.solve(x)
		// Slight damping gives any matrix full rank, but a singular one is better off in the plain form.
		fullRank := d.Rank == p.rows && (p.root == 0 || p.rows < p.cols || !p.isDampingSlight())
		if fullRank || left <= d.tolerance*(1+norm(d.y)) && p.satisfies(x, b) {
			return d, nil
		}
	}
	return &r.plain, r.solvePlain(p, x, b)
}

func (r *orthogonalRoute) measure(p *problem) error {
	r.scale, r.conflicting = p.scale, false
	if r.uneven = p.rows <= p.cols && r.isUneven(p); !r.uneven || p.root == 0 {
		return nil
	}
	// Damping leaves a residual, which needless scaling would weigh with rounding errors.
	err := p.units.prepare(p)
	r.uneven = err == nil && p.units.rowSpread(p) > evenSpread
	return err
}

// isUneven reports whether the rows or the columns of AD⁻¹ differ much in size.
func (r *orthogonalRoute) isUneven(p *problem) bool {
	r.factors = p.inverseScale(r.factors)
	if r.sizes = p.rowSizes(r.sizes, r.factors); spread(r.sizes) > evenSpread {
		return true
	}
	r.sizes = p.columnSizes(r.sizes, nil)
	kernel.Multiply(r.sizes, r.sizes, r.factors)
	return spread(r.sizes) > evenSpread
}

func (r *orthogonalRoute) solvePlain(p *problem, x, b []float64) error {
	d, height := &r.plain, p.rows
	reduced := p.rows >= 2*p.cols && p.denseWork() > smallWork
	if reduced {
		if err := r.reduction.factored.prepare(p.valueAge, func() error { return r.reduction.factorize(p) }); err != nil {
			return err
		}
		r.reduction.b = append(r.reduction.b[:0], b...)
		r.reduction.MulTrans(r.reduction.b)
		b, height = r.reduction.b[:p.cols], p.cols
	}
	// The damping of a wide problem comes here only if it is lost in rounding.
	ridged := p.root > 0 && p.rows >= p.cols
	if ridged {
		height += p.cols
	}
	err := d.factored.prepare(p.settingAge, func() error {
		d.start(p, p.cols, height)
		if reduced {
			r.reduction.copyTriangle(d)
		} else {
			copyColumns(&d.Matrix, p, nil)
		}
		return d.factorize(p, r.scale, ridged)
	})
	if err != nil {
		return err
	}
	d.b = work.Zeroed(d.b, height)
	copy(d.b, b)
	d.solve(x)
	return nil
}

func (d *decomposition) start(p *problem, columns, height int) {
	d.Reset(columns, height)
	d.right, d.weights, d.y = work.Resize(d.right, columns), work.Resize(d.weights, columns), work.Resize(d.y, columns)
	d.tolerance = 8 * epsilon * math.Sqrt(float64(p.rows+p.cols))
}

// copyColumns writes each column of diag(left)·A to a line. A nil left is ones.
func copyColumns(dst *front.Matrix, p *problem, left []float64) {
	const group = 2 * kernel.Lanes
	var rows [group][]float64
	for first := 0; first < p.rows; first += group {
		count := min(group, p.rows-first)
		for i := range count {
			rows[i] = p.dense.Row(first + i)
		}
		for j := range p.cols {
			line := dst.Line(j)[first:][:count]
			for i, row := range rows[:count] {
				line[i] = row[j]
			}
		}
	}
	for j := 0; left != nil && j < p.cols; j++ {
		kernel.Multiply(dst.Line(j), dst.Line(j), left)
	}
}

// normalize scales a line by the power of two that brings its largest entry near 1, and returns that.
func normalize(line []float64) float64 {
	size := largest(line)
	if size == 0 {
		return 1
	}
	factor := 1 / powerNear(size)
	floats.Scale(factor, line)
	return factor
}

func (d *decomposition) factorizeBalanced(p *problem, scale []float64, uneven bool) error {
	if d.left = work.Filled(d.left, p.rows, 1); uneven {
		if _, err := p.match(scale); err != nil {
			return err
		}
		for i := range d.left {
			d.left[i] = p.matching.RowScale(i)
		}
	}
	columns := p.cols
	if p.root > 0 {
		columns += p.rows
	}
	d.start(p, columns, p.rows)
	copyColumns(&d.Matrix, p, d.left)
	for i := range len(d.right) - p.cols {
		d.Line(p.cols + i)[i] = p.root * d.left[i]
	}
	return d.factorize(p, scale, false)
}

// factorize scales and factorizes the lines, after it has ended them with √damping·D if they are ridged.
func (d *decomposition) factorize(p *problem, scale []float64, ridged bool) error {
	for j := range d.right {
		line := d.Line(j)
		if ridged {
			line[len(line)-p.cols+j] = min(p.root*p.scale[j], mostScale)
		}
		d.right[j] = normalize(line)
		if d.weights[j] = 1 / d.right[j]; j < p.cols {
			d.weights[j] = clamp(d.weights[j] / scale[j])
		}
	}
	return d.Factorize(d.weights, d.tolerance, &p.meter)
}

// solve takes its right-hand side from d.b, and returns the share that is left of it.
func (d *decomposition) solve(x []float64) float64 {
	factor := normalize(d.b)
	left := d.Solve(d.y, d.b)
	for j := range x {
		x[j] = d.y[j] * d.right[j] / factor
	}
	return left
}

func (r *reduction) factorize(p *problem) error {
	r.Reset(p.cols, p.rows)
	copyColumns(&r.Matrix, p, nil)
	r.right = work.Resize(r.right, p.cols)
	for j := range r.right {
		r.right[j] = normalize(r.Line(j))
	}
	return r.Factorize(nil, 0, 0, &p.meter)
}

// copyTriangle writes the columns of R, in the units of A.
func (r *reduction) copyTriangle(dst *decomposition) {
	height := 0
	for j, head := range r.Heads {
		height = max(height, head+1)
		kernel.AddScaled(dst.Line(j)[:height], 1/r.right[j], r.Line(j))
	}
}
