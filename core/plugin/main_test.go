//go:build unix

package plugin_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// TestMain lets the test binary be a plugin, or a host that can be killed.
func TestMain(m *testing.M) {
	switch role := strings.Join(os.Args[1:min(2, len(os.Args))], ""); {
	case role == "host":
		runHost(os.Args[2])
	case role == "opener":
		must(plugin.Open(context.Background(), os.Args[2], plugin.Options{StartTimeout: time.Minute}))
	case role == "plain":
		plugin.Serve(struct{ core.Method }{actor{}})
	case role == "renamed":
		plugin.Serve(actor{name: "other"})
	case role == "" && os.Getenv("RAPHSON_PLUGIN") != "", role == "--version", role == "--help":
		plugin.Serve(actor{})
	}
	os.Exit(m.Run())
}

// An actor plays the part that the option "do" names.
type actor struct{ name string }

func (a actor) Info() core.Info {
	return core.Info{Name: "actor" + a.name, Version: "v1.2.3", Summary: "plays parts", Takes: []core.Kind{core.KindObjective}}
}

func (actor) Cost(shape core.Shape) core.Cost {
	return core.Cost{Seconds: float64(1000 / shape.Rows), Approach: fmt.Sprint(shape.Kinds)}
}

func (actor) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	result := core.Result{X: make([]float64, p.Dim()), Status: core.Converged, Steps: os.Getpid()}
	if part, ok := parts[s.Options["do"]]; ok {
		err := part(ctx, p, s, &result)
		return result, err
	}
	return result, nil
}

type part func(ctx context.Context, p core.Problem, s core.Settings, result *core.Result) error

func spoil(change func(*core.Result)) part {
	return func(_ context.Context, _ core.Problem, _ core.Settings, result *core.Result) error {
		change(result)
		return nil
	}
}

// begun tells the host that the run is under way, and in which process.
func begun(s core.Settings) { s.Progress(core.Progress{Objective: float64(os.Getpid())}) }

var parts = map[string]part{
	"probe":  probe,
	"sketch": probeSketch,
	"fail":   failAsAsked,
	"relay":  relay,
	"large":  large,
	"steps":  takeSmallSteps,
	"nan":    spoil(func(r *core.Result) { r.X[1] = math.NaN() }),
	"short":  spoil(func(r *core.Result) { r.X = r.X[1:] }),
	"vague":  spoil(func(r *core.Result) { r.Optimality = math.NaN() }),
	"mute":   spoil(func(r *core.Result) { r.Status = "" }),
	"novel":  spoil(func(r *core.Result) { r.Status = "transcended" }),
	"panic":  spoil(func(*core.Result) { panic("out of ideas") }),
	"goexit": spoil(func(*core.Result) { runtime.Goexit() }),
	"exit": spoil(func(*core.Result) {
		for i := range 1000 {
			fmt.Fprintln(os.Stderr, "line", i)
		}
		os.Exit(7)
	}),
	"crash": spoil(func(*core.Result) {
		go panic("in another goroutine")
		select {}
	}),
	"print": spoil(func(*core.Result) {
		text := strings.Repeat("x", 1<<20)
		fmt.Print(text)
		_, _ = syscall.Write(1, []byte(text))
	}),
	"tell": func(_ context.Context, _ core.Problem, s core.Settings, result *core.Result) error {
		result.Warnings, result.Reason = os.Environ(), fmt.Sprint(runtime.GOMAXPROCS(0), s.Memory)
		return nil
	},
	"ignore": func(_ context.Context, _ core.Problem, s core.Settings, _ *core.Result) error {
		fmt.Fprintln(os.Stderr, "not listening")
		begun(s)
		select {}
	},
	"wait": func(ctx context.Context, _ core.Problem, s core.Settings, result *core.Result) error {
		begun(s)
		<-ctx.Done()
		if result.Status = core.Cancelled; errors.Is(ctx.Err(), context.DeadlineExceeded) {
			result.Status = core.Limit
		}
		return nil
	},
	"stray": func(_ context.Context, p core.Problem, _ core.Settings, _ *core.Result) error {
		_, err := p.(core.Objective).Evaluate(nil, nil)
		return err
	},
}

func do(part string) core.Settings { return core.Settings{Options: map[string]string{"do": part}} }

func self(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	require.NoError(t, err)
	if !startable() {
		t.Skip("the test binary is emulated, and the system cannot start it as a plugin")
	}
	return path
}

var startable = sync.OnceValue(func() bool {
	return !errors.Is(exec.Command(must(os.Executable()), "--version").Run(), syscall.ENOEXEC)
})

func open(t *testing.T, path string, options plugin.Options) *plugin.Method {
	t.Helper()
	method, err := plugin.Open(t.Context(), path, options)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, method.Close()) })
	return method
}

// script writes a shell script in which $self is the test binary.
func script(t *testing.T, body string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "raphson-method-script")
	rewrite(t, path, "#!/bin/sh\nself="+strconv.Quote(self(t))+"\n"+body+"\n")
	return path
}

func rewrite(t *testing.T, path, text string) {
	t.Helper()
	// A process that began meanwhile would hold the file open, and it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o700))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func bowl(value func(x []float64) float64) core.Objective {
	if value == nil {
		value = func(x []float64) float64 { return x[0]*x[0] + math.Cosh(x[1]-x[2]) }
	}
	return must(core.NewObjective(core.ObjectiveFuncs{Dim: 3, Value: value}))
}

func pidOf(t *testing.T, method *plugin.Method) int {
	t.Helper()
	result, err := method.Solve(t.Context(), bowl(nil), core.Settings{})
	require.NoError(t, err)
	return result.Steps
}

func failure(t *testing.T, err error) *plugin.Error {
	t.Helper()
	var failed *plugin.Error
	require.ErrorAs(t, err, &failed)
	return failed
}

// running counts a process as ended even if nobody has waited for it.
func running(pid int) bool {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return syscall.Kill(pid, 0) == nil && !strings.Contains(string(status), "zombie")
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), what)
	}
}
