package cli_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

type cvPoint struct {
	Penalty, Accuracy float64
	MeanLoss          float64 `json:"mean_loss"`
}

type cvReport struct {
	report
	L1, L2 float64
	Reason string
	CV     struct {
		Passes   float64
		Complete bool
		Best     *cvPoint
		Path     []cvPoint
	}
}

func crossValidate(t *testing.T, args ...string) cvReport {
	out := run(append([]string{"fit", "--json"}, args...)...)
	require.Zero(t, out.code, out.stderr)
	return decode[cvReport](t, []byte(out.stdout))
}

func TestCrossValidationMatchesScikitLearn(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.json")
	r := crossValidate(t, churn, "--cv", "5", "--penalties", "1e-2,1,1e-4,1", "-o", model)

	// LogisticRegression(C=1/(800·penalty), solver="newton-cholesky", tol=1e-13) on the same folds.
	want := []cvPoint{{1, 0.783, 0.464721701}, {1e-2, 0.820, 0.391302793}, {1e-4, 0.825, 0.382978891}}
	require.Len(t, r.CV.Path, len(want))
	for i, point := range r.CV.Path {
		assert.Equal(t, want[i].Penalty, point.Penalty)
		assert.InDelta(t, want[i].MeanLoss, point.MeanLoss, 1e-6)
		assert.InDelta(t, want[i].Accuracy, point.Accuracy, 1e-12)
	}
	assert.Equal(t, &r.CV.Path[2], r.CV.Best)
	assert.Equal(t, []float64{0, 1e-4}, []float64{r.L1, r.L2})
	assert.InDelta(t, fit(t, 0, churn, "--l2", "1e-4").Objective, r.Objective, 1e-13)
	assert.Greater(t, r.Passes, r.CV.Passes)
	assert.Contains(t, strings.Join(r.Warnings, " "), "weakest tried")
	assert.Regexp(t, `"l2": ?0.0001\b`, contentOf(t, model))
}

const twoLevels = "g,y\na,1.1\na,1.4\na,0.2\nb,3.3\nb,2.1\nb,4.5\n"

func TestCrossValidationKeepsAllLevelsAndSplitsAMix(t *testing.T) {
	r := crossValidate(t, file(t, "levels.csv", twoLevels), "--cv", "6", "--path-length", "4", "--l1-ratio", "0.25")
	assert.Equal(t, []string{"g=a", "g=b"}, r.Features)
	assert.Len(t, r.CV.Path, 4)
	assert.Equal(t, []float64{0.25 * r.CV.Best.Penalty, 0.75 * r.CV.Best.Penalty}, []float64{r.L1, r.L2})
}

func TestCrossValidationRefuses(t *testing.T) {
	data := file(t, "data.svg", twoLevels)
	beside := func(name string) string { return filepath.Join(filepath.Dir(data), name) }
	for want, args := range map[string][]string{
		"at least 2 folds":               {"unread", "--cv", "1"},
		"--l2: --cv chooses":             {"unread", "--cv", "5", "--l2", "1"},
		"--l1-ratio: NaN":                {"unread", "--cv", "5", "--l1-ratio", "nan"},
		"--path-length: 1 is not from 2": {"unread", "--cv", "5", "--path-length", "1"},
		"give one of the two":            {"unread", "--cv", "5", "--path-length", "3", "--penalties", "1"},
		"--penalties: 0 is no":           {"unread", "--cv", "5", "--penalties", "1,0"},
		"--plot: it is for cross":        {"unread", "--plot", "a.svg"},
		"end it in .svg or .png":         {"unread", "--cv", "5", "--plot", "a.pdf"},
		"--plot: cannot":                 {"unread", "--cv", "5", "--plot", beside("none/a.svg")},
		"where -o saves":                 {"unread", "--cv", "5", "--plot", beside("a.svg"), "-o", beside("a.svg")},
		"would destroy the input":        {data, "--cv", "2", "--plot", data},
		"7 folds need as many rows":      {data, "--cv", "7"},
		`class "b" has one row`:          {file(t, "rare.csv", "x,y\n1,a\n2,a\n3,b\n"), "--cv", "2"},
		"every feature is constant":      {file(t, "flat.csv", "x,y\n1,0.5\n1,1.5\n1,2.5\n"), "--cv", "2"},
		"line 3":                         {file(t, "counts.csv", "x,y\n1,2\n2,-1\n3,4\n"), "--cv", "2", "--loss", "poisson"},
		"without the rows of fold 1":     {file(t, "zeros.csv", "x,y\n1,0\n2,0\n3,4\n"), "--cv", "2", "--loss", "poisson"},
	} {
		out := run(append([]string{"fit"}, args...)...)
		assert.Equal(t, 2, out.code, want)
		assert.Contains(t, out.stderr, want)
	}
	assert.Equal(t, twoLevels, contentOf(t, data))
}

func TestCrossValidationWarnsOfARareClass(t *testing.T) {
	out := run("fit", file(t, "rare.csv", "x,y\n1,a\n2,a\n4,a\n3,b\n5,b\n"), "--cv", "3", "--path-length", "3")
	assert.Zero(t, out.code)
	assert.Contains(t, out.stderr, `class "b" has 2 rows for 3 folds`)
	assert.Regexp(t, `(?m)^l2 penalty +held-out loss +std. error +accuracy$`, out.stdout)
}

func TestPlotOfManyCoefficientsIsSmall(t *testing.T) {
	const columns = 2500
	var data strings.Builder
	for i := range 8 {
		for j := range columns + 1 {
			data.WriteString(string(rune('0'+(i*j+i*i*(j/10))%7)) + ".5 ")
		}
		data.WriteString("\n")
	}
	plot := filepath.Join(t.TempDir(), "plot.svg")
	crossValidate(t, file(t, "wide.txt", data.String()), "--cv", "2", "--path-length", "5", "--loss", "squared", "--plot", plot)
	svg, err := os.ReadFile(plot)
	require.NoError(t, err)
	assert.Contains(t, string(svg), "held-out squared loss")
	assert.Contains(t, string(svg), "the largest 100 of 2500")
	assert.Less(t, len(svg), 100_000)
}

// dawdling is RSN, which finishes its fit but only once the time is up.
type dawdling struct{ rsn.Method }

func (m dawdling) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	<-ctx.Done()
	return m.Method.Solve(context.WithoutCancel(ctx), p, s)
}

func TestAPathCutShortIsNotConverged(t *testing.T) {
	var stdout, stderr strings.Builder
	plot := file(t, "plot.svg", "old")
	args := []string{"fit", churn, "--json", "--cv", "2", "--timeout", "1ms", "--plot", plot}
	assert.Equal(t, 3, cli.Run(args, &stdout, &stderr, dawdling{}))
	r := decode[cvReport](t, []byte(stdout.String()))
	assert.Equal(t, "limit", r.Status)
	assert.Contains(t, r.Reason, "after 0 of 20 penalties")
	assert.False(t, r.CV.Complete)
	assert.Nil(t, r.CV.Best)
	assert.Equal(t, "old", contentOf(t, plot))
}
