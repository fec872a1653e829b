package dataset

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(to []byte) (int, error) {
	n := copy(to, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestInputWithNoEndIsRefused(t *testing.T) {
	const banner = "%%MatrixMarket matrix array real general\n"
	for _, c := range []struct{ start, repeated string }{
		{"", "1 1:2 2:3\n"}, {"1", " 1:1"}, {"1 1:", "7"}, {"1 1:1\n", "\x00"}, {banner, "1\n"}, {banner, " "},
		{"PAR1\x15", "\x00"}, {npyOf("<f8", "(1000000000000, 3)", ""), "\x00"}, {npyOf("<f8", "(2, 3)", ""), "\x00"},
		{npyOf("|u1", "(1, 2000000000)", ""), "\x00"},
	} {
		source := io.MultiReader(strings.NewReader(c.start), &endless{text: strings.Repeat(c.repeated, 4096)})
		in := newInput(source, nil, &progress{}, func() {})
		_, err := readInput(t.Context(), in, Options{Memory: 8 << 20}, chunkBytes)
		if _, isMemory := errors.AsType[*core.MemoryError](err); !isMemory {
			require.Error(t, asFault(t, err))
		}
		assert.Less(t, in.progress.sofar(), int64(32<<20), quote(c.start))
	}
}

func TestEmptyAndTruncatedFilesAreRefused(t *testing.T) {
	// Each row ends in one digit, so that no cut leaves a shorter number.
	rows := [][]float64{{1, 2, 3}, {4, 5, 6}}
	forEachSaver(t, savers, func(t *testing.T, save saver) {
		whole := save(t, rows)
		schema := mustRead(t, whole, Options{}).Schema
		files := []string{gzipOf(t, whole)}
		// The other formats have no end mark.
		if found, _ := guess(t, whole); found != formatLIBSVM && found != formatTable {
			files = append(files, strings.TrimSuffix(whole, "\n"))
		}
		for _, file := range files {
			for length := 0; length < len(file); length += 1 + length/16 + length*count(testing.Short()) {
				path := writeFile(t, file[:length])
				_, err := Read(t.Context(), []string{path}, Options{})
				require.Error(t, asFault(t, err))
				_, _, err = scanPaths(t, []string{path}, Dialect{}, schema)
				require.Error(t, asFault(t, err))
			}
		}
	})
}
