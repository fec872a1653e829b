package cli_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// With one text column and no penalty, each level is fitted by its own mean.
const (
	plans  = "plan,churned\na,no\na,no\na,no\na,yes\nb,no\nb,yes\nb,yes\n"
	claims = "zone,years,claims\na,1,2\na,3,6\nb,2,1\nb,6,3\n"
)

func coefficientsOf(t *testing.T, r report) []float64 {
	return append(decode[[]float64](t, r.Coefficients), decode[float64](t, r.Intercept))
}

func TestTextLabels(t *testing.T) {
	path := file(t, "plans.csv", plans)
	r := fit(t, 0, path, "--l2", "0")
	assert.JSONEq(t, `["no","yes"]`, string(r.Classes))
	assert.InDeltaSlice(t, []float64{math.Log(6), -math.Log(3)}, coefficientsOf(t, r), 1e-9)
	assert.Contains(t, run("fit", path).stdout, "class yes against no")

	r = fit(t, 0, path, file(t, "more.csv", "churned,plan\nmaybe,a\n"))
	assert.JSONEq(t, `["maybe","no","yes"]`, string(r.Classes))
	assert.Len(t, decode[[][]float64](t, r.Coefficients), 3)
}

func TestThePenaltyDecidesTheCoding(t *testing.T) {
	path := file(t, "plans.csv", plans)
	for flags, want := range map[string][]string{
		"":                      {"plan=a", "plan=b"},
		"--l1 0.01":             {"plan=a", "plan=b"},
		"--l2 0":                {"plan=b"},
		"--loss squared-hinge":  {"plan=b"},
		"--l2 0 --no-intercept": {"plan=a", "plan=b"},
	} {
		assert.Equal(t, want, fit(t, 0, append(strings.Fields(flags), path)...).Features, flags)
	}
}

func TestWeightsAreRepeatCounts(t *testing.T) {
	counted := file(t, "counted.csv", "plan,n,churned\na,3,no\na,1,yes\nb,1,no\nb,2,yes\nb,0,no\n")
	want, got := fit(t, 0, file(t, "plans.csv", plans)), fit(t, 0, counted, "--weights", "n")
	assert.InDelta(t, want.Objective, got.Objective, 1e-14)
	assert.InDeltaSlice(t, coefficientsOf(t, want), coefficientsOf(t, got), 1e-9)
	assert.Contains(t, run("fit", counted, "--weights", "n").stdout, "weighted accuracy 71.43%")

	// Four rows say no and three say yes, so balance multiplies the odds by 4/3.
	balanced := fit(t, 0, counted, "--weights", "n", "--balanced", "--l2", "0")
	assert.InDeltaSlice(t, []float64{math.Log(6), math.Log(4.0 / 9)}, coefficientsOf(t, balanced), 1e-9)
}

func TestALabelOfWeightZeroIsNoClass(t *testing.T) {
	r := fit(t, 0, file(t, "counted.csv", "x,n,y\n1,1,a\n2,0,b\n3,1,c\n"), "--weights", "n")
	assert.JSONEq(t, `["a","c"]`, string(r.Classes))
	assert.InDelta(t, fit(t, 0, file(t, "deleted.csv", "x,y\n1,a\n3,c\n")).Objective, r.Objective, 1e-14)
}

func TestExposure(t *testing.T) {
	for _, loss := range []string{"poisson", "gamma", "tweedie"} {
		r := fit(t, 0, file(t, "claims.csv", claims+"b,1,0.25\nb,1,0.75\n"), "--loss", loss, "--exposure", "years")
		assert.InDeltaSlice(t, []float64{-math.Log(4), math.Ln2}, coefficientsOf(t, r), 1e-9, loss)
	}
	r := fit(t, 0, file(t, "claims.csv", claims+"a,0,0\nb,1,0.25\nb,1,0.75\n"), "--loss", "poisson", "--exposure", "years")
	assert.InDeltaSlice(t, []float64{-math.Log(4), math.Ln2}, coefficientsOf(t, r), 1e-9)
	require.Len(t, r.Warnings, 1)
	assert.Contains(t, r.Warnings[0], "zero exposure and a target of zero: 1 row, at line 6")
}

func TestOffset(t *testing.T) {
	r := fit(t, 0, file(t, "claims.csv", claims), "--loss", "squared", "--offset", "years")
	assert.InDeltaSlice(t, []float64{-4, 2}, coefficientsOf(t, r), 1e-9)
}

// Three residuals of −m balance one that is cut off at δ.
func TestHuberDelta(t *testing.T) {
	path := file(t, "outlier.svm", "0 1:1\n0 1:1\n0 1:1\n100 1:1\n")
	assert.InDelta(t, 0.2, decode[float64](t, fit(t, 0, path, "--loss", "huber", "--delta", "0.6").Intercept), 1e-9)
}

func TestBounds(t *testing.T) {
	path := file(t, "levels.csv", "k,y\n<=1,1.5\n>1,-2.5\nx,3.5\n")
	for flags, want := range map[string][]float64{
		"--lower 0":                             {1.5, 0, 3.5},
		"--upper K=1":                           {1, -2.5, 1},
		"--upper k=<=1=0.5":                     {0.5, -2.5, 3.5},
		"--upper k=x=inf --upper k=1 --upper 0": {1, -2.5, 3.5},
		"--lower -1 --upper 2":                  {1.5, -1, 2},
	} {
		r := fit(t, 0, append(strings.Fields(flags), path, "--no-intercept")...)
		assert.InDeltaSlice(t, want, decode[[]float64](t, r.Coefficients), 1e-9, flags)
	}
}

func TestBadModelFlags(t *testing.T) {
	for _, c := range []struct{ content, flags, want string }{
		{plans, "--loss squared", `it holds text ("no", "yes"), and the squared loss needs numbers`},
		{plans + "a,maybe\n", "--loss logistic", "it has 3 labels"},
		{"x,y\n1,a\n2,a\n", "", `every row has the label "a"`},
		{plans, "--power 1.2", "--power: it is for --loss tweedie alone"},
		{claims, "--loss tweedie --power 0", "--power: 0 is not from 1"},
		{claims, "--loss huber --delta 0", "--delta: 0 is not a positive"},
		{claims, "--exposure years", "--exposure: it needs a log link"},
		{claims, "--loss softmax --offset years", "softmax takes none"},
		{claims + "a,1,0.5\n", "--balanced", "the squared loss has none"},
		{claims + "a,-1,0\n", "--loss poisson --exposure years", "line 6: the exposure is -1"},
		{claims + "a,0,2\n", "--loss poisson --exposure years", "line 6: the target is 2 on zero exposure"},
		{claims + "a,1,-2\n", "--loss poisson", "line 6: the count is -2"},
		{claims + "a,1,0\n", "--loss gamma", "line 6: the response is 0"},
		{claims + "a,-1,2\n", "--loss softmax --weights years --balanced", "line 6: the weight is -1"},
		{claims + "a,NA,2\n", "--loss poisson --missing error", "line 6"},
		{claims, "--loss squared --lower years", "write a number, or NAME=NUMBER"},
		{claims, "--loss squared --lower yeras=0", `the nearest is "years"`},
		{claims, "--loss squared --lower zone=a=0", "reference level"},
		{claims, "--loss squared --lower 2 --upper years=1", `feature "years": no number lies between`},
	} {
		out := run(append([]string{"fit", file(t, "bad.csv", c.content)}, strings.Fields(c.flags)...)...)
		assert.Equal(t, 2, out.code, c.want)
		assert.Contains(t, out.stderr, c.want)
	}
}
