package rsn

import (
	"math"

	"github.com/raphson-solvers/raphson/core"
)

// A workingRun fits a GLM with an l1 penalty or bounds, by proximal Newton steps on a working set.
type workingRun struct {
	*fit
	workingSet
	hessian *columnHessian
	image   []float64
	read    float64 // entries, since the set was chosen
	target  float64 // the guess that is likely to pass a check
	stuck   bool
}

func (f *fit) solveOnWorkingSets() error {
	r := &workingRun{fit: f, image: make([]float64, len(f.z))}
	r.workingSet = newWorkingSet(f.monitor, f.problem, r.spend)
	r.hessian = newColumnHessian(f, core.PenaltyOf(f.problem))
	watch := newWatch(f.monitor, 4)
	for rounds := 1; ; rounds++ {
		clear(f.gradient)
		if err := f.addTransposed(f.gradient, f.slopes); err != nil {
			return err
		}
		r.choose(f.x, f.gradient)
		failed, err := watch.review(f.x, f.value(), f.relative(r.largest), r.stuck)
		if err == nil && (failed || rounds%refreshEvery == 0) {
			err = f.refresh()
		}
		if err != nil {
			return err
		}
		r.target = f.monitor.Tolerance() / watch.correction / 2
		if err := r.minimizeOnSet(); err != nil {
			return err
		}
		if err := f.monitor.Step(f.x, f.value()); err != nil {
			return err
		}
	}
}

// minimizeOnSet steps until its work would have paid for a look at all unknowns.
func (r *workingRun) minimizeOnSet() error {
	const mostSteps = 10
	if r.stuck = len(r.unknowns) == 0; r.stuck {
		return nil
	}
	if err := r.hessian.focus(r.unknowns); err != nil {
		return err
	}
	r.read = 0
	for steps := 0; steps < mostSteps && !r.stuck && r.read <= 4*r.shape.Entries*float64(r.shape.Width); steps++ {
		r.hessian.expand(r.coordinates, r.damping)
		largest := 0.0
		for k, c := range r.coordinates {
			largest = max(largest, math.Abs(r.workingSet.penalty.Slope(r.unknowns[k], c.From, c.Slope)))
		}
		if steps > 0 && (largest < r.leftOut/4 || r.relative(largest) < r.target) {
			break
		}
		if err := r.iterate(largest); err != nil {
			return err
		}
	}
	return nil
}

func (r *workingRun) iterate(largest float64) error {
	forcing := min(max(3*math.Sqrt(r.relative(largest)), 0.01), 0.2)
	enough := max(r.leftOut/8, r.target*r.residual/float64(3*r.shape.Width))
	if err := r.solver.Minimize(r.hessian, r.coordinates, forcing, enough); err != nil {
		return err
	}
	m, before := r.line(), r.fit.penalty
	m.image = r.image
	r.hessian.setScores(m.image, r.coordinates)
	length, err := r.advance(m)
	if r.stuck = !r.adapt(length); length == 0 {
		return err
	}
	r.fit.penalty = before
	shifts := make([]float64, r.shape.Width)
	for k, j := range r.unknowns {
		c, t := &r.coordinates[k], &r.hessian.terms[k]
		x := c.At(length)
		r.fit.penalty, shifts[t.class] = r.fit.penalty+c.Penalty(x), shifts[t.class]+t.Shift*(x-c.From)
		r.x[j], c.From = x, x
	}
	for k, shift := range shifts {
		if shift != 0 { // so the intercepts are the set's last coordinates
			c := &r.coordinates[len(r.coordinates)-len(shifts)+k]
			c.From -= shift
			r.x[len(r.x)-len(shifts)+k] = c.From
		}
	}
	return nil
}

// spend charges for half a product with so many of the set's columns.
func (r *workingRun) spend(coordinates int) error {
	entries := float64(coordinates) * float64(r.hessian.entries) / float64(max(len(r.coordinates), 1))
	r.read += entries
	return r.monitor.Visit(int(math.Ceil(entries / (2 * r.shape.Entries * float64(r.shape.Width)) * float64(len(r.rows)))))
}
