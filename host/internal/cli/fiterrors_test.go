package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// An inferred report is that of fit --se.
type inferred struct {
	Status, Reason, Test    string
	Objective               float64
	Features, Warnings      []string
	Coefficients, Intercept json.RawMessage

	Kind              string          `json:"std_error_kind"`
	StdErrors         json.RawMessage `json:"std_errors"`
	InterceptStdError json.RawMessage `json:"intercept_std_error"`

	Deviance, Dispersion float64
	NullDeviance         float64 `json:"null_deviance"`
	ResidualDF           float64 `json:"df_residual"`
	AIC, Digits          *float64

	Separating []string `json:"separating_features"`
	Constant   []string `json:"constant_features"`
	Dependent  []string `json:"dependent_features"`
}

func diagnosed(t *testing.T, wantCode int, args ...string) inferred {
	out := run(append([]string{"fit", "--json"}, args...)...)
	require.Equal(t, wantCode, out.code, out.stderr)
	return decode[inferred](t, []byte(out.stdout))
}

func infer(t *testing.T, wantCode int, args ...string) inferred {
	return diagnosed(t, wantCode, append([]string{"--se"}, args...)...)
}

// numbersIn flattens JSON values, and skips null.
func numbersIn(t *testing.T, values ...json.RawMessage) (numbers []float64) {
	for _, value := range values {
		if strings.HasPrefix(string(value), "[") {
			numbers = append(numbers, numbersIn(t, decode[[]json.RawMessage](t, value)...)...)
		} else if string(value) != "null" {
			numbers = append(numbers, decode[float64](t, value))
		}
	}
	return numbers
}

func (r inferred) estimates(t *testing.T) []float64 { return numbersIn(t, r.Coefficients, r.Intercept) }
func (r inferred) stdErrors(t *testing.T) []float64 {
	return numbersIn(t, r.StdErrors, r.InterceptStdError)
}
func (r inferred) warned() string { return strings.Join(r.Warnings, "\n") }

// The error of a log odds ratio is the root of the sum of the counts' inverses.
func TestTheTableOfATwoByTwoExperiment(t *testing.T) {
	path := file(t, "plans.csv", plans)
	out := run("fit", "--se", path, "--level", "0.9", "--json")
	require.Zero(t, out.code, out.stderr)
	fields := decode[map[string]json.RawMessage](t, []byte(out.stdout))
	const critical = 1.6448536269514722
	ratio, stdError := math.Log(6), math.Sqrt(1.0/3+1+1+1.0/2)
	deviance := -2 * (3*math.Log(3.0/4) + math.Log(1.0/4) + math.Log(1.0/3) + 2*math.Log(2.0/3))
	for name, want := range map[string][]float64{
		"l2": {0}, "coefficients": {ratio}, "std_errors": {stdError}, "intercept_std_error": {math.Sqrt(4.0 / 3)},
		"statistics": {ratio / stdError}, "p_values": {math.Erfc(ratio / stdError / math.Sqrt2)},
		"intervals": {ratio - critical*stdError, ratio + critical*stdError}, "level": {0.9}, "df_test": nil,
		"deviance": {deviance}, "null_deviance": {-2 * (4*math.Log(4.0/7) + 3*math.Log(3.0/7))},
		"df_residual": {5}, "df_null": {6}, "dispersion": {1}, "aic": {deviance + 4}, "log_likelihood": {-deviance / 2},
	} {
		got := numbersIn(t, fields[name])
		require.Len(t, got, len(want), name)
		assert.InDeltaSlice(t, want, got, 1e-8, name)
	}
	assert.Regexp(t, `(?s)z +p +lower 95%.*plan=b +1\.79176 +1\.68325 +1\.064 +0\.287 +-1\.50735 +5\.09087\n\(intercept\).*`+
		`classical.*8\.3177662 on 5 degrees.*9\.5607135 on 6 degrees.*AIC +12\.317766`, run("fit", "--se", path).stdout)
}

func TestErrorsThatWouldNotHoldAreNotGiven(t *testing.T) {
	apart := file(t, "apart.csv", "x,y\n1,0\n2,0\n3,1\n4,1\n")
	for _, c := range []struct {
		path, flags, want string
		code              int
	}{
		{churn, "--l2 0.1", "the penalty biases", 0},
		{churn, "--l1 0.01 --robust", "the penalty biases", 0},
		{churn, "--l2 0.1 --method wasna", "the penalty biases", 0},
		{churn, "--cv 2", "--cv chose a penalty", 0},
		{churn, "--balanced", "--balanced", 0},
		{churn, "--lower 6=0", `a bound holds back the coefficient of "6"`, 0},
		{churn, "--max-passes 1 --method nim", "the run stopped short", 3},
		{churn, "--cluster 7 --method wasna", "nothing of clusters", 0},
		{apart, "", "the data is separated", 3},
		{file(t, "two.csv", "x,y\n1,0.5\n2,2\n"), "--loss squared", "no residual degrees of freedom", 0},
		{file(t, "one.csv", "g,x,y\na,1,0.5\na,2,2\na,4,1\n"), "--cluster g", "all rows are in one cluster", 0},
	} {
		r := infer(t, c.code, append(strings.Fields(c.flags), c.path)...)
		assert.Regexp(t, "no standard errors: .*"+c.want, r.warned())
		assert.Empty(t, r.stdErrors(t), c.flags)
		assert.Nil(t, r.AIC, c.flags)
	}
	assert.Equal(t, infer(t, 0, churn).Features, infer(t, 0, churn, "--lower", "-100").Features)
	assert.InEpsilonSlice(t, infer(t, 0, churn).stdErrors(t), infer(t, 0, churn, "--lower", "-100").stdErrors(t), 1e-7)
}

func TestDoubtfulErrorsComeWithAWarning(t *testing.T) {
	const noisy = "x,w,y\n1,%v,0.5\n2,2,2\n4,1,1\n5,3,4\n7,0,3\n"
	for _, c := range []struct{ text, flags, want string }{
		{fmt.Sprintf(noisy, 1), "--weights w", "^$"},
		{fmt.Sprintf(noisy, 1.5), "--weights w", "as if there were 7.5 rows"},
		{fmt.Sprintf(noisy, 1), "--cluster w", "only 4 clusters"},
		{"x,y\n1,0.3\n2,0.6\n3,0.9\n7,2.1\n", "", "the fit is exact"},
		{"x,y\n0,1\n1,2\n2,4\n", "--loss poisson", "^$"},
		{"x,y\n0,1\n1,2\n2,4\n", "--loss poisson --robust", "the fit is exact"},
	} {
		r := infer(t, 0, append(strings.Fields(c.flags), file(t, "rows.csv", c.text))...)
		assert.Regexp(t, c.want, r.warned(), c.flags)
		assert.NotEmpty(t, r.stdErrors(t), c.flags)
	}
}

func TestOnePassErrors(t *testing.T) {
	exact, r := infer(t, 0, churn, "--robust"), infer(t, 0, churn, "--method", "wasna")
	assert.Equal(t, "one-pass", r.Kind)
	assert.InEpsilonSlice(t, exact.stdErrors(t), r.stdErrors(t), 0.3)
	assert.Contains(t, run("fit", churn, "--se", "--method", "wasna").stdout, "upper 95%")

	few := []string{file(t, "few.svm", "0.5 1:1\n1.5 2:1\n4 3:2\n"), "--method", "wasna"}
	assert.NotContains(t, diagnosed(t, 0, few...).warned(), "no standard errors")
	assert.Contains(t, infer(t, 0, few...).warned(), "too few rows")
}

func TestSeparatingFeaturesAreNamed(t *testing.T) {
	path := file(t, "wards.csv", "age,ward,died\n30,a,0\n40,a,1\n50,a,0\n60,a,1\n35,b,0\n55,b,0\n")
	for _, flags := range []string{"--se", "--l2 0", "--loss poisson"} {
		r := diagnosed(t, 3, append(strings.Fields(flags), path)...)
		assert.Equal(t, "separated", r.Status)
		assert.Equal(t, []string{"ward=b"}, r.Separating)
		assert.Regexp(t, `separated.* by "ward=b", .*add a penalty`, r.Reason)
		assert.Contains(t, r.warned(), r.Reason)
	}
	assert.Empty(t, diagnosed(t, 0, path).Warnings)
}

func TestDependentAndConstantFeaturesAreNamed(t *testing.T) {
	path := file(t, "sums.csv", "a,one,b,sum,y\n1,1,2,3,0.5\n2,1,1,3,2\n3,1,5,8,1\n4,1,3,7,7\n6,1,1,7,3\n")
	for _, r := range []inferred{diagnosed(t, 0, path), infer(t, 0, path)} {
		assert.Equal(t, []string{"one"}, r.Constant)
		assert.Equal(t, []string{"sum"}, r.Dependent)
		assert.Regexp(t, `^constant .*"one"\ndependent .*"sum"$`, r.warned())
	}
	r, without := infer(t, 0, path), infer(t, 0, path, "--drop", "one,sum")
	assert.Regexp(t, `^\[[\d.]+,null,[\d.]+,null\]$`, string(r.StdErrors))
	assert.InEpsilonSlice(t, without.stdErrors(t), r.stdErrors(t), 1e-9)
	assert.Equal(t, without.ResidualDF, r.ResidualDF)

	gaps := file(t, "gaps.svm", "0.5 1:1\n2 1:2\n1 5000:1\n3 1:1 5000:1\n")
	assert.Empty(t, diagnosed(t, 0, gaps, "--l2", "1").Warnings)
	assert.Contains(t, diagnosed(t, 0, gaps).warned(), `"2", "3", "4", "5", "6", "7" and 4992 more`)
}

func TestLostDigitsAreWarnedOf(t *testing.T) {
	twins := func(gap float64) string {
		text := "a,b,y\n"
		for i := range 30 {
			a := math.Sin(float64(i))
			text += fmt.Sprintf("%v,%v,%v\n", a, a+gap*math.Cos(float64(i*i)), a+math.Sin(float64(i*i*i)))
		}
		return file(t, "twins.csv", text)
	}
	assert.Empty(t, diagnosed(t, 0, twins(1e-5)).Warnings)
	assert.Contains(t, diagnosed(t, 0, twins(2e-12)).warned(), "ill-conditioned")
}

func TestBadErrorFlags(t *testing.T) {
	path := file(t, "plans.csv", plans)
	for flags, want := range map[string]string{
		"--level 0.9":                        "give --se too",
		"--se --level 95":                    "give 0.95",
		"--se --level nan":                   "not between 0 and 1",
		"--cluster=":                         "--cluster: it is empty",
		"--cluster paln":                     `"plan"`,
		"--cluster churned --target churned": "--cluster",
	} {
		out := run(append([]string{"fit", path}, strings.Fields(flags)...)...)
		assert.Equal(t, 2, out.code, flags)
		assert.Contains(t, out.stderr, want)
	}
}
