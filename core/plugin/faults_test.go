//go:build unix

package plugin_test

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
)

func TestFaultsAtTheStart(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct{ body, want, exit string }{
		"exit":          {`echo no licence >&2; exit 3`, "no licence", "exit status 3"},
		"signal":        {`kill -9 $$`, "before the handshake", "signal: killed"},
		"early output":  {`echo hello; exec "$self"`, `printed "hello" in place of the handshake`, ""},
		"partial line":  {`printf hello; exec "$self"`, `printed "hello1|1|unix`, ""},
		"endless line":  {`exec /bin/cat /dev/zero`, "in place of the handshake", ""},
		"other version": {`echo "1|2|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc|"; exec /bin/sleep 60`, "speaks version 2 of the protocol", ""},
		"other socket":  {`echo "1|1|unix|$0.socket|grpc|"; exec /bin/sleep 60`, "not where it was told to", ""},
		"no service":    {`echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc|"; exec /bin/sleep 60`, "did not describe a method", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := script(t, test.body)
			_, err := plugin.Open(t.Context(), path, plugin.Options{})
			require.ErrorContains(t, err, test.want)
			failed := failure(t, err)
			assert.Equal(t, []string{"raphson-method-script", path, test.exit}, []string{failed.Name, failed.Path, failed.Exit})
		})
	}
}

func TestAFileThatIsNoPlugin(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	rewrite(t, filepath.Join(folder, "text"), "words")
	require.NoError(t, syscall.Mkfifo(filepath.Join(folder, "pipe"), 0o700))
	for name, want := range map[string]string{"text": "could not be run", "pipe": "not a file", ".": "not a file", "absent": "no such file"} {
		_, err := plugin.Open(t.Context(), filepath.Join(folder, name), plugin.Options{})
		require.ErrorContains(t, failure(t, err), want)
	}
}

func TestAHangAtTheStart(t *testing.T) {
	t.Parallel()
	path := script(t, `/bin/sleep 60 & echo $! >&2; wait`)
	_, err := plugin.Open(t.Context(), path, plugin.Options{StartTimeout: time.Second})
	require.ErrorContains(t, err, "had not started after 1s")
	require.Len(t, failure(t, err).Stderr, 1)
	eventually(t, "its own child ends", func() bool { return !running(must(strconv.Atoi(failure(t, err).Stderr[0]))) })

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	_, err = plugin.Open(ctx, path, plugin.Options{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestFaultsThatTheProcessOutlives(t *testing.T) {
	t.Parallel()
	method := open(t, self(t), plugin.Options{})
	pid := pidOf(t, method)
	for part, want := range map[string]string{
		"nan": "X: entry 1 is NaN", "short": "X: it has 2 entries, and should have 3", "vague": "optimality: it is NaN",
		"mute": "status: it is missing", "panic": "panicked: out of ideas", "goexit": "ended its goroutine",
		"stray": "x: it has 0 entries, and should have 3",
	} {
		_, err := method.Solve(t.Context(), bowl(nil), do(part))
		require.ErrorContains(t, err, want)
		assert.Equal(t, "actor", failure(t, err).Name)
	}
	result := must(method.Solve(t.Context(), bowl(nil), do("novel")))
	assert.Equal(t, core.Stalled, result.Status)
	assert.Contains(t, result.Reason, "transcended")
	assert.Equal(t, pid, pidOf(t, method))
}

func TestAfterACrashTheNextRunHasANewProcess(t *testing.T) {
	t.Parallel()
	method := open(t, self(t), plugin.Options{})
	first := pidOf(t, method)
	_, err := method.Solve(t.Context(), bowl(nil), do("exit"))
	failed := failure(t, err)
	assert.Equal(t, []string{"actor", "exit status 7"}, []string{failed.Name, failed.Exit})
	assert.Len(t, failed.Stderr, 12)
	assert.Equal(t, "line 999", failed.Stderr[11])

	_, err = method.Solve(t.Context(), bowl(nil), do("crash"))
	assert.Equal(t, "exit status 2", failure(t, err).Exit)
	require.ErrorContains(t, err, "panic: in another goroutine")
	assert.NotEqual(t, first, pidOf(t, method))
}

func TestFaultsInMidRun(t *testing.T) {
	t.Parallel()
	for want, act := range map[string]func(pid int, cancel func(), method *plugin.Method) error{
		"signal: killed":         func(pid int, _ func(), _ *plugin.Method) error { return syscall.Kill(pid, syscall.SIGKILL) },
		"no sign of life for 2s": func(pid int, _ func(), _ *plugin.Method) error { return syscall.Kill(pid, syscall.SIGSTOP) },
		"it has been closed":     func(_ int, _ func(), method *plugin.Method) error { return method.Close() },
		"went on for 1s after a run was stopped": func(_ int, cancel func(), _ *plugin.Method) error {
			cancel()
			return nil
		},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			method, settings := open(t, self(t), plugin.Options{Grace: time.Second}), do("ignore")
			pid := pidOf(t, method)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			settings.Progress = func(core.Progress) { assert.NoError(t, act(pid, cancel, method)) }
			_, err := method.Solve(ctx, bowl(nil), settings)
			require.ErrorContains(t, err, want)
			assert.Equal(t, []string{"not listening"}, failure(t, err).Stderr)
			assert.False(t, running(pid))
			_, err = method.Solve(t.Context(), bowl(nil), core.Settings{})
			assert.Equal(t, want == "it has been closed", errors.As(err, new(*plugin.Error)), "%v", err)
		})
	}
}

func TestSlowClosuresDoNotCountAgainstTheGrace(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := open(t, self(t), plugin.Options{Grace: time.Second}).Solve(ctx, bowl(func([]float64) float64 {
		cancel()
		time.Sleep(1500 * time.Millisecond)
		return 0
	}), do("relay"))
	require.NoError(t, err)
}

func TestAReplacedFileIsNotTakenForTheSameMethod(t *testing.T) {
	t.Parallel()
	path := script(t, `exec "$self"`)
	method := open(t, path, plugin.Options{})
	rewrite(t, path, "#!/bin/sh\nexec "+strconv.Quote(self(t))+" renamed\n")
	_, err := method.Solve(t.Context(), bowl(nil), do("exit"))
	require.Error(t, err)
	_, err = method.Solve(t.Context(), bowl(nil), core.Settings{})
	require.ErrorContains(t, err, "now holds another method")
}
