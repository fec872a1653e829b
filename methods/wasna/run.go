package wasna

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// state is all that a run has learned, in plain numbers: with the options and
// the same further batches, a copy of it goes on to the same bits.
type state struct {
	key    uint64  // of every random choice
	rows   int64   // learned from
	weight float64 // of those rows
	kept   float64 // what forgetting has left of that weight
	mass   float64 // the sum of their curvatures by their scores
	risen  float64 // the logarithm of the rise in curvature since it last forgot
	reach  float64 // the mean logarithm of the latest rows' distances from their targets, for a straight loss
	loss   float64 // the rows' weighted sum, each taken before it was learned from

	recentLoss, recentWeight float64 // that sum and its weight, with earlier rows fading out

	iterate  []float64 // θ
	average  []float64 // θ̄, which is θ without averaging
	averaged float64   // the sum of the weights in it
	noise    noise

	sums    []*mat.SymDense // the blocks of S without the penalty; for [Riccati], S⁻¹ with it
	ridge   []float64       // the penalty's share of S
	owed    []float64       // the part of the last gradient that damping kept its step from using
	entered []float64       // how much of that S⁻¹ has taken in, for [Riccati]
	scatter *mat.SymDense   // the sum of ∇g∇gᵀ, if there is to be a covariance
}

// A run is a state and the means to advance it.
type run struct {
	plan
	state
	monitor   *core.Monitor
	curvature curvature
	revisable *factored // the curvature, if a batch may be expanded again
	batch     batch
	straight  bool // the loss is, far from its targets

	noCovariance bool // is wanted

	gradient, pull, direction []float64
}

func (m Method) newRun(monitor *core.Monitor, p core.Problem) (*run, error) {
	r := &run{plan: m.plan(core.ShapeOf(p)), monitor: monitor}
	if r.streamed && m.Passes > 1 {
		return nil, &core.InputError{Place: `option "passes"`, Cause: "a stream can be read only once; leave it at 1"}
	}
	if err := monitor.Reserve("the sum of curvatures", r.bytes()); err != nil {
		return nil, err
	}
	vector := func() []float64 { return make([]float64, r.dim()) }
	r.state = state{key: monitor.Rand().Uint64(), iterate: monitor.Start(), average: monitor.Start(), ridge: vector(), owed: vector()}
	r.gradient, r.pull, r.direction = vector(), vector(), vector()
	for range r.blocks {
		r.sums = append(r.sums, mat.NewSymDense(r.order(), nil))
	}
	if r.blocks == 1 {
		r.scatter = mat.NewSymDense(r.dim(), nil)
	}
	if m.Curvature == Riccati {
		r.curvature = newRiccati(r.plan, &r.state)
		return r, nil
	}
	f := newFactored(r.plan, &r.state, monitor.Interrupted)
	if r.curvature = f; r.blocks == 1 && !r.Unguarded && r.Averaging == None {
		r.revisable, f.earlier = f, mat.NewSymDense(r.dim(), nil)
	}
	return r, nil
}

func (r *run) repeat(p core.GLM) error {
	for range r.Passes {
		if err := r.learn(p); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) drain(ctx context.Context, stream core.Stream) error {
	for {
		p, err := stream.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return cmp.Or(r.monitor.Interrupted(), err)
		}
		if err := r.learn(p); err != nil {
			return err
		}
	}
}

// learn visits each row of p once.
func (r *run) learn(p core.GLM) error {
	penalty := core.PenaltyOf(p)
	r.straight = !r.Unguarded && secant.Straight(p)
	order := shuffle{p.Terms(), mix(r.key + uint64(r.rows))}
	for first := 0; first < order.size; first += len(r.batch.rows) {
		size := min(r.batchAfter(r.rows), order.size-first)
		if err := r.monitor.Visit(size); err != nil {
			return err
		}
		rows := r.batch.rows[:0]
		for row := first; row < first+size; row++ {
			switch {
			case r.Order != Shuffled || size == order.size: // a step on all the rows has no order
				rows = append(rows, row)
			case r.paged:
				rows = append(rows, order.interleavedAt(row))
			default:
				rows = append(rows, order.at(row))
			}
		}
		slices.Sort(rows) // memory is read fastest in order
		r.batch.take(p, rows)
		if err := r.step(penalty); err != nil {
			return err
		}
		if err := r.report(penalty); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) report(penalty core.Penalty) error {
	return r.monitor.Step(r.average, r.meanLoss()+penalty.Value(r.average))
}

func (r *run) meanLoss() float64 { return r.loss / r.weight }

// countLoss adds the batch's. The recent loss spans a tenth of the rows, up to a limit.
func (r *run) countLoss() {
	const share, longest = 0.1, 100_000
	b := &r.batch
	fade := math.Exp(-float64(len(b.rows)) / min(share*float64(r.rows), longest))
	r.loss, r.weight = r.loss+b.before.sum, r.weight+b.weight
	r.recentLoss, r.recentWeight = fade*r.recentLoss+b.before.sum, fade*r.recentWeight+b.weight
}

func (r *run) finish(cause error) (core.Result, error) {
	result, err := r.estimate(cause)
	if err != nil {
		return result, err
	}
	if r.weight > 0 && r.Passes == 1 {
		result.Progressive = core.ProgressiveLoss{Overall: r.meanLoss(), Recent: r.recentLoss / r.recentWeight, Weight: r.weight}
	}
	if r.streamed && cause == nil {
		result.State = r.save()
	}
	return result, nil
}

func (r *run) estimate(cause error) (core.Result, error) {
	// A stream that never ends is stopped, and its estimate is then as good as any.
	if r.noCovariance || cause != nil && (r.monitor.Interrupted() == nil || !r.streamed) {
		return r.monitor.FinishEstimate(cause, nil)
	}
	covariance, lack := r.covariance()
	result, err := r.monitor.FinishEstimate(cause, covariance)
	if lack != nil && err == nil { // no warning, as few callers want a covariance
		result.Reason += "; it gives no standard errors, as " + lack.Error()
	}
	return result, err
}
