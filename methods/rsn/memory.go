package rsn

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// refreshEvery is the steps after which the scores are computed anew.
const refreshEvery = 64

// A memoryRun steps in the span of the gradient, under a metric, and the last steps.
type memoryRun struct {
	*fit
	subspace
	size    int             // the most columns
	hessian *sampledHessian // the metric, or nil for a diagonal one
	stuck   bool
}

func (f *fit) newMemoryRun(size int, withHessian bool) (r *memoryRun, err error) {
	if err := f.monitor.Reserve("rsn's memory of steps", memoryBytes(f.shape, size)); err != nil {
		return nil, err
	}
	r = &memoryRun{fit: f, size: size, subspace: subspace{small: newSystem(f.monitor)}}
	if withHessian {
		r.hessian, err = newSampledHessian(f)
	}
	return r, err
}

func (f *fit) solveWithMemory(size int, withHessian bool) error {
	r, err := f.newMemoryRun(size, withHessian)
	if err != nil {
		return err
	}
	watch := newWatch(f.monitor, 20)
	if withHessian {
		watch.patience = 4
	}
	for steps := 1; ; steps++ {
		guess, err := f.differentiate()
		if err != nil {
			return err
		}
		failed, err := watch.review(f.x, f.value(), guess, r.stuck)
		if err != nil {
			return err
		}
		if failed || steps%refreshEvery == 0 {
			if err := f.refresh(); err != nil {
				return err
			}
			if guess, err = f.differentiate(); err != nil {
				return err
			}
		}
		if withHessian && watch.fruitlessTries > 0 {
			r.hessian.sharpen()
		}
		if err := r.iterate(guess); err != nil {
			return err
		}
		if err := f.monitor.Step(f.x, f.value()); err != nil {
			return err
		}
	}
}

// iterate takes a step from the fit's gradient.
func (r *memoryRun) iterate(guess float64) error {
	direction := r.open()
	if r.hessian == nil {
		r.divideByDiagonal(direction)
	} else if err := r.hessian.solve(direction, guess); err != nil {
		return err
	}
	return r.descend()
}

// open returns a new first column, in place of the oldest if memory is full.
func (r *memoryRun) open() []float64 {
	count := min(len(r.columns)+1, r.size)
	if r.stuck {
		count = 1
	}
	r.columns, r.images = rotate(resize(r.columns, count, len(r.x))), rotate(resize(r.images, count, len(r.z)))
	return r.columns[0]
}

func rotate(vectors [][]float64) [][]float64 {
	return slices.Insert(vectors[:len(vectors)-1], 0, vectors[len(vectors)-1])
}

// descend steps once the first column is set.
func (r *memoryRun) descend() error {
	if err := r.multiply(r.images[0], r.columns[0]); err != nil {
		return err
	}
	length, err := r.step(r.fit, r.x, r.l2)
	r.stuck = length == 0
	return err
}

// divideByDiagonal applies the metric of the penalty plus a share of the loss's
// curvature in a standardized column. With fewer rows than columns, most
// directions feel the penalty alone: the whole diagonal would spread out their
// eigenvalues, which the penalty as a metric keeps at 1.
func (r *memoryRun) divideByDiagonal(direction []float64) {
	width := float64(r.shape.Width)
	tallness := float64(r.shape.Rows) * width / float64(r.shape.Unknowns)
	curvature := max(min(0.03*tallness, 1)*r.curvature/width, 1e-100)
	linalg.SumRanges(nil, len(direction), 4*rangeSize, func(from, to int, _ []float64) {
		for j := from; j < to; j++ {
			direction[j] = r.gradient[j] / (r.l2[j] + curvature)
		}
	})
}
