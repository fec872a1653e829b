package dataset

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func makeFIFO(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "fifo")
	require.NoError(t, unix.Mkfifo(path, 0o600))
	return path
}

func TestFIFO(t *testing.T) {
	path := makeFIFO(t)
	written := make(chan error)
	go func() { written <- os.WriteFile(path, []byte(sampleLIBSVM), 0o600) }()
	data, err := Read(t.Context(), []string{path}, Options{Progress: func(_, total int64) { assert.Zero(t, total) }})
	require.NoError(t, err)
	require.NoError(t, <-written)
	assert.Len(t, data.Y, 3)
}

func TestCancellationEndsTheWaitForAFIFOsWriter(t *testing.T) {
	path := makeFIFO(t)
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	_, err := Read(ctx, []string{path}, Options{})
	require.ErrorIs(t, err, context.Canceled)
	// This frees the goroutine that was left waiting.
	require.NoError(t, os.WriteFile(path, nil, 0o600))
}
