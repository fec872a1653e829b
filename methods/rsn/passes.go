package rsn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/deck"
)

// A passRun fits a GLM and keeps nothing for any row, so the rows may be paged. A step reads them
// once, for the gradient at its end. It lies in the span of the gradient, under a metric, and the
// last steps, whose curvature is known from how they changed the gradient.
type passRun struct {
	*fit // without its vectors of rows; its gradient and its value have the penalty in them
	workingSet

	hessian *passHessian // nil if the metric is diagonal
	metric  diagonal
	secants secants
	model   secantHessian // of a working set
	room    allowance

	here, there point
	step        []float64
	rate        float64 // at which the last step shrank the guess
	stuck       bool
}

// A point has what a pass found there, without the penalty.
type point struct {
	x, gradient               []float64
	loss, residual, curvature float64
}

func newPassRun(monitor *core.Monitor, p core.GLM, withHessian bool) (*passRun, error) {
	shape := core.ShapeOf(p)
	bytes := func(steps int) float64 { return passBytes(shape, steps, withHessian) }
	steps := mostSecants
	for steps > fewestSecants && bytes(steps) > monitor.Spare() {
		steps--
	}
	if err := monitor.Reserve("rsn", bytes(steps)); err != nil {
		return nil, err
	}
	vector := func() []float64 { return linalg.NewVector(p.Dim()) }
	f := &fit{monitor: monitor, problem: p, shape: shape, rule: stepRule{fixed: 1}, l2: vector(), gradient: vector()}
	copy(f.l2, core.PenaltyOf(p).L2)
	f.findShifts()
	r := &passRun{
		fit: f, workingSet: newWorkingSet(monitor, p, func(int) error { return monitor.Interrupted() }),
		metric: diagonal{fit: f, inverse: vector()}, secants: secants{most: steps}, step: vector(), room: allowance{monitor: monitor},
		here: point{x: monitor.Start(), gradient: vector()}, there: point{x: vector(), gradient: vector()},
	}
	if r.damping = bluntFloor; withHessian {
		r.hessian = newPassHessian(f)
	}
	return r, nil
}

func (r *passRun) solve() error {
	if err := r.warmUp(); err != nil {
		return err
	}
	watch, hopeful := newWatch(r.monitor, 4*r.secants.most), true
	for {
		guess := r.survey()
		if _, err := watch.review(r.x, r.value(), guess, r.stuck); err != nil {
			return err
		}
		if r.hessian != nil && watch.fruitlessTries > 0 {
			r.hessian.sharpen()
		}
		m, err := r.aim()
		if err != nil {
			return err
		}
		// A check reads the rows anyway, so a step that should be the last goes without a pass of its own.
		if hopeful && r.rate > 0 && guess*r.rate*watch.correction < r.monitor.Tolerance()/3 {
			hopeful = false
			r.place(1)
			if _, err := r.monitor.Check(r.there.x); err != nil {
				return err
			}
		}
		if err := r.advance(m); err != nil {
			return err
		}
		r.rate = r.survey() / guess
		if err := r.monitor.Step(r.x, r.value()); err != nil {
			return err
		}
	}
}

// warmUp takes the early steps on runs of rows from all over the data, and then visits all rows.
func (r *passRun) warmUp() error {
	const mostSteps = 12
	start, atStart := slices.Clone(r.here.x), math.Inf(1)
	if count := passWarmRows(r.shape); count > 0 && floats.Norm(start, 1) == 0 {
		r.subset = r.spreadRuns(count)
		if err := r.begin(); err != nil {
			return err
		}
		atStart = r.value()
		for steps := 0; steps < mostSteps && !r.stuck && finite(atStart); steps++ {
			m, err := r.aim()
			if err != nil {
				return err
			}
			// The share's own noise is about half a row's loss for each unknown.
			if -m.slope*float64(count) < math.Abs(r.value())*float64(len(r.x)) {
				r.place(1)
				copy(r.here.x, r.there.x)
				break
			}
			if err := r.advance(m); err != nil {
				return err
			}
			r.survey()
		}
		r.subset, r.stuck = nil, false
	}
	err := r.begin()
	if err == nil && !(r.value() <= atStart) && !slices.Equal(r.here.x, start) {
		copy(r.here.x, start)
		err = r.begin()
	}
	if err != nil {
		return err
	}
	if !finite(r.value()) {
		return r.monitor.Stall("is outside the loss's domain")
	}
	return r.monitor.Step(r.x, r.value())
}

// spreadRuns returns about count rows, in a run from each of many stretches of the data.
func (r *passRun) spreadRuns(count int) []int {
	n, length := r.shape.Rows, deck.CardRows(r.shape, count/8)
	runs := count / length
	rows := make([]int, 0, runs*length)
	for k := range runs {
		first, end := k*n/runs, (k+1)*n/runs
		first += r.monitor.Rand().IntN(end - first - length + 1)
		for i := range length {
			rows = append(rows, first+i)
		}
	}
	return rows
}

// begin visits the current point, and forgets the steps that led there.
func (r *passRun) begin() error {
	r.secants.forget()
	if err := r.visit(&r.here, r.hessian != nil); err != nil {
		return err
	}
	if r.survey(); r.hessian != nil {
		r.hessian.adopt(r.here.curvature)
	}
	return nil
}

// visit makes a pass. Outside the domain the loss is +Inf.
func (r *passRun) visit(p *point, withHessian bool) error {
	count := r.shape.Rows
	if r.subset != nil {
		count = len(r.subset)
	}
	if err := r.monitor.Visit(count); err != nil {
		return err
	}
	var totals [3]float64
	clear(p.gradient)
	scale := float64(r.shape.Rows) / float64(count)
	sweep := linalg.Sweep{Rows: r.subset, Width: r.shape.Width, X: p.x, Product: p.gradient, Totals: totals[:]}
	if withHessian {
		sweep.Gram = r.hessian.open(count)
	}
	sweep.Visit = func(b *linalg.Block) error {
		values, curvatures := b.Scratch(len(b.Rows)), b.Scratch(len(b.Scores))
		r.problem.Losses(b.Rows, b.Scores, values, b.Residuals, curvatures)
		if r.hessian != nil {
			r.hessian.lend(values, b.Residuals, curvatures)
		}
		b.Totals[0], b.Totals[1], b.Totals[2] = floats.Sum(values), floats.Norm(b.Residuals, 1), floats.Sum(curvatures)
		if withHessian {
			r.hessian.weigh(b, curvatures, scale)
		}
		return r.monitor.Interrupted()
	}
	if err := r.problem.Design().Sweep(&sweep); err != nil {
		return err
	}
	floats.Scale(scale, p.gradient)
	p.loss, p.residual, p.curvature = scale*totals[0], scale*totals[1], scale*math.Abs(totals[2])
	if !finite(p.loss + floats.Sum(p.gradient) + p.curvature) {
		p.loss = math.Inf(1)
	}
	return nil
}

// survey makes the fit that of the current point, and returns a guess at the optimality.
func (r *passRun) survey() (guess float64) {
	f, penalty := r.fit, r.workingSet.penalty
	f.x, f.loss, f.residual, f.curvature = r.here.x, r.here.loss, r.here.residual, r.here.curvature
	if f.penalty = penalty.Value(f.x); !penalty.Smooth() {
		r.choose(f.x, r.here.gradient)
		return f.relative(r.largest)
	}
	multiplyEach(f.gradient, f.l2, f.x)
	floats.Add(f.gradient, r.here.gradient)
	f.dropNoise()
	return f.guess()
}

// aim sets the step.
func (r *passRun) aim() (m move, err error) {
	if r.metric.follow(); !r.workingSet.penalty.Smooth() {
		return r.aimOnWorkingSet()
	}
	solve := r.metric.solve
	if r.hessian != nil {
		if err := r.hessian.damp(r.damping); err != nil {
			return m, err
		}
		solve = r.hessian.solve
	}
	r.dropShifts(r.gradient)
	if err := r.secants.solve(r.step, r.gradient, solve, r.hessian == nil); err != nil {
		return m, err
	}
	r.dropShifts(r.step)
	floats.Scale(-1, r.step)
	return move{slope: linalg.Dot(r.step, r.gradient)}, nil
}

// place sets the trial point to a share of the step.
func (r *passRun) place(length float64) {
	if r.workingSet.penalty.Smooth() {
		floats.AddScaledTo(r.there.x, r.here.x, length, r.step)
		return
	}
	copy(r.there.x, r.here.x)
	for k, j := range r.unknowns {
		r.there.x[j] = r.coordinates[k].At(length)
	}
}

// advance searches along the step, at a pass for each trial.
func (r *passRun) advance(m move) error {
	penalty := r.workingSet.penalty
	if penalty.Smooth() {
		multiplyEach(r.there.x, r.l2, r.step)
		m.penaltySlope, m.penaltyCurvature = linalg.Dot(r.there.x, r.x), linalg.Dot(r.there.x, r.step)
	}
	const lost = 1e-15 // beside x
	size := math.Sqrt(linalg.Dot(r.step, r.step))
	renews, shortest := r.hessian != nil && r.hessian.due(-m.slope), lost*math.Sqrt(linalg.Dot(r.x, r.x))/size
	found, err := r.rule.search(probe{value: r.value(), slope: m.slope}, func(length float64) (probe, error) {
		if !(length > shortest && finite(size)) {
			return probe{value: math.NaN()}, nil
		}
		r.place(length)
		if err := r.visit(&r.there, renews); err != nil {
			return probe{}, err
		}
		slope := linalg.Dot(r.there.gradient, r.step) + m.penaltySlope + length*m.penaltyCurvature
		return probe{length, r.there.loss + penalty.Value(r.there.x), slope}, nil
	})
	if err != nil {
		return err
	}
	if r.stuck = found.length == 0; r.hessian != nil {
		const fair = 0.2 // a share of the step that needs no damping, as the secant mends it
		r.adapt(min(found.length/fair, 1))
		r.hessian.stepped(found.length, -m.slope, r.shape.Width == 1 && r.here.curvature == r.there.curvature)
	}
	if r.stuck {
		r.secants.forget()
		return nil
	}
	r.secants.learn(&r.here, &r.there, r.l2)
	if r.here, r.there = r.there, r.here; renews {
		r.hessian.adopt(r.here.curvature)
		r.secants.forget()
	}
	return nil
}
