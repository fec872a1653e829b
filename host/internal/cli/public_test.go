package cli_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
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
