package dataset

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

const (
	banner      = "%%MatrixMarket matrix "
	generalList = banner + "coordinate real general\n"
)

var savedMatrices = map[string][][]float64{
	generalList + "2 3 5\n2 3 1\n1 2 -.5\n2 1 7\n2 3 2\n1 1 0\n": {{0, -0.5, 0}, {7, 0, 3}},
	generalList + "1 2 0\n": {{0, 0}},
	"\n %matrixmarket  MATRIX\tCoordinate Double General\n%\n\n 1  2 2\n1 1 1.5D+2 % a\n%\n1 2.0 2d-1": {{150, 0.2}},
	banner + "coordinate integer symmetric\n3 3 3\n2 1 4\n2 2 5\n2 3 6\n":                              {{0, 4, 0}, {4, 5, 6}, {0, 6, 0}},
	banner + "coordinate real hermitian\n2 2 2\n2 1 4\n2 1 1\n":                                        {{0, 5}, {5, 0}},
	banner + "coordinate real skew-symmetric\n2 2 2\n2 1 4\n1 1 0\n":                                   {{0, -4}, {4, 0}},
	banner + "coordinate pattern symmetric\n2 2 2\n2 1\n1 1\n":                                         {{1, 1}, {1, 0}},
	banner + "coordinate pattern skew-symmetric\n2 2 1\n2 1\n":                                         {{0, -1}, {1, 0}},
	banner + "array integer general\n3 2\n1\n2\n3\n4\n5\n6\n":                                          {{1, 4}, {2, 5}, {3, 6}},
	banner + "array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":                                           {{1, 2, 3}, {2, 4, 5}, {3, 5, 6}},
	banner + "array real skew-symmetric\n3 3\n1\n2\n3\n":                                               {{0, -1, -2}, {1, 0, -3}, {2, 3, 0}},
}

func TestMatrixMarketForms(t *testing.T) {
	for text, want := range savedMatrices {
		matrix, err := ReadMatrixMarket(t.Context(), writeFile(t, text))
		require.NoError(t, err, text)
		_, isDense := matrix.(*linalg.Dense)
		assert.Equal(t, strings.Contains(text, "array"), isDense, text)
		rows, _ := matrix.Dims()
		got := make([][]float64, rows)
		for i := range got {
			got[i] = mat.Row(nil, i, matrix)
		}
		assert.Equal(t, want, got, text)
	}
}

var badMatrices = map[string]string{
	"":                                               "the file is empty",
	"1 1 1\n1 1 1\n":                                 "line 1: this is not a Matrix Market file",
	banner + "array complex general\n":               "line 1: the matrix is complex",
	banner + "array real\n":                          "line 1: the banner has 4 words",
	banner + "array real skew\n":                     `line 1: the banner has the unknown word "skew"`,
	banner + "array pattern general\n":               "line 1: an array cannot be a pattern",
	generalList + "% nothing\n":                      "line 2: the file ends before",
	generalList + "2 2\n":                            "line 2: the size line has 2 fields",
	generalList + "2 -2 1\n":                         `line 2, column 3: size "-2"`,
	generalList + "0 2 0\n":                          "line 2: the matrix is 0 × 2",
	generalList + "3000000000 1 0\n":                 "too large",
	generalList + "2 2 2000000000\n1 1 1\n":          "line 2: the size line calls for 2000000000 entries, and the file has 1",
	generalList + "2000000000 2000000000 1\n1 1 1\n": "line 2: the size line claims",
	banner + "array real general\n2000000000 2000000000\n1\n":      "calls for 4000000000000000000 entries",
	banner + "array real symmetric\n2 3\n":                         "only a square one",
	generalList + "2 2 1\n1 1 1\n\n2 2 1\n":                        "line 5: the file goes on past the 1 entries",
	generalList + "2 2 1\n1 1\n":                                   "line 3: the entry has 2 fields",
	generalList + "2 2 1\n1 1 1 0\n":                               "line 3: the entry has 4 fields",
	generalList + "2 2 1\n0 1 1\n":                                 `line 3, column 1: row "0"`,
	generalList + "2 2 1\n1 3 1\n":                                 `line 3, column 3: column "3"`,
	generalList + "2 2 1\n1.5 1 1\n":                               `row "1.5"`,
	generalList + "2 2 1\n1 1 nan\n":                               `line 3, column 5: value "nan" is not finite`,
	generalList + "2 2 1\n1 1 1,5\n":                               "is not a number",
	generalList + "2 2 1\n1 1 1d\n":                                "is not a number",
	generalList + "2 2 2\n1 1 1e308\n1 1 1e308\n":                  "the repeats of entry (1, 1)",
	banner + "array integer general\n1 1\n1.5\n":                   "is not an integer",
	banner + "coordinate real skew-symmetric\n2 2 1\n2 2 1\n":      "line 3: a skew-symmetric matrix has a diagonal of zeros",
	banner + "coordinate real symmetric\n2 2 2\n2 1 1\n%\n1 2 1\n": "line 5: entries (1, 2) and (2, 1) are both given",
}

func TestBadMatrixMarketIsRefused(t *testing.T) {
	for text, says := range badMatrices {
		_, err := ParseMatrixMarket(t.Context(), "a.mtx", []byte(text))
		require.ErrorContains(t, asFault(t, err), says)
		assert.ErrorContains(t, err, "a.mtx: ")
	}
}

// The figures are Σ i·aᵢⱼ/j, counting from 1, of what scipy.io.mmread returns.
func TestPublicMatrices(t *testing.T) {
	for name, want := range map[string]float64{
		"1138bus.mtx":          -1191498.295635,
		"ash219.mtx":           1186.418882779,
		"illc1033.mtx.gz":      8548.120940195,
		"jpwh_991.mtx":         937.9496393745,
		"lp_share1b.mtx":       10194.70165644,
		"plskz362.mtx":         119.1533111562,
		"well1850_rhs1.mtx.gz": 172890568.2051,
		"west0067.mtx":         180.7759339764,
		"examples/hilbert_real_symmetric_array_10.mtx": 21.52743003864,
		"examples/nist_ex1_freeformat.mtx":             272.671,
	} {
		matrix, err := ReadMatrixMarket(t.Context(), sharedFile(t, "mtx/"+name))
		require.NoError(t, err)
		rows, cols := matrix.Dims()
		x, product := make([]float64, cols), make([]float64, rows)
		for j := range x {
			x[j] = 1 / float64(j+1)
		}
		matrix.MulVec(product, x)
		assert.InEpsilon(t, want, floats.Dot(product, floats.Span(make([]float64, rows), 1, float64(rows))), 1e-10, name)
	}
}

func FuzzMatrixMarket(f *testing.F) {
	for text := range savedMatrices {
		f.Add(text)
	}
	for text := range badMatrices {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		matrix, err := parseMTX(t.Context(), []byte(text))
		if err != nil {
			require.Error(t, asFault(t, err))
			return
		}
		require.LessOrEqual(t, matrix.NonZeros(), 2*len(text))
		rows, cols := matrix.Dims()
		for i := range min(rows, 20) {
			for j := range min(cols, 20) {
				require.LessOrEqual(t, math.Abs(matrix.At(i, j)), math.MaxFloat64)
			}
		}
	})
}
