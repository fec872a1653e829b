package driver

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
)

// mostFrames allows for columns that show their dependence only once earlier ones are replaced.
const mostFrames = 12

// columns are what a round finds of the frame's.
type columns struct {
	constant []bool
	ranges   sums.Ranges
}

// A givenColumn is one of the data's own, in its units. Its size is the root mean square about its centre.
type givenColumn struct{ centre, spread, size float64 }

// scaleFor is a power of two, so that a coefficient at its bound comes back as exactly that bound.
func (r *run) scaleFor(size float64) float64 {
	size = cmp.Or(math.Hypot(size, math.Sqrt(r.Penalty.L2)), 1)
	return math.Ldexp(1, min(max(math.Ilogb(size), -1022), 1022))
}

// rescale reports whether the sample was so wrong about a column's size that its squares are out of range, and then changes the frame.
func (r *run) rescale(moments sums.Moments) (changed bool) {
	const farthest = 1e100
	d, f := r.model, &r.model.frame
	for j, spread := range moments.Deviations {
		size := math.Hypot(spread, moments.Means[j]-f.Centre[j])
		if scale := r.scaleFor(size); size > 0 && (scale/farthest > f.Scale[j] || scale < f.Scale[j]/farthest) {
			for _, x := range d.trials {
				clear(x[j*f.Width():][:f.Width()])
			}
			f.Scale[j], changed = scale, true
		}
	}
	if changed {
		d.penalty = r.scaledPenalty(*f)
		for _, x := range d.trials {
			d.inBounds(x)
		}
	}
	return changed
}

func (r *run) examineColumns(s *sums.Sums) {
	d, f := r.model, &r.model.frame
	r.columns = &columns{constant: make([]bool, len(f.Scale)), ranges: s.Ranges}
	for j, spread := range s.Moments.Deviations {
		mean := s.Moments.Means[j] - f.Centre[j]
		size := math.Hypot(spread, mean)
		if !f.Intercept {
			spread = size
		}
		d.means[j], d.spreads[j], d.held[j], r.columns.constant[j] = mean/f.Scale[j], spread/f.Scale[j], spread == 0, spread == 0
		if f.Replacements == nil {
			d.given = append(d.given, givenColumn{f.Centre[j], spread, size})
		}
	}
	if r.maySeparate() {
		d.extents = slices.Repeat([]float64{1}, f.Terms())
		for j, centre := range f.Centre {
			low, high := r.wholeRange(j)
			d.extents[j] = max(math.Abs(low-centre), math.Abs(high-centre)) / f.Scale[j]
		}
	}
	if r.recipes = new(dependence); !r.penalized() {
		r.recipes = r.findDependence(s.Products.Matrix())
	}
}

// mayReplace is false if there are bounds, which hold for the data's own columns.
func (r *run) mayReplace() bool { return r.model.smooth && r.frames < mostFrames }

// replaceNearlyDependent reports whether it changed the frame, whose columns the next round must then examine.
func (r *run) replaceNearlyDependent() bool {
	near := r.recipes.near()
	if near == nil || r.recipes.open() != nil || !r.mayReplace() {
		return false
	}
	d, f := r.model, &r.model.frame
	for _, s := range near { // no recipe has any of another suspect
		f.Replacements = append(f.Replacements, f.Combination(s.column, s.recipe))
		f.Centre[s.column], f.Scale[s.column] = 0, r.scaleFor(s.size)
		amounts := d.shareOut(s)
		floats.ScaleTo(d.best.x[s.column*len(amounts):][:len(amounts)], f.Scale[s.column], amounts)
	}
	r.columns, r.frames = nil, r.frames+1
	d.best.Optimality, d.best.settled, d.hessian, d.reach = 1, false, nil, 1
	d.repeat()
	return true
}
