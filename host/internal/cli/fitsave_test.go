package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

// saved fits a model, and returns its path.
func saved(t *testing.T, args ...string) string {
	path := filepath.Join(t.TempDir(), "model.json")
	fit(t, 0, append(args, "-o", path)...)
	return path
}

func contentOf(t *testing.T, path string) string {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

func filesBeside(t *testing.T, path string) (names []string) {
	entries, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestTheModelHoldsTheFit(t *testing.T) {
	args := []string{churn, "--l1", "0.01", "--seed", "7", "--tol", "1e-9"}
	path, r := saved(t, args...), fit(t, 0, args...)
	m, err := model.Load(path)
	require.NoError(t, err)
	d := m.Definition()
	assert.Equal(t, [][]float64{decode[[]float64](t, r.Coefficients)}, d.Coefficients)
	assert.Equal(t, []float64{decode[float64](t, r.Intercept)}, d.Intercepts)
	assert.Equal(t, &model.Indices{Base: 1, Width: 7}, d.Schema.Indices)
	assert.Equal(t, 0.01, d.L1)
	assert.Regexp(t, `^v\d`, d.Fit.Version)
	assert.Equal(t, model.Fit{
		Method: r.Method, Version: d.Fit.Version, Status: "converged", Optimality: d.Fit.Optimality, Tolerance: 1e-9,
		Objective: r.Objective, Passes: r.Passes, Rows: 1000, Seed: 7,
	}, d.Fit)

	piped := run(append([]string{"fit", "-o", "-", "--threads", "3"}, args...)...)
	assert.Equal(t, contentOf(t, path), piped.stdout, "the same run gives the same bytes")
	assert.Contains(t, piped.stderr, "converged")
}

func TestAGoodModelOutlivesBadRuns(t *testing.T) {
	path := saved(t, churn)
	good := contentOf(t, path)
	assert.Equal(t, 2, run("fit", file(t, "bad.svm", "1 1:2\n0 1:\n"), "-o", path).code)
	assert.Equal(t, []string{"model.json"}, filesBeside(t, path))

	r := fit(t, 3, churn, "--method", "nim", "--max-passes", "1", "-o", path)
	assert.Contains(t, strings.Join(r.Warnings, "\n"), "model.json was not written")
	assert.Equal(t, good, contentOf(t, path))
	assert.Equal(t, []string{"model.json", "model.json.unconverged"}, filesBeside(t, path))
	assert.Contains(t, run("predict", path+".unconverged", churn).stderr, `not converged: its fit ended with the status "limit"`)
}

func TestTheOutputIsCheckedFirst(t *testing.T) {
	const rows = "0 1:1\n1 1:2\n"
	data, model := file(t, "data.svm", rows), saved(t, churn)
	folder := filepath.Dir(data)
	for _, c := range []struct {
		want string
		args []string
	}{
		{"its folder", []string{"fit", "unread", "-o", filepath.Join(folder, "no", "model.json")}},
		{"it is a folder", []string{"fit", "unread", "-o", folder}},
		{"the name is empty", []string{"fit", "unread", "-o", ""}},
		{"would destroy the input", []string{"fit", data, "-o", folder + "/./data.svm"}},
		{"would destroy the input", []string{"fit", filepath.Join(folder, "*.svm"), "-o", data}},
		{"would destroy the input", []string{"predict", model, data, "-o", data}},
		{"would destroy the input", []string{"predict", model, data, "-o", model}},
	} {
		out := run(c.args...)
		assert.Equal(t, 2, out.code, c.args)
		assert.Contains(t, out.stderr, c.want)
	}
	assert.Equal(t, rows, contentOf(t, data))
}
