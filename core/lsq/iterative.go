package lsq

import (
	"errors"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	// Scaling changes which solution is shortest, so columns are scaled only past this ratio of sizes,
	// or past bearableSpread in a wide matrix, whose solution is never unique.
	unscaledSpread = 32
	// LSMR runs for ten times the shorter side, within these limits. It gives up after the first if a
	// slow factorization is still to be tried.
	leastIterations, mostIterations = 2000, 50000
)

// An iterativeRoute runs LSMR on the tall form, whatever the shape.
type iterativeRoute struct {
	scaled cache
	// Scaling the rows keeps the answer only if all equations can hold.
	plain, balanced stacked
	balances        bool
	sizes           []float64
	lsmr            lsmr
}

func (r *iterativeRoute) solve(p *problem, x, b []float64) error {
	_ = r.scaled.prepare(p.settingAge, func() error {
		r.scale(p)
		return nil
	})
	if r.balances {
		err := r.iterate(p, &r.balanced, x, b)
		if err != nil && !errors.Is(err, ErrInexact) || p.satisfies(x, b) {
			return err
		}
	}
	return r.iterate(p, &r.plain, x, b)
}

func (r *iterativeRoute) scale(p *problem) {
	r.plain.start(p, false)
	r.scaleColumns(p, &r.plain)
	if r.balances = false; p.root > 0 || p.rows > p.cols {
		return
	}
	s := &r.balanced
	s.start(p, false)
	s.outer = p.inverseScale(s.outer)
	if s.inner = p.rowSizes(s.inner, s.outer); spread(s.inner) <= unscaledSpread {
		return
	}
	invert(s.inner)
	// Rows can look uneven because columns are. The better guess leaves the other side more even.
	afterRows := r.scaleColumns(p, s)
	r.sizes = p.rowSizes(r.sizes, r.plain.outer)
	afterColumns := spread(r.sizes)
	if r.balances = true; afterRows <= max(afterColumns, bearableSpread) {
		return
	}
	if r.balances = afterColumns > bearableSpread; r.balances {
		copy(s.inner, r.sizes)
		invert(s.inner)
		r.scaleColumns(p, s)
	}
}

// scaleColumns equilibrates them or, if that gains little, takes a multiple of D⁻¹. It returns the
// ratio between the sizes of the columns times D⁻¹.
func (r *iterativeRoute) scaleColumns(p *problem, s *stacked) float64 {
	s.equilibrate(p)
	r.sizes = work.Resize(r.sizes, p.cols)
	kernel.Multiply(r.sizes, s.outer, p.scale)
	least, most := extremes(r.sizes)
	if ratio := most / least; ratio <= unscaledSpread || p.rows < p.cols && ratio <= bearableSpread {
		for j, scale := range p.scale {
			s.outer[j] = least / scale
		}
		s.setRidge(p)
	}
	return most / least
}

func (r *iterativeRoute) iterate(p *problem, s *stacked, x, b []float64) error {
	_, short := p.sides()
	limit := min(max(10*short, leastIterations), mostIterations)
	if p.refused && !p.patient {
		limit = leastIterations
	}
	s.a = p.operator
	s.begin(b)
	err := r.lsmr.solve(s, s.solution, s.target, limit, &p.meter)
	s.finish(x)
	return err
}
