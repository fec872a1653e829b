package baselines

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sgd repeats x = prox(x − γₖg) for a batch's gradient g, with γₖ falling as k^−0.75.
func sgd(averaged bool) func(*stochasticRun) error {
	const delay, decay = 100, 0.75
	return func(r *stochasticRun) error {
		smoothness, err := r.prepare(nil)
		if err != nil {
			return err
		}
		return r.followGradients(averaged, func(k float64, x, gradient []float64) {
			r.descend(x, r.options.Step/smoothness/math.Pow(1+k/delay, decay), gradient)
		})
	}
}

// adagrad gives each unknown the step η/√Σg², over its own gradients so far.
func adagrad(averaged bool) func(*stochasticRun) error {
	return func(r *stochasticRun) error {
		r.sampler = newSampler(r.Rand(), r.stiffness(nil), r.options.Uniform, r.batchSize())
		squares := make([]float64, r.problem.Dim())
		distance := max(r.origin.reach, floats.Norm(r.Start(), 2))
		rate := r.options.Step * distance / math.Sqrt(float64(len(squares)))
		return r.followGradients(averaged, func(_ float64, x, gradient []float64) {
			for j, g := range gradient {
				if squares[j] += g * g; squares[j] > 0 {
					step := rate / math.Sqrt(squares[j])
					x[j] = r.prox(j, x[j]-step*g, step)
				}
			}
			if r.width > 1 && r.smooth {
				centreClasses(x, r.width)
			}
		})
	}
}

// centreClasses undoes a drift of all classes together, which softmax ignores and only the penalty feels.
func centreClasses(x []float64, classes int) {
	for column := range slices.Chunk(x, classes) {
		floats.AddConst(-floats.Sum(column)/float64(classes), column)
	}
}

// followGradients gives each batch's gradient to update, and reports the iterate or the mean of all.
// Nothing tells it when to test for convergence, so the run goes on to its limit.
func (r *stochasticRun) followGradients(averaged bool, update func(k float64, x, gradient []float64)) error {
	r.sampler.reshuffled = true
	x, gradient := r.Start(), make([]float64, r.problem.Dim())
	answer, k := x, 0.0
	if averaged {
		answer = slices.Clone(x)
	}
	weigh := func(_ int, weight float64, slopes []float64) {
		for c := range slopes {
			slopes[c] *= weight
		}
	}
	step := func() error {
		clear(gradient)
		if err := r.sweepBatch(x, gradient, weigh); err != nil {
			return err
		}
		update(k, x, gradient)
		if k++; averaged {
			for j := range x {
				answer[j] += (x[j] - answer[j]) / (k + 1)
			}
		}
		return nil
	}
	for {
		if err := r.pass(answer, step); err != nil {
			return err
		}
	}
}
