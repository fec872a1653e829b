package cli_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// public returns the path of a public data set, which is not part of the project.
func public(t *testing.T, name string) string {
	path := filepath.Join(root, "../shared/data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs the public data set %s", path)
	}
	return path
}

// The optima are from the logs of Rodomanov and Kropotov's own code.
func TestPublishedOptima(t *testing.T) {
	for _, c := range []struct {
		name, penalty         string
		rows, optimum, passes float64
	}{
		{"a9a", "--l2", 32561, 0.32337958246485, 6},
		{"w8a", "--l2", 49749, 0.12618068651052, 9},
		{"mushrooms", "--l2", 8124, 0.01448586612833, 9},
		{"a9a", "--l1", 32561, 0.32427515649478, 10},
	} {
		r := fit(t, 0, public(t, "libsvm/"+c.name), "--method", "nim", "--no-intercept",
			c.penalty, strconv.FormatFloat(1/c.rows, 'g', -1, 64))
		assert.InDelta(t, c.optimum, r.Objective, 1e-13, c.name)
		assert.LessOrEqual(t, r.Passes, c.passes, c.name)
	}
}

// The optima are those of a Newton iteration in NumPy.
func TestUnscaledFilesNeedNoFlags(t *testing.T) {
	for _, c := range []struct {
		name    string
		optimum float64
		args    []string
	}{
		{"australian", 0.3154976637447, nil},
		{"german.numer", 0.4706643595805, nil},
		{"breast-cancer", 0.0761535296171, nil},
		{"letter.scale", 1.0508531021996, []string{"--loss", "softmax"}},
		{"abalone", 2.4145301585239, []string{"--loss", "squared"}},
	} {
		r := fit(t, 0, append(c.args, public(t, "libsvm/"+c.name))...)
		assert.InDelta(t, c.optimum, r.Objective, 1e-11, c.name)
	}
}

func TestRowsSortedByLabel(t *testing.T) {
	path := public(t, "libsvm/breast-cancer")
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	sorted := file(t, "sorted", strings.Join(slices.Sorted(strings.Lines(string(content))), ""))
	want := fit(t, 0, path).Objective
	assert.InDelta(t, want, fit(t, 0, sorted).Objective, 1e-13)
	assert.InDelta(t, want, fit(t, 0, sorted, "--set", "order=sequential", "--set", "batch=22").Objective, 1e-13)
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	path := public(t, "libsvm/a9a")
	want := fit(t, 0, path, "--threads", "1")
	assert.Equal(t, want, fit(t, 0, path, "--threads", "2"))
	assert.Equal(t, want, fit(t, 0, path, "--threads", "7"))
}

func TestMethodsAgree(t *testing.T) {
	for _, name := range []string{"a9a", "phishing", "australian", "german.numer", "fourclass", "breast-cancer"} {
		path := public(t, "libsvm/"+name)
		want := fit(t, 0, path, "--method", "nim").Objective
		for _, method := range []string{"snm", "rsn", "snr", "tcs", "auto"} {
			assert.InDelta(t, want, fit(t, 0, path, "--method", method).Objective, 1e-12, "%s on %s", method, name)
		}
	}
}

func TestMatrixMarketCollection(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(public(t, "mtx"), "*.mtx*"))
	require.NoError(t, err)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, path := range paths {
		a, err := dataset.ReadMatrixMarket(t.Context(), path)
		require.NoError(t, err)
		rows, cols := a.Dims()
		x, b, product := make([]float64, cols), make([]float64, rows), make([]float64, rows)
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		a.MulVec(b, x)
		text := fmt.Sprintf("%%%%MatrixMarket matrix array real general\n%d 1\n%s\n", rows,
			strings.Join(strings.Fields(strings.Trim(fmt.Sprint(b), "[]")), "\n"))
		s := solve(t, path, "--rhs", file(t, "b.mtx", text))
		assert.Equal(t, "converged", s.Status, path)
		a.MulVec(product, s.X)
		assert.InDeltaSlice(t, b, product, 1e-10, path)
	}
}
