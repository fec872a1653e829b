//go:build unix

package atomicfile_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
)

func mode(t *testing.T, path string) fs.FileMode {
	info, err := os.Lstat(path)
	require.NoError(t, err)
	return info.Mode()
}

func TestModes(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("plain", nil, 0o666))
	require.NoError(t, put("file", "old"))
	assert.Equal(t, mode(t, "plain"), mode(t, "file"))

	require.NoError(t, os.Chmod("file", 0o640))
	require.NoError(t, put("file", "new"))
	assert.Equal(t, fs.FileMode(0o640), mode(t, "file"))

	if os.Geteuid() != 0 {
		require.NoError(t, os.Chmod("file", 0o440))
		require.ErrorIs(t, put("file", "newer"), fs.ErrPermission)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.MkdirAll("a/b", 0o700))
	require.NoError(t, os.Symlink("a/b", "folder"))
	require.NoError(t, os.Symlink("folder/../file", "link"))
	for _, text := range []string{"while it dangles", "and then"} {
		require.NoError(t, put("link", text))
		assert.Equal(t, text, content(t, "a/file"))
		assert.Equal(t, fs.ModeSymlink, mode(t, "link").Type())
	}
	require.NoError(t, os.Symlink("loop", "loop"))
	require.ErrorIs(t, put("loop", ""), syscall.ELOOP)
}

func TestAFIFOIsWrittenDirectly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	require.NoError(t, atomicfile.Check(path), "it must not wait for a reader")
	done := make(chan error)
	go func() { done <- put(path, "text") }()
	assert.Equal(t, "text", content(t, path))
	require.NoError(t, <-done)
	assert.Equal(t, fs.ModeNamedPipe, mode(t, path).Type())
}

func TestTheFileBehindADescriptorIsNotReplaced(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	_, err = file.WriteString("before ")
	require.NoError(t, err)
	require.NoError(t, put(fmt.Sprint("/dev/fd/", file.Fd()), "after"))
	require.NoError(t, file.Close())
	assert.Equal(t, "before after", content(t, file.Name()))
}
