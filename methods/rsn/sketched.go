package rsn

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A sketchedRun fits a GLM with a sketch drawn afresh at each step.
type sketchedRun struct {
	*fit
	space  subspace
	drawer *drawer

	columns    *columnReader
	spread     []float64 // S with a row for each feature
	unreported int       // scores updated since the monitor last saw x
}

func (f *fit) solveSketched(sketch core.Sketch) (err error) {
	r := &sketchedRun{fit: f, space: subspace{small: newSystem(f.monitor)}}
	if r.columns, err = newColumnReader(f); err != nil {
		return err
	}
	if r.drawer, err = newDrawer(f.monitor, sketch, len(f.x), r.importance); err != nil {
		return err
	}
	r.drawer.columnBytes = 8 * float64(len(f.z))
	if f.shape.PagedBytes > 0 {
		r.drawer.columnBytes += 16 * float64(len(f.x))
	}
	watch := newWatch(f.monitor, 20)
	for {
		// A review costs a pass, so it waits for several passes' worth of columns.
		for drawn := 0; drawn < 4*len(f.x); drawn += len(r.drawer.columns) {
			if err := r.iterate(); err != nil {
				return err
			}
		}
		if err := f.refresh(); err != nil {
			return err
		}
		guess, err := f.differentiate()
		if err != nil {
			return err
		}
		if _, err := watch.review(f.x, f.value(), guess, false); err != nil {
			return err
		}
	}
}

func (r *sketchedRun) iterate() error {
	if err := r.drawer.next(r.x); err != nil {
		return err
	}
	support := r.drawer.support
	// A pass reads every column twice: for the scores, and for the slopes.
	if err := r.monitor.Visit((len(r.rows)*len(support)-1)/len(r.x) + 1); err != nil {
		return err
	}
	r.space.columns = r.drawer.columns
	if err := r.project(); err != nil {
		return err
	}
	x, l2 := make([]float64, len(support)), make([]float64, len(support))
	for at, j := range support {
		x[at], l2[at] = r.x[j], r.l2[j]
	}
	if _, err := r.space.step(r.fit, x, l2); err != nil {
		return err
	}
	for at, j := range support {
		r.x[j] = x[at]
	}
	// The monitor copies x, which must not cost more than the steps did.
	if r.unreported += len(r.z) * len(support); r.unreported < len(r.x) {
		return nil
	}
	r.unreported = 0
	return r.monitor.Step(r.x, r.value())
}

// project sets the images DS, from the columns of D that S touches.
func (r *sketchedRun) project() error {
	width, s, support := r.shape.Width, &r.space, r.drawer.support
	s.images = resize(s.images, len(s.columns), len(r.z))
	if r.shape.PagedBytes > 0 {
		return r.projectInPass()
	}
	for _, image := range s.images {
		clear(image)
	}
	features := make([]int, len(support))
	for at, j := range support {
		features[at] = j / width
	}
	at := 0
	return r.columns.each(slices.Compact(features), func(feature int, column []float64) {
		for ; at < len(support) && support[at]/width == feature; at++ {
			for k, image := range s.images {
				switch entry := s.columns[k][at]; {
				case entry == 0:
				case width == 1:
					linalg.AddScaled(image, entry, column)
				default:
					for i, v := range column {
						image[i*width+support[at]%width] += entry * v
					}
				}
			}
		}
	})
}

// projectInPass is for paged rows, of which any one column costs a pass.
func (r *sketchedRun) projectInPass() error {
	width, s := r.shape.Width, &r.space
	all := width * len(s.columns)
	r.spread = sized(r.spread, len(r.x)*len(s.columns))
	clear(r.spread)
	for k, column := range s.columns {
		for at, j := range r.drawer.support {
			r.spread[j/width*all+k*width+j%width] = column[at]
		}
	}
	return r.problem.Design().Sweep(&linalg.Sweep{Width: all, X: r.spread, Visit: func(b *linalg.Block) error {
		for k, image := range s.images {
			for i := range b.Rows {
				copy(image[(b.First+i)*width:][:width], b.Scores[i*all+k*width:])
			}
		}
		return r.monitor.Interrupted()
	}})
}

// importance is the Hessian's diagonal.
func (r *sketchedRun) importance(_, weights []float64) error {
	if err := r.halfPass(); err != nil {
		return err
	}
	width, diagonals := r.shape.Width, r.spare
	copy(diagonals, r.curvatures)
	for at := 0; width > 1 && at < len(diagonals); at += width {
		total := cmp.Or(floats.Sum(diagonals[at:at+width]), 1)
		for k := at; k < at+width; k++ {
			diagonals[k] *= 1 - diagonals[k]/total
		}
	}
	copy(weights, r.l2)
	return r.columns.each(sequence(len(weights)/width), func(j int, column []float64) {
		for i, v := range column {
			for k, diagonal := range diagonals[i*width:][:width] {
				weights[j*width+k] += diagonal * v * v
			}
		}
	})
}
