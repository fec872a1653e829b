//go:build unix

package plugin_test

import (
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
)

func environmentOf(t *testing.T, method *plugin.Method) map[string]string {
	t.Helper()
	environment := map[string]string{}
	for _, entry := range must(method.Solve(t.Context(), bowl(nil), do("tell"))).Warnings {
		name, value, _ := strings.Cut(entry, "=")
		environment[name] = value
	}
	return environment
}

func TestOnlyWhatDecidesTheBitsIsForwarded(t *testing.T) {
	t.Setenv("RAPHSON_CPU", "avx2")
	t.Setenv("SECRET", "1")
	method := open(t, self(t), plugin.Options{})
	environment := environmentOf(t, method)
	assert.Equal(t, "avx2", environment["RAPHSON_CPU"])
	for name := range environment {
		assert.Regexp(t, "^(PLUGIN_.*|RAPHSON_PLUGIN|RAPHSON_CPU)$", name)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	assert.Equal(t, fmt.Sprint(5, core.MachineMemory()), must(method.Solve(t.Context(), bowl(nil), do("tell"))).Reason)
}

func TestSocketsArePrivate(t *testing.T) {
	long := filepath.Join(t.TempDir(), strings.Repeat("long", 40))
	require.NoError(t, os.Mkdir(long, 0o700))
	for _, temporary := range []string{long, "/no/such/folder", "/bin/sh"} {
		t.Setenv("TMPDIR", temporary)
		folder := environmentOf(t, open(t, self(t), plugin.Options{}))["PLUGIN_UNIX_SOCKET_DIR"]
		assert.Equal(t, os.FileMode(0o700), must(os.Stat(folder)).Mode().Perm())
		sockets := must(filepath.Glob(filepath.Join(folder, "*")))
		require.Len(t, sockets, 2, "the plugin's and the host's")
		for _, socket := range sockets {
			conn, err := tls.Dial("unix", socket, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"h2"}})
			require.NoError(t, err)
			_, err = conn.Read(make([]byte, 1))
			require.ErrorContains(t, err, "certificate required")
			_ = conn.Close()
		}
	}
}

func TestAPinHoldsAtEveryStart(t *testing.T) {
	t.Parallel()
	path := script(t, `exec "$self"`)
	sum := sha256.Sum256(must(os.ReadFile(path)))
	method := open(t, path, plugin.Options{SHA256: sum[:]})
	rewrite(t, path, "#!/bin/sh\n: >\"$0.ran\"\n")
	_, err := method.Solve(t.Context(), bowl(nil), do("exit"))
	require.Error(t, err)
	_, err = method.Solve(t.Context(), bowl(nil), core.Settings{})
	require.ErrorContains(t, err, fmt.Sprintf("not the pinned %x", sum))
	_, err = plugin.Open(t.Context(), path, plugin.Options{SHA256: sum[:]})
	require.ErrorContains(t, err, "not the pinned")
	_, err = plugin.Open(t.Context(), path, plugin.Options{SHA256: []byte{}})
	require.ErrorContains(t, err, "it has 0 bytes")
	assert.NoFileExists(t, path+".ran")
}

func TestAPluginThatOthersCanWriteIsRefused(t *testing.T) {
	t.Parallel()
	path := script(t, `exit 9`)
	folder, elsewhere := filepath.Dir(path), t.TempDir()
	link := filepath.Join(elsewhere, "link")
	require.NoError(t, os.Symlink(must(filepath.Rel(elsewhere, path)), link))
	for _, test := range []struct {
		changed string
		mode    os.FileMode
		refused bool
	}{
		{path, 0o702, true}, {folder, 0o707, true}, {filepath.Dir(folder), 0o707, true}, {elsewhere, 0o707, true},
		{folder, 0o777 | os.ModeSticky, false}, {path, 0o755, false},
	} {
		require.NoError(t, os.Chmod(test.changed, test.mode))
		_, err := plugin.Open(t.Context(), link, plugin.Options{})
		if test.refused {
			require.ErrorContains(t, err, "other users can write to "+must(filepath.EvalSymlinks(test.changed))+",")
		} else {
			assert.Equal(t, "exit status 9", failure(t, err).Exit, err)
		}
		require.NoError(t, os.Chmod(test.changed, 0o700))
	}
}

func TestAnotherUsersPluginIsRefused(t *testing.T) {
	t.Parallel()
	const stranger = 54321
	path := script(t, `exit 9`)
	if os.Chown(path, -1, stranger) != nil {
		t.Skip("only root can give a file away")
	}
	require.NoError(t, os.Chmod(path, 0o770))
	_, err := plugin.Open(t.Context(), path, plugin.Options{})
	require.ErrorContains(t, err, "other users can write")
	require.NoError(t, os.Chown(path, stranger, -1))
	_, err = plugin.Open(t.Context(), path, plugin.Options{})
	require.ErrorContains(t, err, "belongs to another user")
}
