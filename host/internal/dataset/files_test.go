package dataset

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// inFolder makes the working folder a new one that holds the files.
func inFolder(t *testing.T, texts map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range texts {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o700))
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func TestSeveralLIBSVMFilesShareAnIndexBase(t *testing.T) {
	inFolder(t, map[string]string{"p1": "# a\n1 2:5\n", "p2": gzipOf(t, "2 0:6\n\n3 1:7"), "p3": "4\n", ".p4": "junk"})
	var reports []int64
	data, err := Read(t.Context(), []string{"*p?"}, Options{Progress: func(done, total int64) { reports = append(reports, done, total) }})
	require.NoError(t, err)
	assert.Equal(t, content{
		[]string{"0", "1", "2"}, []string{"p1: line 2", "p2: line 1", "p2: line 3", "p3: line 1"}, bitsOf(1, 2, 3, 4),
		[][]uint64{bitsOf(0, 0, 5), bitsOf(6, 0, 0), bitsOf(0, 7, 0), bitsOf(0, 0, 0)},
	}, contentOf(data))
	assert.Equal(t, reports[1], reports[len(reports)-2], "progress ends at the total")
}

func TestSeveralFilesOfEachFormatAreOneDataSet(t *testing.T) {
	rows := [][]float64{{1, 0, 2}, {0, 3, 4}, {5, 6, 7}, {0, 0, 8}, {9, 1, 0}}
	for name, save := range savers {
		t.Run(name, func(t *testing.T) {
			inFolder(t, map[string]string{"a": save(t, rows[:2]), "b": gzipOf(t, save(t, rows[2:])), "whole": save(t, rows)})
			want, err := Read(t.Context(), []string{"whole"}, Options{})
			require.NoError(t, err)
			got, err := Read(t.Context(), []string{"a", "b"}, Options{})
			require.NoError(t, err)
			assert.Equal(t, contentOf(want).rows, contentOf(got).rows)
			assert.Equal(t, want.Y, got.Y)
			assert.Equal(t, "b: "+want.Place(1), got.Place(3))
			scanned, _, err := scanPaths(t, []string{"[ab]"}, Dialect{}, got.Schema)
			require.NoError(t, err)
			assert.Equal(t, contentOf(got), scanned.content)
		})
	}
}

func TestLargeArraysAreJoined(t *testing.T) {
	const rows = 300_000
	file := array{"<f8", false, rows, 4, func(i, j int) float64 { return float64(i + j) }}.encode()
	inFolder(t, map[string]string{"a": file})
	data, err := Read(t.Context(), []string{"a", "a"}, Options{})
	require.NoError(t, err)
	for i := range 2 * rows {
		if data.X.At(i, 0) != float64(i%rows) || data.X.At(i, 2) != float64(i%rows+2) || data.Y[i] != float64(i%rows+3) {
			t.Fatalf("row %d is wrong", i)
		}
	}
}

func TestDenseAndSparseMatricesAreJoined(t *testing.T) {
	inFolder(t, map[string]string{"a": mtxArrayOf(t, [][]float64{{1, 0, 2}}), "b": mtxCoordinatesOf(t, [][]float64{{0, 3, 4}})})
	data, err := Read(t.Context(), []string{"a", "b"}, Options{})
	require.NoError(t, err)
	assert.Equal(t, [][]uint64{bitsOf(1, 0), bitsOf(0, 3)}, contentOf(data).rows)
}

func TestLiteralNameWinsAndMatchesAreSorted(t *testing.T) {
	inFolder(t, map[string]string{"[ab]": "1 1:1", "b": "3 1:1", "a": "2 1:1", "-": "4 1:1"})
	for pattern, want := range map[string][]float64{"[ab]": {1}, "[ba]": {2, 3}, "?": {4, 2, 3}} {
		data, err := Read(t.Context(), []string{pattern}, Options{})
		require.NoError(t, err)
		assert.Equal(t, want, data.Y)
	}
}

func TestBadSetsOfFiles(t *testing.T) {
	inFolder(t, map[string]string{
		"svm": "1 1:1\n", "bad": "1 1:1\n1 1:x\n", "csv": "a,b\n1,2\n", "empty": "", "folder/x": "",
		"two": npyOf("|u1", "(1, 2)", "12"), "three": npyOf("|u1", "(1, 3)", "123"), "nan": npyOf(">f2", "(1, 2)", "\x7e\x00\x00\x00"),
	})
	for paths, says := range map[string]string{
		"svm *.gz":   "*.gz: no such file, and none matches",
		"[":          "none matches",
		"bad absent": "absent: no such file",
		"svm fol*":   "folder: this is a folder",
		"svm csv":    "csv: this is a table of text, and svm is LIBSVM text",
		"svm bad":    "bad: line 2, column 5",
		"svm empty":  "empty: the file is empty",
		"two three":  "three: the array has 3 columns, and that in two has 2",
		"two nan":    "nan: row 1, column 1: the value is NaN",
		"- svm -":    "standard input: it is named twice",
	} {
		_, err := Read(t.Context(), strings.Fields(paths), Options{})
		assert.ErrorContains(t, asFault(t, err), says)
	}
}
