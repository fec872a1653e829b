package conformance

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
)

// descent is an honest resumable method, if a poor one: a shrinking gradient
// step on each batch. Its state is the count of steps, and then the point.
type descent struct{}

func (descent) Info() core.Info {
	info := recursive{}.Info()
	info.Resumable = true
	return info
}

func (d descent) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, d.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	state, gradient := make([]float64, 1+p.Dim()), make([]float64, p.Dim())
	if _, err := binary.Decode(s.Resume, binary.LittleEndian, state); s.Resume != nil && err != nil {
		return core.Result{}, &core.InputError{Place: "saved state", Cause: err.Error()}
	}
	for x := state[1:]; err == nil; state[0]++ {
		var batch core.GLM
		if err = monitor.Step(x, 0); err == nil {
			batch, err = p.(core.Stream).Next(ctx)
		}
		if err != nil {
			break
		}
		_, err = batch.Evaluate(x, gradient)
		floats.AddScaled(x, -0.1/(1+state[0]), gradient)
	}
	if !errors.Is(err, io.EOF) {
		return monitor.FinishEstimate(err, nil)
	}
	result, err := monitor.FinishEstimate(nil, nil)
	if err == nil {
		result.State, err = binary.Append(nil, binary.LittleEndian, state)
	}
	return result, err
}

var takesAnyState = setting(func(s *core.Settings) { s.Resume = nil })

func TestResumptionFaults(t *testing.T) {
	require.NoError(t, runOnly(t, "resumption", descent{}).Err())
	resumable := func(method altered) altered {
		method.base = descent{}
		return method
	}
	faults{
		`not Resumable: got no error`: takesAnyState,
		`has no State`:                resumable(reporting(func(r *core.Result) { r.State = nil })),
		`want the same bits`:          resumable(reporting(func(r *core.Result) { clear(r.State[:8]) })),
		`with the progressive loss`:   resumable(reporting(func(r *core.Result) { r.Progressive.Weight = float64(r.Steps) })),
		`modified Settings.Resume`:    resumable(altered{after: func(_ core.Problem, s core.Settings, _ *core.Result) { clear(s.Resume) }}),
		`half of a saved state: got no error`: resumable(altered{before: func(p core.Problem, s *core.Settings) {
			s.Resume = slices.Concat(s.Resume, make([]byte, 8*(1+p.Dim())))
		}}),
	}.areFoundBy(t, "resumption")
}
