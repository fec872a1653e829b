//go:build unix

package plugin_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// runHost prints its plugin's process when the run has begun, and then the status.
func runHost(part string) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	method, settings := must(plugin.Open(ctx, must(os.Executable()), plugin.Options{})), do(part)
	settings.Progress = func(progress core.Progress) { fmt.Println(int(progress.Objective)) }
	fmt.Print(must(method.Solve(ctx, model(100_000, 2, glm.Options{Loss: glm.Logistic{}}), settings)).Status)
	stop()
	os.Exit(must(0, method.Close()))
}

// shortFolder is a temporary folder that sockets fit in.
func shortFolder(t *testing.T) string {
	t.Helper()
	folder := must(os.MkdirTemp("/tmp", "raphson")) //nolint:usetesting // its folders' names are too long
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(folder)) })
	return folder
}

func startHost(t *testing.T, part, folder string) (host *exec.Cmd, output io.Reader, pluginPID int) {
	t.Helper()
	host = exec.CommandContext(t.Context(), self(t), "host", part)
	host.Env, host.Stderr, host.SysProcAttr = []string{"TMPDIR=" + folder}, new(bytes.Buffer), &syscall.SysProcAttr{Setpgid: true}
	output = must(host.StdoutPipe())
	require.NoError(t, host.Start())
	must(fmt.Fscanln(output, &pluginPID))
	require.Len(t, must(os.ReadDir(folder)), 1)
	return host, output, pluginPID
}

func TestCtrlCStillGivesTheBestPoint(t *testing.T) {
	t.Parallel()
	host, output, pid := startHost(t, "wait", shortFolder(t))
	require.NoError(t, syscall.Kill(pid, syscall.SIGINT))
	require.NoError(t, syscall.Kill(-host.Process.Pid, syscall.SIGINT))
	assert.Equal(t, "cancelled", string(must(io.ReadAll(output))))
	require.NoError(t, host.Wait())
	assert.Empty(t, fmt.Sprint(host.Stderr))
}

func TestAKilledHostLeavesNothing(t *testing.T) {
	t.Parallel()
	folder := shortFolder(t)
	host, _, pid := startHost(t, "ignore", folder)
	require.NoError(t, syscall.Kill(-host.Process.Pid, syscall.SIGKILL))
	require.Error(t, host.Wait())
	eventually(t, "the plugin exits", func() bool { return !running(pid) })
	assert.Empty(t, must(os.ReadDir(folder)))
}

func TestAKilledHostLeavesNothingOfAFrozenPlugin(t *testing.T) {
	onlyOnLinux(t)
	t.Parallel()
	folder := shortFolder(t)
	host, _, pid := startHost(t, "ignore", folder)
	require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
	eventually(t, "it freezes", func() bool {
		return bytes.Contains(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))), []byte("(stopped)"))
	})
	require.NoError(t, host.Process.Kill())
	require.Error(t, host.Wait())
	eventually(t, "the plugin exits", func() bool { return !running(pid) })
	assert.Empty(t, must(os.ReadDir(folder)))
}

func TestAKilledHostEndsAPluginThatHangsAtItsStart(t *testing.T) {
	onlyOnLinux(t)
	t.Parallel()
	if signal.Ignored(syscall.SIGHUP) {
		t.Skip("under nohup the plugin ignores the signal too")
	}
	path := script(t, `echo $$ >"$0.pid"; exec sleep 60`)
	host := exec.CommandContext(t.Context(), self(t), "opener", path)
	host.Env = []string{"TMPDIR=" + shortFolder(t)}
	require.NoError(t, host.Start())
	var pid int
	eventually(t, "it starts", func() bool {
		text, _ := os.ReadFile(path + ".pid")
		_, err := fmt.Sscanf(string(text), "%d\n", &pid)
		return err == nil
	})
	require.NoError(t, host.Process.Kill())
	require.Error(t, host.Wait())
	eventually(t, "the plugin exits", func() bool { return !running(pid) })
}

func onlyOnLinux(t *testing.T) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux signals a parent's death")
	}
}

func TestCloseLeavesNothing(t *testing.T) {
	folder, broken := shortFolder(t), script(t, `echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc|"`)
	t.Setenv("TMPDIR", folder)
	descriptors := func() int { return len(must(os.ReadDir("/dev/fd"))) }
	require.NoError(t, open(t, self(t), plugin.Options{}).Close()) // the runtime keeps what it opens once
	goroutinesBefore, descriptorsBefore := otherGoroutines(), descriptors()

	_, err := plugin.Open(t.Context(), broken, plugin.Options{})
	require.Error(t, err)
	method := open(t, self(t), plugin.Options{})
	_, err = method.Solve(t.Context(), bowl(nil), do("crash"))
	require.Error(t, err)
	pid := must(method.Solve(t.Context(), model(100_000, 3, glm.Options{Loss: doubled{}}), do("probe"))).Steps
	require.NoError(t, method.Close())

	assert.False(t, running(pid))
	assert.Empty(t, must(os.ReadDir(folder)))
	eventually(t, "goroutines end", func() bool { return otherGoroutines() <= goroutinesBefore })
	assert.LessOrEqual(t, descriptors(), descriptorsBefore)
}

// otherGoroutines leaves out the threads that linear algebra keeps.
func otherGoroutines() int {
	stacks := make([]byte, 1<<20)
	stacks = stacks[:runtime.Stack(stacks, true)]
	return runtime.NumGoroutine() - bytes.Count(stacks, []byte("created by github.com/raphson-solvers/raphson/core/internal/parallel"))
}
