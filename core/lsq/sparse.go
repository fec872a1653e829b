package lsq

import (
	"errors"
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/multifrontal"
	"github.com/raphson-solvers/raphson/core/lsq/internal/order"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	// An R from QR is used as it is up to this norm of (RᵀR)⁻¹. Past it, QR has missed a dependence,
	// and an R with a ridge of at least safeRidge serves as a preconditioner.
	trustedQRInverseNorm, safeRidge = 1e27, 1e-9
)

// A sparseRoute solves any sparse problem whose factor is small enough.
type sparseRoute struct {
	measured    cache
	prefersWide bool
	sizes       []float64
	tall, wide  sparseFactor
}

// A sparseFactor has the R of the normal equations of one form.
type sparseFactor struct {
	analysed, factored cache
	form               stacked
	triangle           *multifrontal.Triangle

	// The rows of S's top that are short enough to factorize, and the entries of A that they come from.
	short   kernel.CSR
	rowOf   []int32
	sources []int
	partial bool // long rows were left out

	exact bool // else R is only a preconditioner
	ridge []float64
	null  nullSpace
	lsmr  lsmr
}

func (r *sparseRoute) solve(p *problem, x, b []float64) error {
	if !p.isSparse {
		return errUnfit
	}
	_ = r.measured.prepare(p.settingAge, func() error {
		r.prefersWide = p.rows < p.cols
		if p.rows == p.cols { // the wide form is blind to the units of rows
			r.wide.form.start(p, true)
			r.sizes = p.rowSizes(r.sizes, r.wide.form.inner)
			r.prefersWide = spread(r.sizes) > bearableSpread
		}
		return nil
	})
	if r.prefersWide {
		if err := r.wide.solve(p, true, x, b); !errors.Is(err, errUnfit) {
			return err
		}
	}
	return r.tall.solve(p, false, x, b)
}

func (f *sparseFactor) solve(p *problem, wide bool, x, b []float64) error {
	if err := f.analysed.prepare(p.patternAge, func() error { return f.analyse(p, wide) }); err != nil {
		return err
	}
	if err := f.factored.prepare(p.settingAge, func() error { return f.factorize(p, wide) }); err != nil {
		return err
	}
	s := &f.form
	s.a = p.operator
	s.begin(b)
	defer s.finish(x)
	if !f.exact {
		return f.iterate(p)
	}
	switch {
	case len(f.triangle.Dependent) == 0:
		return s.refine(f, &p.meter)
	case !wide:
		return f.null.solveShortest(s, f, &p.meter)
	case spread(s.outer) <= bearableSpread*bearableSpread:
		return f.null.solveReachable(s, f, &p.meter)
	}
	// Rows so uneven can be weighed against each other only in the tall form.
	if err := s.refine(f, &p.meter); err != nil {
		return err
	}
	if s.finish(x); !p.satisfies(x, b) {
		return errUnfit
	}
	return nil
}

func (f *sparseFactor) analyse(p *problem, wide bool) (err error) {
	// The values here are the entries' numbers, which then survive the transpose.
	all, cols := kernel.CSR{Starts: p.csr.Starts, Columns: p.csr.Columns, Values: make([]float64, len(p.csr.Columns))}, p.cols
	for e := range all.Values {
		all.Values[e] = float64(e)
	}
	if wide {
		all, cols = order.Transpose(&all, p.cols), p.rows
	}
	longest := longestFactorized(&all, cols)
	f.short, f.rowOf = kernel.CSR{Starts: []int{0}, Columns: make([]int32, 0, len(all.Columns))}, f.rowOf[:0]
	f.sources = work.Resize(f.sources, len(all.Columns))[:0]
	for i := range len(all.Starts) - 1 {
		if columns, entries := all.Row(i); len(columns) <= longest {
			f.rowOf, f.short.Columns = append(f.rowOf, int32(i)), append(f.short.Columns, columns...)
			f.short.Starts = append(f.short.Starts, len(f.short.Columns))
			for _, e := range entries {
				f.sources = append(f.sources, int(e))
			}
		}
	}
	f.short.Values, f.partial = all.Values[:len(f.sources)], len(f.sources) < len(all.Columns)
	f.triangle, err = multifrontal.NewTriangle(&f.short, cols, p.budget(), &p.meter)
	return p.refusal(err)
}

// longestFactorized returns the length past which rows are left to iteration. A row of length n puts
// n²/2 entries in R, while leaving it out costs an iteration or two.
func longestFactorized(a *kernel.CSR, cols int) int {
	longest, long := max(500, int(4*math.Sqrt(float64(cols)))), 0
	for i := range len(a.Starts) - 1 {
		if a.Starts[i+1]-a.Starts[i] > longest {
			long++
		}
	}
	if long > cols/20 {
		return cols
	}
	return longest
}

func (f *sparseFactor) factorize(p *problem, wide bool) error {
	s := &f.form
	s.start(p, wide)
	if wide {
		if err := f.temper(p); err != nil {
			return err
		}
	}
	err := f.cholesky(p)
	if f.exact = !f.partial; !errors.Is(err, errUnfit) {
		return err
	}
	rows, cols := s.Dims()
	floor := 200 * epsilon * math.Sqrt(float64(rows+cols))
	if err := f.triangle.QR(&f.short, s.ridge, floor, p.budget(), &p.meter); err != nil {
		return p.refusal(err)
	}
	if s.inverseNorm(f) <= trustedQRInverseNorm {
		f.null.reset(p, s, f.triangle)
		return nil
	}
	f.exact, f.ridge = false, work.Filled(f.ridge, cols, safeRidge)
	for j, ridge := range s.ridge {
		f.ridge[j] = max(ridge, safeRidge)
	}
	return p.refusal(f.triangle.QR(&f.short, f.ridge, 0, p.budget(), &p.meter))
}

// cholesky scales the form and factorizes its normal equations, if they are well conditioned.
func (f *sparseFactor) cholesky(p *problem) error {
	f.scale(p)
	err := f.triangle.Cholesky(&f.short, f.form.ridge, 1/trustedInverseNorm, &p.meter)
	if errors.Is(err, multifrontal.ErrSingular) || err == nil && !(f.form.inverseNorm(f) <= trustedInverseNorm) {
		return errUnfit
	}
	return err
}

// scale gives S columns of unit length, over its short rows and the ridge, and copies those rows.
func (f *sparseFactor) scale(p *problem) {
	s := &f.form
	s.equilibrate(p)
	f.ridge = work.Zeroed(f.ridge, len(s.outer))
	factors := f.ridge
	kernel.Multiply(factors[:len(s.ridge)], s.ridge, s.ridge)
	for k, i := range f.rowOf {
		for e := f.short.Starts[k]; e < f.short.Starts[k+1]; e++ {
			j := f.short.Columns[e]
			v := p.csr.Values[f.sources[e]] * s.inner[i] * s.outer[j]
			f.short.Values[e], factors[j] = v, factors[j]+v*v
		}
	}
	for j, square := range factors {
		factors[j] = 1 / math.Sqrt(max(square, 1)) // less if the largest entry is in a long row
	}
	for e, j := range f.short.Columns {
		f.short.Values[e] *= factors[j]
	}
	kernel.Multiply(s.outer, s.outer, factors)
	s.setRidge(p)
}

// temper evens out the weights of the wide form, if neither they nor the scaled rows show even columns.
// Without pivoting, light columns would drown.
func (f *sparseFactor) temper(p *problem) error {
	s := &f.form
	s.equilibrate(p)
	for _, rows := range [][]float64{nil, s.outer} {
		f.ridge = p.columnSizes(f.ridge, rows)
		if kernel.Multiply(f.ridge, f.ridge, s.inner); spread(f.ridge) <= bearableSpread {
			return nil
		}
	}
	scale, err := p.units.temper(p)
	if err == nil {
		copy(s.inner, scale)
		invert(s.inner)
	}
	return err
}

// invert leaves the dependent columns out.
func (f *sparseFactor) invert(v []float64) {
	f.triangle.SolveTrans(v)
	for _, j := range f.triangle.Dependent {
		v[j] = 0
	}
	f.triangle.Solve(v)
}

// preconditioned is SR⁻¹.
type preconditioned struct{ *sparseFactor }

func (g preconditioned) Dims() (rows, cols int) { return g.form.Dims() }

func (g preconditioned) MulVec(dst, y []float64) {
	s := &g.form
	s.direction = append(s.direction[:0], y...)
	g.triangle.Solve(s.direction)
	s.MulVec(dst, s.direction)
}

func (g preconditioned) MulTransVec(dst, z []float64) {
	g.form.MulTransVec(dst, z)
	g.triangle.SolveTrans(dst)
}

// iterate runs LSMR on SR⁻¹, and again on the true residual, which makes up for the rounding in R⁻¹.
func (f *sparseFactor) iterate(p *problem) (err error) {
	const passes, consistent = 3, 1e-10
	s := &f.form
	limit := 200 + 4*(len(s.inner)-len(f.rowOf))
	for range passes {
		if s.wide {
			f.triangle.SolveTrans(s.residual)
			err = f.lsmr.solve(transposed{preconditioned{f}}, s.changes, s.residual, limit, &p.meter)
		} else {
			err = f.lsmr.solve(preconditioned{f}, s.changes, s.residual, limit, &p.meter)
			f.triangle.Solve(s.changes)
		}
		if err != nil && !errors.Is(err, ErrInexact) {
			return err
		}
		kernel.AddScaled(s.solution, 1, s.changes)
		s.updateResidual()
		if norm(s.residual) <= 16*epsilon*(norm(s.target)+norm(s.solution)) {
			return nil
		}
	}
	if s.wide && !(norm(s.residual) <= consistent*norm(s.target)) {
		return errUnfit // what was minimized is not the residual that was asked for
	}
	return err
}
