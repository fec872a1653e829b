package atomicfile_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
)

func put(path, text string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func content(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestAFailureChangesNothing(t *testing.T) {
	folder, broken := t.TempDir(), errors.New("broken")
	path := filepath.Join(folder, "file")
	require.NoError(t, put(path, "old"))
	require.NoError(t, atomicfile.Check(path))
	require.NoError(t, atomicfile.Check(path+"2"))
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		require.NoError(t, err)
		assert.Equal(t, "old", content(t, path))
		return broken
	})
	assert.Same(t, broken, err)
	assert.Equal(t, "old", content(t, path))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)

	require.NoError(t, put(path, "new"))
	assert.Equal(t, "new", content(t, path))
}

func TestImpossiblePaths(t *testing.T) {
	folder := t.TempDir()
	require.ErrorContains(t, atomicfile.Check(folder), "it is a folder")
	require.ErrorContains(t, atomicfile.Check(""), "empty")
	require.ErrorIs(t, atomicfile.Check(filepath.Join(folder, "no", "file")), fs.ErrNotExist)
	require.ErrorIs(t, put(filepath.Join(folder, "no")+string(filepath.Separator), ""), fs.ErrNotExist)
}
