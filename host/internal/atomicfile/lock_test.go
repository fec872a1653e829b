package atomicfile_test

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
)

func TestALockHasOneHolder(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "file")
	unlock, err := atomicfile.Lock(path)
	require.NoError(t, err)
	require.NoError(t, put(path, "replaced"))
	_, err = atomicfile.Lock(path)
	require.ErrorIs(t, err, atomicfile.ErrLocked)
	unlock()

	unlock, err = atomicfile.Lock(path)
	require.NoError(t, err)
	unlock()
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}

func TestLockRemovesOnlyItsOwnLeftovers(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the abandoned files stay open, and so cannot be removed")
	}
	folder := t.TempDir()
	for _, name := range []string{"file", "file", "other"} {
		assert.Panics(t, func() {
			_ = atomicfile.Write(filepath.Join(folder, name), func(io.Writer) error { panic("killed") })
		})
	}
	unlock, err := atomicfile.Lock(filepath.Join(folder, "file"))
	require.NoError(t, err)
	unlock()
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}
