package dataset

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMissingFileAndFolder(t *testing.T) {
	_, err := Read(t.Context(), []string{filepath.Join(t.TempDir(), "absent\u202e")}, Options{})
	require.ErrorIs(t, asFault(t, err), fs.ErrNotExist)
	_, err = Read(t.Context(), []string{t.TempDir()}, Options{})
	assert.ErrorContains(t, asFault(t, err), "folder")
}

func replaceStandardInput(t *testing.T, file *os.File) {
	original := os.Stdin
	os.Stdin = file
	t.Cleanup(func() {
		os.Stdin = original
		assert.NoError(t, file.Close())
	})
}

func TestStandardInputIsReadFromWhereItStands(t *testing.T) {
	for _, text := range []string{"7 1:5\n", npyOf("|u1", "(1, 2)", "\x05\x07")} {
		file, err := os.Open(writeFile(t, "junk"+text))
		require.NoError(t, err)
		replaceStandardInput(t, file)
		_, err = file.Seek(int64(len("junk")), io.SeekStart)
		require.NoError(t, err)
		data, err := Read(t.Context(), []string{"-"}, Options{})
		require.NoError(t, err)
		assert.Equal(t, []float64{7}, data.Y)
	}
}

// stallStandardInput gives text, and then neither more nor an end until the test is over.
func stallStandardInput(t *testing.T, text string) {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	replaceStandardInput(t, reader)
	go func() {
		_, _ = writer.WriteString(text)
		<-t.Context().Done()
		_ = writer.Close()
	}()
}

func TestCancellationEndsABlockedRead(t *testing.T) {
	for _, text := range []string{"1", strings.Repeat("1 1:1\n", 50_000), npyOf("<f8", "(9999, 2)", strings.Repeat("\x00", 9999))} {
		stallStandardInput(t, text)
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Read(ctx, []string{"-"}, Options{Progress: func(done, _ int64) {
			if done == int64(len(text)) {
				cancel()
			}
		}})

		cancel()
		require.ErrorIs(t, err, context.Canceled)
	}
}

func TestErrorDoesNotWaitForAStalledPipe(t *testing.T) {
	atEachThreadCount(t, func(t *testing.T) {
		stallStandardInput(t, strings.Repeat("1 1:1\n", chunkBytes/6-1)+strings.Repeat("bad\n", 100))
		_, err := Read(t.Context(), []string{"-"}, Options{})
		assert.ErrorContains(t, asFault(t, err), fmt.Sprintf("standard input: line %d,", chunkBytes/6))
	})
}

func TestFailedReadIsNotTheEndOfTheData(t *testing.T) {
	source := io.MultiReader(strings.NewReader(strings.Repeat("1 1:1\n", 1000)), iotest.ErrReader(io.ErrUnexpectedEOF))
	_, err := readInput(t.Context(), newInput(source, nil, &progress{}, func() {}), Options{}, chunkBytes)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}

func TestProgressRisesToTheSize(t *testing.T) {
	for _, text := range []string{strings.Repeat("1 1:1\n", 100_000), npyOf("|u1", "(50000, 2)", strings.Repeat("1", 100_000))} {
		var reports []int64
		mustRead(t, text, Options{Progress: func(done, total int64) {
			assert.Equal(t, int64(len(text)), total)
			reports = append(reports, done)
		}})
		assert.True(t, slices.IsSorted(reports))
		assert.Equal(t, int64(len(text)), reports[len(reports)-1])
	}
}
