package snr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// widening is what the radius grows by at a step that is kept.
const widening = 1.1

// A sketchedRun is the algorithm with a sketch drawn afresh at each step.
type sketchedRun struct {
	*system
	options Method
	sampler core.Sampler
	x       []float64
	small   projection
	radius  float64 // that damping keeps a step within
	watch   watch

	widest                      int // draw so far
	f, r, v, solved, from, work []float64
}

// sketched iterates in place on x. A trial gives up early, with errStuck.
func (m Method) sketched(s *system, sketch core.Sketch, x []float64, trial *trial) (err error) {
	r := &sketchedRun{system: s, options: m, x: x, radius: math.Inf(1), watch: newWatch(s, x, trial)}
	r.small.inverseMetric, r.small.factor.Interrupt = m.InverseMetric, s.monitor.Interrupted
	r.sampler, err = sketch.Sampler(core.Space{Size: s.equations, Rand: s.monitor.Rand(), Importance: s.importance})
	if err == nil {
		err = r.refreshMetric()
	}
	for err == nil {
		err = r.step()
	}
	if errors.Is(err, core.ErrDomain) {
		return cmp.Or(r.watch.giveUp(), s.monitor.Stall("left the domain of equations that its last sketch did not hold"))
	}
	return err
}

// step is one iteration of the algorithm.
func (r *sketchedRun) step() error {
	draw, err := r.draw()
	if err != nil {
		return err
	}
	if err := r.sketchResiduals(draw); err != nil {
		return r.backOff(err)
	}
	b, err := r.sketchJacobian(draw)
	if err != nil {
		return r.backOff(err)
	}
	r.small.reset(b, r.x)
	merit, slope, err := r.project()
	if err != nil {
		return err
	}
	gamma, err := r.advance(draw, merit, slope)
	if err != nil {
		return err
	}
	return r.review(draw.Columns(), gamma)
}

func (r *sketchedRun) draw() (core.Draw, error) {
	draw, err := r.sampler(r.x)
	if err != nil {
		return nil, err
	}
	size, support := draw.Columns(), draw.Support()
	if size < 1 || support != nil && (len(support) == 0 || slices.Min(support) < 0 || slices.Max(support) >= r.equations) {
		return nil, &core.InputError{Place: "sketch", Cause: fmt.Sprintf("a draw needs a column, and rows from 0 to %d", r.equations-1)}
	}
	if size > r.widest {
		rowBytes := 8 * (2*float64(size) + 2*cmp.Or(r.linearizer.Entries()/float64(r.equations), float64(r.unknowns)))
		err = r.monitor.Reserve(fmt.Sprintf("snr, with a sketch of size %d,", size), float64(size-r.widest)*rowBytes)
		r.widest = size
	}
	return draw, err
}

// sketchResiduals sets r to SᵀF(x).
func (r *sketchedRun) sketchResiduals(draw core.Draw) error {
	support := draw.Support()
	r.f, r.r = resize(r.f, cmp.Or(len(support), r.equations)), resize(r.r, draw.Columns())
	if err := r.residuals(support, r.x, r.f); err != nil {
		return err
	}
	draw.MulTransVec(r.r, r.f)
	return nil
}

// sketchJacobian returns SᵀJ(x). Its rows were charged with their residuals.
func (r *sketchedRun) sketchJacobian(draw core.Draw) (linalg.Matrix, error) {
	support := draw.Support()
	if support == nil || r.rows == nil {
		if err := r.reserve(); err != nil {
			return nil, err
		}
	}
	if r.hasMatrix && support != nil {
		rows, err := r.linearizer.Rows(support, r.x)
		if err != nil {
			return nil, err
		}
		return draw.MulTrans(rows)
	}
	jacobian, err := r.linearizer.At(r.x)
	if err != nil {
		return nil, err
	}
	if matrix, ok := jacobian.(linalg.Matrix); ok {
		return draw.MulTrans(matrix)
	}
	return r.sketchByProducts(draw, jacobian)
}

func (r *sketchedRun) sketchByProducts(draw core.Draw, jacobian linalg.Operator) (linalg.Matrix, error) {
	size := draw.Columns()
	r.work = resize(r.work, size*r.unknowns)
	unit, column, spread := make([]float64, size), make([]float64, len(r.f)), make([]float64, r.equations)
	for k := range size {
		unit[k] = 1
		draw.MulVec(column, unit)
		unit[k] = 0
		if draw.Support() == nil {
			copy(spread, column)
		}
		for at, i := range draw.Support() {
			spread[i] = column[at]
		}
		jacobian.MulTransVec(r.work[k*r.unknowns:][:r.unknowns], spread)
		if err := r.interrupt(); err != nil {
			return nil, err
		}
	}
	return linalg.NewDense(size, r.unknowns, r.unknowns, r.work)
}

// project solves the small system, and returns the merit and the rate at which the step lowers it.
func (r *sketchedRun) project() (merit, slope float64, err error) {
	damping := math.Pow(floats.Norm(r.r, 2)/(2*r.radius), 2)
	if !r.small.factorize(damping) {
		return 0, 0, cmp.Or(r.monitor.Interrupted(), r.watch.giveUp(), r.monitor.Stall("diverged"))
	}
	r.v, r.solved = resize(r.v, len(r.r)), resize(r.solved, len(r.r))
	merit = r.merit()
	r.small.setStep(r.v, r.x)
	r.from = r.small.gather(r.from, r.x)
	r.small.factor.Solve(r.v, r.solved)
	return merit, linalg.Dot(r.v, r.solved), nil
}

// merit is half the squared length, in the metric, of the step that the last
// sketched residuals call for with the Jacobian frozen. Without damping, that is
// the paper's ½FᵀHF.
func (r *sketchedRun) merit() float64 {
	r.small.solve(r.v, r.solved, r.r)
	return linalg.Dot(r.v, r.solved) / 2
}

// advance moves x along the step, by the stochastic line search or a fixed γ,
// which is shortened only to stay in the domain. A step that its own equations
// reject has shown how far they are linear, and sets the radius.
func (r *sketchedRun) advance(draw core.Draw, before, slope float64) (gamma float64, err error) {
	fixed := r.options.Step != 0
	gamma = cmp.Or(r.options.Step, 1)
	if fixed && r.options.Unguarded || r.watch.negligible(r.small.step, r.from) {
		r.small.move(r.x, r.from, gamma)
		r.radius *= widening // or else a tiny radius would keep every step negligible
		return gamma, nil
	}
	for ; gamma > 1e-100 && before > 0; gamma = shorter(gamma) {
		r.small.move(r.x, r.from, gamma)
		err := r.sketchResiduals(draw)
		if err != nil && !errors.Is(err, core.ErrDomain) {
			r.small.move(r.x, r.from, 0)
			return 0, err
		}
		kept := err == nil && r.merit() <= before-armijo*gamma*slope
		if !kept && !r.options.Unguarded {
			r.radius = gamma * math.Sqrt(2*before) / 2
		}
		if kept || err == nil && fixed {
			r.radius *= widening
			return gamma, nil
		}
	}
	r.small.move(r.x, r.from, 0)
	r.radius = math.Inf(1)
	return 0, nil
}

// backOff answers a point outside the domain of the new draw's equations by
// going half of the way back to the last point that was watched.
func (r *sketchedRun) backOff(err error) error {
	if !errors.Is(err, core.ErrDomain) || slices.Equal(r.x, r.watch.safe) {
		return err
	}
	if r.watch.backOffs++; r.watch.backOffs > 64 {
		return err
	}
	if _, err := r.monitor.Check(snapped(r.x, r.watch.safe, 1e-9)); err != nil { // a root may be on the edge
		return err
	}
	floats.Add(r.x, r.watch.safe)
	floats.Scale(0.5, r.x)
	return nil
}

func (r *sketchedRun) refreshMetric() error {
	if r.options.Metric != Columns || r.options.InverseMetric != nil {
		return nil
	}
	jacobian, err := r.jacobian(r.x)
	if err != nil {
		return err
	}
	r.small.diagonal = positive(linalg.ColumnSizes(jacobian, nil, 2))
	for j, length := range r.small.diagonal {
		r.small.diagonal[j] = 1 / length / length
	}
	return r.linearizer.Err()
}

// importance weighs each equation by its gradient's squared length.
func (s *system) importance(x, weights []float64) error {
	jacobian, err := s.jacobian(x)
	if err != nil {
		return err
	}
	switch jacobian := jacobian.(type) {
	case *linalg.Dense:
		for i := range weights {
			weights[i] = linalg.Dot(jacobian.Row(i), jacobian.Row(i))
		}
	case *linalg.Sparse:
		for i := range weights {
			_, values := jacobian.Row(i)
			weights[i] = linalg.Dot(values, values)
		}
	default:
		sizes := linalg.RowSizes(jacobian, nil)
		floats.MulTo(weights, sizes, sizes)
	}
	return s.linearizer.Err()
}
