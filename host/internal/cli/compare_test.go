package cli_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type compared struct {
	Start, Optimum float64
	Verified       bool
	Methods        []struct {
		Label, Error string
		Options      map[string]string
		PassesTo     []*float64 `json:"passes_to"`
		Runs         []struct{ Seed, Status string }
	}
}

func compare(t *testing.T, args ...string) compared {
	out := run(append([]string{"compare", "--json", "--seeds", "1", "--max-passes", "30"}, args...)...)
	require.Zero(t, out.code, out.stderr)
	return decode[compared](t, []byte(out.stdout))
}

func (c compared) labels() (labels []string) {
	for _, method := range c.Methods {
		labels = append(labels, method.Label)
	}
	return labels
}

func TestCompareMeasuresFromTheOptimum(t *testing.T) {
	// The line through (0, 1), (1, 2.5) and (2, 3) leaves residuals of 1/6, 1/3 and 1/6.
	c := compare(t, file(t, "line.csv", "x,y\n0,1\n1,2.5\n2,3\n"), "--method", "snr", "--seeds", "2", "--seed", "7")
	assert.True(t, c.Verified)
	assert.InDelta(t, 1.0/36, c.Optimum, 1e-14)
	assert.Equal(t, "8", c.Methods[0].Runs[1].Seed)
	assert.NotContains(t, c.Methods[0].PassesTo, (*float64)(nil))
}

func TestCompareFindsTheOptimumAtAnyTolerance(t *testing.T) {
	// At x = 1.0005 both residuals are 0.0005, which a loose tolerance takes for a root.
	system := file(t, "near.eq", "var x = 5\nx = 1\nx = 1.001\n")
	assert.InDelta(t, 0.0005*math.Sqrt2, compare(t, system, "--tol", "1e-2").Optimum, 1e-15)

	assert.True(t, compare(t, churn, "--method", "nim", "--tol", "1e-18").Verified)
}

func TestCompareRunsWhatTakesTheProblem(t *testing.T) {
	assert.Equal(t, []string{"nim", "rsn", "agd", "svrg"}, compare(t, churn, "--l1", "0.01").labels())

	c := compare(t, root+"/examples/circle.eq")
	assert.Equal(t, []string{"snr"}, c.labels())
	assert.Zero(t, c.Optimum)
}

func TestCompareGivesARefusalALine(t *testing.T) {
	out := run("compare", churn, "--l1", "0.01", "--method", "tcs,nim", "--seeds", "1")
	assert.Zero(t, out.code)
	assert.Regexp(t, `(?m)^tcs +refused: .*l1`, out.stdout)
	assert.Regexp(t, `(?m)^nim .* converged$`, out.stdout)

	assert.Equal(t, 2, run("compare", churn, "--l1", "0.01", "--method", "tcs").code)
}

func TestCompareSharesOptionsWithTheMethodsThatHaveThem(t *testing.T) {
	c := compare(t, churn, "--method", "nim,nim:order=sequential,gd", "--set", "order=random")
	for i, want := range []map[string]string{{"order": "random"}, {"order": "sequential"}, {}} {
		assert.Equal(t, want, c.Methods[i].Options)
	}
}

func TestCompareWritesNamesAsText(t *testing.T) {
	rows, err := os.ReadFile(churn)
	require.NoError(t, err)
	folder := t.TempDir()
	t.Chdir(folder)
	if err := os.WriteFile("<b>&", rows, 0o600); err != nil {
		t.Skip("this system allows no such name")
	}
	compare(t, "<b>&", "--method", "nim", "--plot", "gap.svg", "--traces", "gap.csv")
	svg, err := os.ReadFile(filepath.Join(folder, "gap.svg"))
	require.NoError(t, err)
	assert.Equal(t, 2, strings.Count(string(svg), ">&lt;b&gt;&amp;<"))
	assert.FileExists(t, "gap.csv")
}

func TestCompareBadUsage(t *testing.T) {
	circle := root + "/examples/circle.eq"
	separable := file(t, "separable.svm", "0 1:1\n1 1:2\n")
	for want, args := range map[string][]string{
		`the nearest is "nim"`:     {"unread", "--method", "rsn,nin"},
		`the nearest is "batch"`:   {"unread", "--method", "nim:bach=3"},
		`the nearest is "order"`:   {"unread", "--method", "nim,gd", "--set", "ordr=random"},
		"write NAME:key=value":     {"unread", "--method", "nim:batch"},
		"is there twice":           {"unread", "--method", "nim,nim"},
		"--seeds: 0":               {"unread", "--seeds", "0"},
		"--gaps: 2":                {"unread", "--gaps", "2"},
		"names no format":          {"unread", "--plot", "gap.pdf"},
		"where the plot goes":      {"unread", "--plot", "gap.svg", "--traces", "./gap.svg"},
		"would destroy the input":  {separable, "--traces", separable},
		"is a system of equations": {circle, "--l2", "1"},
		"no optimum to measure":    {separable, "--l2", "0"},
		"nothing to compare":       {separable, "--l1", "9"},
	} {
		out := run(append([]string{"compare"}, args...)...)
		assert.Equal(t, 2, out.code, want)
		assert.Contains(t, out.stderr, want)
		assert.Empty(t, out.stdout)
	}
}

func TestABaselineRunsOnlyByName(t *testing.T) {
	assert.Equal(t, "lbfgs", fit(t, 0, churn, "--method", "lbfgs", "--tol", "1e-5").Method)
	assert.Contains(t, run("fit", churn, "--set", "uniform=true").stderr, `option "uniform"`, "only baselines have it")

	listed := decode[struct{ Methods, Baselines []struct{ Name string } }](t, []byte(run("methods", "--json").stdout))
	assert.Len(t, listed.Methods, 6)
	assert.Contains(t, listed.Baselines, struct{ Name string }{"svrg"})
}
