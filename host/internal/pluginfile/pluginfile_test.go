package pluginfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/pluginfile"
)

func TestNames(t *testing.T) {
	for suffix, want := range map[string][2]string{
		"nim":                  {"nim", ""},
		"nim.exe":              {"nim", ""},
		"newton-cg":            {"newton-cg", ""},
		"newton-2":             {"newton-2", ""},
		"nim-v2":               {"nim-v2", ""},
		"nim-v1.2.3":           {"nim", "v1.2.3"},
		"nim_1.2.3.exe":        {"nim", "v1.2.3"},
		"nim@v1.2.3+linux":     {"nim", "v1.2.3+linux"},
		"newton-cg-1.0.0-rc.1": {"newton-cg", "v1.0.0-rc.1"},
	} {
		file, ok := pluginfile.Parse("folder/raphson-method-" + suffix)
		assert.True(t, ok, suffix)
		assert.Equal(t, want, [2]string{file.Name, file.Version})
	}
	for _, name := range []string{
		"nim", "raphson-method-", "raphson-method--v1.0.0", "raphson-method-NIM", "raphson-method-nim.bak", "raphson-method-nim-v1.2", "raphson-method-nim~",
	} {
		_, ok := pluginfile.Parse(name)
		assert.False(t, ok, name)
	}
}

func TestMatch(t *testing.T) {
	info := core.Info{Name: "nim", Version: "v1.2.3"}
	require.NoError(t, pluginfile.Match("raphson-method-nim", info))
	require.NoError(t, pluginfile.Match("raphson-method-nim-1.2.3", info))
	require.ErrorContains(t, pluginfile.Match("raphson-method-mine.exe", info), "rename it to raphson-method-nim.exe")
	for _, name := range []string{"nim", "raphson-method-snm", "raphson-method-nim-v1.2.4"} {
		require.ErrorContains(t, pluginfile.Match(name, info), `it is "nim" at version "v1.2.3"`)
	}
}

func TestScan(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, mode := range map[string]os.FileMode{"raphson-method-a": 0o700, "raphson-method-a.sha256": 0o600, "tool.exe": 0o700, "README": 0o600} {
		require.NoError(t, os.WriteFile(name, nil, mode))
	}
	require.NoError(t, os.Mkdir("raphson-method-source", 0o700))
	path, err := filepath.Abs("raphson-method-a")
	require.NoError(t, err)

	files, strays, err := pluginfile.Scan(".")
	require.NoError(t, err)
	assert.Equal(t, []pluginfile.File{{Path: path, Name: "a"}}, files)
	require.Len(t, strays, 1)
	require.ErrorContains(t, strays[0], "tool.exe is ignored")

	for _, folder := range []string{"", "missing", "README"} {
		_, _, err = pluginfile.Scan(folder)
		require.ErrorAs(t, err, new(*core.InputError), folder)
	}
}

func TestPins(t *testing.T) {
	for _, text := range []string{"", "abcd", strings.Repeat("x", 64)} {
		_, err := pluginfile.ParsePins([]string{text})
		require.ErrorAs(t, err, new(*core.InputError), text)
	}
	pins, err := pluginfile.ParsePins([]string{strings.Repeat("A", 64)})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "raphson-method-a")
	require.NoError(t, os.WriteFile(path, []byte("abc"), 0o700))
	_, err = pluginfile.Open(t.Context(), path, pins)
	require.ErrorContains(t, err, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad, which is not pinned") // from FIPS 180
}
