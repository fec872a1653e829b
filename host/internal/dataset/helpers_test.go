package dataset

import (
	"bytes"
	"context"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// content is all that a caller can see of a small data set. Numbers are held as their bits.
type content struct {
	features []string
	places   []string
	labels   []uint64
	rows     [][]uint64
}

func contentOf(data *Data) content {
	rows, cols := data.X.Dims()
	c := content{labels: bitsOf(data.Y...)}
	for j := range cols {
		c.features = append(c.features, data.Feature(j))
	}
	for i := range rows {
		row := make([]float64, cols)
		for j := range row {
			row[j] = data.X.At(i, j)
		}
		c.rows, c.places = append(c.rows, bitsOf(row...)), append(c.places, data.Place(i))
	}
	return c
}

func bitsOf(numbers ...float64) []uint64 {
	bits := make([]uint64, len(numbers))
	for i, number := range numbers {
		bits[i] = math.Float64bits(number)
	}
	return bits
}

func writeFile(tb testing.TB, text string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "data")
	require.NoError(tb, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func readFile(t *testing.T, text string, opts Options) (*Data, error) {
	t.Helper()
	return Read(t.Context(), []string{writeFile(t, text)}, opts)
}

func mustRead(t *testing.T, text string, opts Options) *Data {
	t.Helper()
	data, err := readFile(t, text, opts)
	require.NoError(t, err)
	return data
}

// readAsFile does without the disk, and lets the caller cut text into small chunks.
func readAsFile(t *testing.T, text string, chunkSize int) (*Data, error) {
	source := bytes.NewReader([]byte(text))
	return readInput(t.Context(), newInput(source, source, &progress{total: source.Size()}, func() {}), Options{}, chunkSize)
}

func oneInput(in *input, dialect Dialect, likely format) (set *files, err error) {
	set = &files{paths: []string{standardInput}, dialect: dialect, totalBytes: in.progress.total, current: in}
	set.format, err = in.identify(dialect, likely)
	return set, err
}

func readInput(ctx context.Context, in *input, opts Options, chunkSize int) (*Data, error) {
	set, err := oneInput(in, opts.Dialect, formatLIBSVM)
	if err != nil {
		return nil, err
	}
	return read(ctx, set, opts, chunkSize)
}

func readAsPipe(t *testing.T, text string, opts Options) (*Data, error) {
	in := pipeInput(t.Context(), strings.NewReader(text), func() {}, opts.Progress)
	defer in.close()
	return readInput(t.Context(), in, opts, chunkBytes)
}

func asFault(t *testing.T, err error) *Error {
	t.Helper()
	var fault *Error
	require.ErrorAs(t, err, &fault)
	require.NotEmpty(t, fault.Remedy)
	require.Less(t, len(fault.Cause), 400)
	require.False(t, strings.ContainsFunc(fault.Error(), func(r rune) bool { return !strconv.IsPrint(r) }), "%q", fault.Error())
	return fault
}

func atEachThreadCount(t *testing.T, test func(t *testing.T)) {
	for _, threads := range []int{1, 2, 7} {
		t.Run(strconv.Itoa(threads)+" threads", func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
			test(t)
		})
	}
}

func sharedFile(tb testing.TB, name string) string {
	tb.Helper()
	folder := filepath.Join("..", "..", "..", "..", "shared", "data")
	if _, err := os.Stat(folder); err != nil {
		tb.Skip("the public data sets are not in ../shared/data, beside the repository")
	}
	return filepath.Join(folder, filepath.FromSlash(name))
}
