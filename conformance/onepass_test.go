package conformance

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// recursive is an honest one-pass method for streams: a Newton step on each
// batch, with the curvature of all the rows so far.
type recursive struct {
	batches int  // if positive, it reads no more
	noRidge bool // it ignores the penalty
}

func (recursive) Info() core.Info {
	return core.Info{
		Name: "recursive", Version: "v1.0.0", Summary: "recursive Newton's method",
		Takes: []core.Kind{core.KindStream}, Handles: []core.Trait{core.TraitSoftmax}, OnePass: true,
	}
}

func (r recursive) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, r.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	return monitor.FinishEstimate(r.iterate(ctx, monitor, p.(core.Stream)), nil)
}

func (r recursive) iterate(ctx context.Context, monitor *core.Monitor, stream core.Stream) error {
	x, d := monitor.Start(), stream.Dim()
	sum, gradient, hessian := mat.NewSymDense(d, nil), make([]float64, d), mat.NewSymDense(d, nil)
	for read := 0; r.batches == 0 || read < r.batches; read++ {
		batch, err := stream.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if err := errors.Join(monitor.Visit(batch.Terms()), differentiate(batch, x, gradient, hessian)); err != nil {
			return err
		}
		_, weight := batch.(core.Weighted).Weights()
		for j := range d {
			_, l2 := core.PenaltyOf(batch).Weights(j)
			if r.noRidge {
				l2 = 0
			}
			gradient[j] += l2 * x[j]
			hessian.SetSym(j, j, hessian.At(j, j)+l2+1e-6)
		}
		hessian.ScaleSym(weight, hessian)
		sum.AddSym(sum, hessian)
		var step mat.VecDense
		if err := step.SolveVec(sum, mat.NewVecDense(d, gradient)); err != nil {
			return err
		}
		floats.AddScaled(x, -weight, step.RawVector().Data)
		if err := monitor.Step(x, 0); err != nil {
			return err
		}
	}
	return nil
}

func TestAnHonestOnePassMethodPasses(t *testing.T) {
	require.NoError(t, Check(t.Context(), recursive{}).Err())
}

func TestOnePassFaults(t *testing.T) {
	ending := func(alter func(*core.Result)) altered {
		method := reporting(alter)
		method.base = recursive{}
		return method
	}
	faults{
		`logistic-stream: .* above the minimum`:         {base: recursive{batches: 1}},
		`ridge-stream: .* above the minimum`:            {base: recursive{noRidge: true}},
		`squared-stream-unscaled: .* above the minimum`: ending(func(r *core.Result) { floats.Scale(0.9, r.X) }),
		`want "estimated"`:                              ending(func(r *core.Result) { r.Status = core.Converged }),
		`made 3 passes`:                                 ending(func(r *core.Result) { r.Passes = 3 }),
		`cannot be assessed`:                            ending(func(r *core.Result) { r.Optimality = 0 }),
		`the covariance has order 1`:                    ending(func(r *core.Result) { r.Covariance = mat.NewSymDense(1, nil) }),
		`want Info to declare OnePass`:                  {base: recursive{}, info: func(i *core.Info) { i.OnePass = false }},
	}.areFoundBy(t, "answer")
}
