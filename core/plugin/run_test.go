//go:build unix

package plugin_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os/exec"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/plugin"
)

var typedErrors = []error{
	core.ErrDomain, io.EOF, context.Canceled,
	&core.InputError{Place: "here", Cause: "not UTF-8: \xff"},
	&core.UnsupportedError{Method: "m", Needs: []core.Kind{core.KindGLM}, Lacks: core.TraitL1},
	&core.MemoryError{What: "it", Need: 2, Budget: 1},
	&glm.RowError{Row: 3, Cause: "odd"},
}

func failAsAsked(_ context.Context, _ core.Problem, s core.Settings, _ *core.Result) error {
	if s.Options["wrap"] != "" {
		return fmt.Errorf("wrapped: %w", typedErrors[s.Seed])
	}
	return typedErrors[s.Seed]
}

// relay returns the problem's error, or with "inspect" says what the error is.
func relay(_ context.Context, p core.Problem, s core.Settings, result *core.Result) error {
	_, err := p.(core.Objective).Evaluate(result.X, nil)
	switch {
	case s.Options["inspect"] != "":
		result.Reason = inspect(err)
		return nil
	case s.Options["wrap"] != "":
		return fmt.Errorf("wrapped: %w", err)
	}
	return err
}

func inspect(err error) string {
	input, _ := errors.AsType[*core.InputError](err)
	unsupported, _ := errors.AsType[*core.UnsupportedError](err)
	memory, _ := errors.AsType[*core.MemoryError](err)
	row, _ := errors.AsType[*glm.RowError](err)
	return fmt.Sprintf("%v %v %v %v %#v %#v %#v %#v", err,
		errors.Is(err, core.ErrDomain), errors.Is(err, io.EOF), errors.Is(err, context.Canceled), input, unsupported, memory, row)
}

type failing struct {
	core.Objective
	err error
}

func (f failing) Evaluate(_, _ []float64) (float64, error) { return 0, f.err }

func TestErrorsCross(t *testing.T) {
	t.Parallel()
	method := open(t, self(t), plugin.Options{})
	solve := func(p core.Problem, seed int, part, flag string) (core.Result, error) {
		return method.Solve(t.Context(), p, core.Settings{Seed: uint64(seed), Options: map[string]string{"do": part, flag: "yes"}})
	}
	for i, typed := range typedErrors {
		wrapped := fmt.Errorf("wrapped: %w", typed)
		_, err := solve(bowl(nil), i, "fail", "")
		assert.Equal(t, typed, err)
		_, err = solve(bowl(nil), i, "fail", "wrap")
		assert.Equal(t, inspect(wrapped), inspect(err))
		assert.Equal(t, inspect(wrapped), must(solve(failing{bowl(nil), wrapped}, 0, "relay", "inspect")).Reason)
	}
	own := errors.New("the host's own")
	_, err := solve(failing{bowl(nil), own}, 0, "relay", "")
	assert.Same(t, own, err)
	_, err = solve(failing{bowl(nil), own}, 0, "relay", "wrap")
	require.ErrorIs(t, err, own)
	require.EqualError(t, err, "wrapped: the host's own")
}

type panickyLoss struct{ glm.Squared }

func (panickyLoss) Evaluate(_, _, _, _, _ []float64) { panic("no loss") }

func TestAPanicInTheHostsCodeIsAnError(t *testing.T) {
	t.Parallel()
	method := open(t, self(t), plugin.Options{})
	pid := pidOf(t, method)
	_, err := method.Solve(t.Context(), bowl(func([]float64) float64 { panic("no value") }), do("relay"))
	require.ErrorContains(t, err, "panicked: no value")
	require.ErrorContains(t, err, "run_test.go")
	_, err = method.Solve(t.Context(), bowl(func([]float64) float64 { runtime.Goexit(); return 0 }), do("relay"))
	require.ErrorContains(t, err, "ended its goroutine")
	_, err = method.Solve(t.Context(), model(9, 3, glm.Options{Loss: panickyLoss{}}), do("probe"))
	require.ErrorContains(t, err, "panicked: no loss")
	settings := do("wait")
	settings.Progress = func(core.Progress) { panic("no progress") }
	_, err = method.Solve(t.Context(), bowl(nil), settings)
	require.ErrorContains(t, err, "panicked: no progress")
	assert.Equal(t, pid, pidOf(t, method))
}

func TestAContextEndsARunWithItsStatus(t *testing.T) {
	t.Parallel()
	method, settings := open(t, self(t), plugin.Options{}), do("wait")
	ctx, cancel := context.WithCancel(t.Context())
	settings.Progress = func(core.Progress) { go cancel() }
	for range 2 { // in mid-run, and then beforehand
		assert.Equal(t, core.Cancelled, must(method.Solve(ctx, bowl(nil), settings)).Status)
	}
	ctx, release := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer release()
	for range 2 {
		assert.Equal(t, core.Limit, must(method.Solve(ctx, bowl(nil), settings)).Status)
	}
}

func TestCancellationReachesAWaitingStream(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	result, err := open(t, self(t), plugin.Options{}).Solve(ctx, stream(glm.Squared{}, func(ctx context.Context) error {
		cancel()
		<-ctx.Done()
		return ctx.Err()
	}), do("probe"))
	require.NoError(t, err)
	assert.Contains(t, result.Warnings[len(result.Warnings)-1], "context canceled")
}

const smallSteps = 3000

func takeSmallSteps(ctx context.Context, _ core.Problem, s core.Settings, result *core.Result) error {
	for step := 1; step <= smallSteps && ctx.Err() == nil; step++ {
		result.Passes = float64(step) / 1000
		s.Progress(core.Progress{Passes: result.Passes, Objective: float64(step)})
	}
	return nil
}

func TestProgressHearsOfEveryStep(t *testing.T) {
	t.Parallel()
	method, settings, heard := open(t, self(t), plugin.Options{}), do("steps"), 0
	settings.Progress = func(progress core.Progress) {
		if heard++; heard%500 == 1 {
			assert.Contains(t, string(debug.Stack()), "testing.tRunner", "it is called by the goroutine that called Solve")
		}
		assert.Equal(t, float64(heard), progress.Objective)
	}
	must(method.Solve(t.Context(), bowl(nil), settings))
	assert.Equal(t, smallSteps, heard)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	settings.Progress = func(progress core.Progress) {
		if progress.Passes >= 1 {
			cancel()
		}
	}
	assert.LessOrEqual(t, must(method.Solve(ctx, bowl(nil), settings)).Passes, 1.251)
}

func TestInfoAndEstimate(t *testing.T) {
	t.Parallel()
	method, shape := open(t, self(t), plugin.Options{}), core.ShapeOf(bowl(nil))
	assert.Equal(t, self(t), method.Path())
	assert.Equal(t, actor{}.Info(), method.Info())
	assert.Equal(t, actor{}.Cost(shape), method.Cost(shape))
	failed := method.Cost(core.Shape{})
	assert.True(t, math.IsNaN(failed.Seconds))
	assert.Contains(t, failed.Approach, "divide by zero")
	assert.Equal(t, math.Inf(1), open(t, script(t, `exec "$self" plain`), plugin.Options{}).Cost(shape).Seconds)
}

func TestPrintingDuringARunIsHarmless(t *testing.T) {
	t.Parallel()
	_, err := open(t, self(t), plugin.Options{}).Solve(t.Context(), bowl(nil), do("print"))
	require.NoError(t, err)
}

func TestRunByHandItIntroducesItself(t *testing.T) {
	t.Parallel()
	output, err := exec.CommandContext(t.Context(), self(t), "--version").Output()
	require.NoError(t, err)
	assert.Equal(t, "raphson-method-actor version v1.2.3 (protocol 1)\n", string(output))

	output, err = exec.CommandContext(t.Context(), self(t), "--help").Output()
	require.NoError(t, err)
	assert.True(t, bytes.HasPrefix(output, []byte("actor v1.2.3: plays parts\n")), "%s", output)
	assert.Contains(t, string(output), "--plugin-dir FOLDER --method actor")
}
