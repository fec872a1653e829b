package rsn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// refreshEvery is the steps after which the scores are computed anew.
const refreshEvery = 32

// A metric stands in for the Hessian.
type metric interface {
	// renew follows the fit to a new point, and reports whether it is the Hessian there.
	renew() (exact bool, err error)
	solve(dst, v []float64) error

	// forcing is the share of the gradient's squared size that a step may leave.
	forcing(guess float64) float64

	// spend notes a product with the Hessian, and reports whether a better
	// metric would now be cheaper than more of them.
	spend() (exhausted bool)
}

// A memoryRun steps in the span of the gradient, under a metric, and the last steps.
type memoryRun struct {
	*fit
	subspace
	size   int // the most columns
	metric metric
	target float64 // the guess that is likely to pass a check
	stuck  bool
	ahead  *lookahead // nil if it does not pay
	known  bool       // the gradient has followed the last step
	drifts []float64  // the squared error of each remembered step's image, in roundings; the latest first

	direction, product []float64
}

func (f *fit) newMemoryRun(size int, withHessian bool) (r *memoryRun, err error) {
	if err := f.monitor.Reserve("rsn's memory of steps", memoryBytes(f.shape, size)); err != nil {
		return nil, err
	}
	r = &memoryRun{
		fit: f, size: size, subspace: subspace{small: newSystem(f.monitor)},
		direction: linalg.NewVector(len(f.x)), product: linalg.NewVector(len(f.x)),
	}
	f.findShifts()
	if !withHessian {
		r.metric = newDiagonal(f)
		return r, nil
	}
	if r.metric, err = newSampledHessian(f); err != nil {
		return nil, err
	}
	r.ahead = newLookahead(f)
	return r, r.warmUp()
}

func (f *fit) solveWithMemory(size int, withHessian bool) error {
	r, err := f.newMemoryRun(size, withHessian)
	if err != nil {
		return err
	}
	watch := newWatch(f.monitor, 3)
	for steps := 1; ; steps++ {
		guess, err := r.survey()
		if err != nil {
			return err
		}
		failed, err := watch.review(f.x, f.value(), guess, r.stuck)
		if err != nil {
			return err
		}
		if failed || steps%refreshEvery == 0 {
			r.ahead = nil // only true gradients from here on
			if err := f.refresh(); err != nil {
				return err
			}
			if guess, err = f.differentiate(); err != nil {
				return err
			}
		}
		if hessian, ok := r.metric.(*sampledHessian); ok && watch.fruitlessTries > 0 {
			hessian.sharpen()
		}
		r.target = f.monitor.Tolerance() / watch.correction / 2
		if err := r.iterate(guess); err != nil {
			return err
		}
		if err := f.monitor.Step(f.x, f.value()); err != nil {
			return err
		}
	}
}

// survey sees that the gradient is set, and returns a guess at the optimality.
func (r *memoryRun) survey() (guess float64, err error) {
	if r.known {
		return r.guess(), nil
	}
	if guess, err = r.differentiate(); r.ahead != nil {
		r.ahead.learn(r.gradient)
	}
	return guess, err
}

// iterate takes a step from the fit's gradient.
func (r *memoryRun) iterate(guess float64) error {
	r.open()
	exact, err := r.metric.renew()
	if err != nil {
		return err
	}
	if err := r.aim(exact, guess); err != nil {
		return err
	}
	length, err := r.step(r.fit, r.x, r.l2)
	r.noteDrift()
	// Steps that x cannot follow would go on lowering the objective in the scores alone.
	const lost = 1e-14
	r.stuck = length*math.Sqrt(linalg.Dot(r.columns[0], r.columns[0])) <= lost*math.Sqrt(linalg.Dot(r.x, r.x)) || length == 0
	if r.ahead != nil && (r.stuck || !r.ahead.pays(r.fall)) {
		r.ahead = nil
	}
	r.known = r.ahead != nil && r.ahead.follow(r.gradient, r.coefficients, length)
	return err
}

// aim sets the first column and its image.
func (r *memoryRun) aim(exact bool, guess float64) error {
	if !exact && r.ahead == nil {
		return r.refine(guess)
	}
	if err := r.precondition(r.columns[0]); err != nil {
		return err
	}
	if r.ahead != nil {
		floats.Scale(-1, r.columns[0])
		return r.look()
	}
	return r.multiply(r.images[0], r.columns[0])
}

// noteDrift follows the rounding errors that a step inherits. Where columns
// cancel those grow from step to step, until an image is no longer its column's.
func (r *memoryRun) noteDrift() {
	drift := r.parts[0]
	for k, inherited := range r.drifts[:min(len(r.drifts), len(r.parts)-1)] {
		drift += r.parts[1+k] * inherited
	}
	r.drifts = slices.Insert(r.drifts[:min(len(r.drifts), len(r.parts)-1)], 0, drift)
}

// precondition writes the gradient under the metric.
func (r *memoryRun) precondition(dst []float64) error {
	r.dropShifts(r.gradient)
	err := r.metric.solve(dst, r.gradient)
	r.dropShifts(dst)
	return err
}

func (f *fit) findShifts() {
	f.free = nil
	for first, width := 0, f.shape.Width; width > 1 && first < len(f.l2); first += width {
		if floats.Max(f.l2[first:first+width]) == 0 {
			f.free = append(f.free, first)
		}
	}
}

// dropShifts takes out what all classes share in a column without a penalty.
// Softmax does not depend on it, so a metric would blow its rounding up.
func (f *fit) dropShifts(v []float64) {
	for _, first := range f.free {
		column := v[first:][:f.shape.Width]
		floats.AddConst(-floats.Sum(column)/float64(len(column)), column)
	}
}

// refine sets the first column to the gradient under the metric, improved by
// conjugate gradients. Those are memory steps on the quadratic model, which read
// the data once rather than twice, and keep their conjugacy.
func (r *memoryRun) refine(guess float64) error {
	const mostSteps = 200
	column, image, residual := r.columns[0], r.images[0], r.gradient
	clear(column)
	clear(image)
	if err := r.precondition(r.direction); err != nil {
		return err
	}
	size := linalg.Dot(residual, r.direction)
	goal := size * r.metric.forcing(guess)
	// There is no use in going far below the tolerance.
	enough := size * (r.target / guess) * (r.target / guess)
	fall := 0.0 // of the model, doubled
	for steps := 1; steps <= mostSteps; steps++ {
		if err := r.multiplyHessian(r.product, r.spare, r.direction); err != nil {
			return err
		}
		length := size / linalg.Dot(r.direction, r.product)
		if !(length > 0 && finite(length)) {
			if steps == 1 {
				copy(column, r.direction)
				copy(image, r.spare)
			}
			break
		}
		linalg.AddScaled(image, length, r.spare)
		overRanges(len(column), func(from, to int) {
			linalg.AddScaled(column[from:to], length, r.direction[from:to])
			linalg.AddScaled(residual[from:to], -length, r.product[from:to])
		})
		// Far from the minimum, the model is worth only the steps that gain much.
		if fall += length * size; float64(steps)*length*size < min(0.5, 5*math.Sqrt(guess))*fall && fall > 1e-4*math.Abs(r.value()) {
			break
		}
		if err := r.precondition(r.product); err != nil {
			return err
		}
		before := size
		if size = linalg.Dot(residual, r.product); size <= goal || size <= enough && r.guess() <= r.target {
			break
		}
		combine([][]float64{r.direction, r.product}, []float64{size / before, 1})
		if r.metric.spend() {
			break
		}
	}
	return nil
}

// open makes room for a new first column, in place of the oldest if memory is full.
func (r *memoryRun) open() {
	const mostDrift = 1e6 // which keeps an image right to 1e-13
	count := min(len(r.columns)+1, r.size)
	if r.stuck || len(r.drifts) > 0 && !(r.drifts[0] < mostDrift) {
		count = 1
	}
	r.columns, r.images = rotate(resize(r.columns, count, len(r.x))), rotate(resize(r.images, count, len(r.z)))
}

func rotate(vectors [][]float64) [][]float64 {
	return slices.Insert(vectors[:len(vectors)-1], 0, vectors[len(vectors)-1])
}
