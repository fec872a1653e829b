package snm

import (
	"math/rand/v2"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor"
	"github.com/raphson-solvers/raphson/core/taylor/deck"
)

// A run is the state of one Solve.
type run struct {
	options Method
	model   *taylor.Model
	inverse *inverse // nil unless single rows of a GLM are drawn
	rng     *rand.Rand

	terms    []int      // in shuffled order
	deck     *deck.Deck // in their place, for paged rows
	count    int
	batch    int
	filled   int // terms that the first pass has drawn
	previous []float64
}

func (m Method) run(monitor *core.Monitor, p core.FiniteSum) error {
	shape := core.ShapeOf(p)
	plan := m.plan(shape)
	model, err := taylor.New(monitor, p, plan)
	if err != nil {
		return err
	}
	r := &run{options: m, model: model, rng: monitor.Rand(), count: p.Terms(), batch: plan.Batch}
	if r.deck = deck.New(shape, plan.Batch, r.rng); r.deck == nil {
		r.terms = make([]int, r.count)
	}
	for i := range r.terms {
		r.terms[i] = i
	}
	if glm, ok := p.(core.GLM); ok && glm.Width() == 1 && plan.Batch == 1 {
		if r.inverse, err = newInverse(monitor, glm, model); err != nil {
			return err
		}
	}
	return model.Run(r)
}

// Step is one iteration of the algorithm.
func (r *run) Step() error {
	if !r.model.Full() {
		if err := r.fill(); err != nil {
			return err
		}
	}
	r.previous = append(r.previous[:0], r.model.Point()...)
	target, err := r.minimum()
	if err != nil {
		return err
	}
	if err := r.model.Move(target, r.options.Step); err != nil || !r.model.Full() {
		return err
	}
	batch := r.draw(0)
	relax := func() error { return r.model.Relax(batch, r.previous, 1-r.options.Step) }
	if r.inverse != nil {
		return r.inverse.follow(batch[0], relax)
	}
	return relax()
}

func (r *run) fill() error {
	if r.options.FullStart {
		return r.model.RecentreAll()
	}
	batch := r.draw(r.filled)
	r.filled += len(batch)
	return r.model.Recentre(batch)
}

func (r *run) minimum() ([]float64, error) {
	if r.inverse != nil && r.model.Full() {
		if target, ok := r.inverse.minimum(); ok {
			return target, nil
		}
	}
	return r.model.Minimum()
}

// draw returns a uniform sample of the terms from that place on, by a partial shuffle.
func (r *run) draw(from int) []int {
	if r.deck != nil {
		if from == 0 {
			r.deck.Collect()
		}
		return r.deck.Deal(r.batch)
	}
	end := min(from+r.batch, len(r.terms))
	for i := from; i < end; i++ {
		j := i + r.rng.IntN(len(r.terms)-i)
		r.terms[i], r.terms[j] = r.terms[j], r.terms[i]
	}
	return r.terms[from:end]
}

// Restart implements [taylor.Iteration]. From here on the steps may need
// damping, which a running inverse cannot follow.
func (r *run) Restart(setback bool) {
	r.inverse = nil
	if setback {
		r.batch = min(2*r.batch, r.count)
	}
}
