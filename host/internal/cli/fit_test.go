package cli_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The expected values are those of scikit-learn's LogisticRegression.
func TestExample(t *testing.T) {
	r := fit(t, 0, churn)
	assert.Equal(t, "converged", r.Status)
	assert.InDelta(t, 0.3783978919632532, r.Objective, 1e-12)
	assert.InEpsilonSlice(t, []float64{
		-4.862677897e-02, 2.192228697e-02, 0.6029846522, -2.253558849e-05, -1.128143097, -2.413551645, -0.5302075194,
	}, decode[[]float64](t, r.Coefficients), 1e-6)
	assert.InEpsilon(t, -0.7459155875, decode[float64](t, r.Intercept), 1e-6)
	assert.Equal(t, []float64{0, 1}, decode[[]float64](t, r.Classes))
	assert.Equal(t, []string{"1", "2", "3", "4", "5", "6", "7"}, r.Features)

	summary := run("fit", churn)
	assert.Empty(t, summary.stderr)
	for _, want := range []string{"mean logistic loss + (0.001/2)·‖w‖²", "converged: optimality", "accuracy 82.80%", "coefficient\n6 "} {
		assert.Contains(t, summary.stdout, want)
	}
}

func TestJSONFields(t *testing.T) {
	fields := decode[map[string]any](t, []byte(run("fit", churn, "--json").stdout))
	assert.Subset(t, slices.Collect(maps.Keys(fields)), []string{
		"status", "method", "plugin", "optimality", "passes", "objective", "features", "classes", "coefficients", "intercept",
	})
	assert.Equal(t, []any{}, fields["warnings"])
	assert.Contains(t, fields["seconds"], "read")
	assert.Contains(t, fields["seconds"], "solve")
}

func TestSquaredLoss(t *testing.T) {
	line := file(t, "line.svm", "0.5\n2.5 1:1\n4.5 1:2\n6.5 1:3 3:0\n")
	r := fit(t, 0, line)
	assert.InDeltaSlice(t, []float64{2, 0, 0}, decode[[]float64](t, r.Coefficients), 1e-12)
	assert.InDelta(t, 0.5, decode[float64](t, r.Intercept), 1e-12)
	assert.Contains(t, run("fit", line).stdout, "R² 1.0000")

	// With one column, the elastic net is (mean xy − l1)/(mean x² + l2).
	r = fit(t, 0, line, "--no-intercept", "--l1", "0.75", "--l2", "0.5")
	assert.InDelta(t, (7.75-0.75)/(3.5+0.5), decode[[]float64](t, r.Coefficients)[0], 1e-10)
}

func TestSoftmaxWithoutFeaturesFindsTheClassShares(t *testing.T) {
	path := file(t, "shares.svm", "7 1:1\n3 1:1\n7 1:1\n7 1:1\n7 1:1\n5 1:1\n5 1:1\n")
	r := fit(t, 0, path, "--loss", "softmax")
	assert.Equal(t, []float64{3, 5, 7}, decode[[]float64](t, r.Classes))
	assert.Equal(t, [][]float64{{0}, {0}, {0}}, decode[[][]float64](t, r.Coefficients))
	assert.InDeltaSlice(t, []float64{-math.Ln2, 0, math.Ln2}, decode[[]float64](t, r.Intercept), 1e-9)
	assert.Contains(t, run("fit", path, "--loss", "softmax").stdout, "(4 of 7)")
}

func TestOnePassEstimate(t *testing.T) {
	exact, r := fit(t, 0, churn), fit(t, 0, churn, "--method", "wasna")
	assert.Equal(t, "estimated", r.Status)
	assert.LessOrEqual(t, r.Passes, 1.01)
	want := decode[[]float64](t, exact.Coefficients)
	require.Len(t, r.StdErrors, len(want))
	for j, estimate := range decode[[]float64](t, r.Coefficients) {
		assert.InDelta(t, want[j], estimate, r.StdErrors[j])
		assert.Less(t, r.StdErrors[j], math.Abs(want[j]), "every feature of the example matters")
	}
	assert.Contains(t, run("fit", churn, "--method", "wasna").stdout, "std. error")
}

func TestARefusalNamesTheMethodsThatCan(t *testing.T) {
	out := run("fit", churn, "--method", "snm", "--l1", "0.1")
	assert.Equal(t, 2, out.code)
	assert.Contains(t, out.stderr, "method snm does not handle an l1 penalty; methods that can take it: nim, rsn")
}

func TestStoppingShort(t *testing.T) {
	r := fit(t, 3, churn, "--method", "nim", "--max-passes", "1")
	assert.Equal(t, "limit", r.Status)
	assert.LessOrEqual(t, r.Passes, 1.0)
	assert.Less(t, r.Objective, math.Ln2)
	require.Len(t, r.Warnings, 1)
	assert.Contains(t, r.Warnings[0], "reached the limit of 1 passes")

	assert.Equal(t, "limit", fit(t, 3, churn, "--timeout", "1ns").Status)
	fit(t, 3, file(t, "separable.svm", "0 1:-1\n0 1:-2\n1 1:1\n1 1:3\n"), "--l2", "0")
}

func TestBadData(t *testing.T) {
	var wide strings.Builder
	for i := range 2 {
		fmt.Fprint(&wide, "\n", i)
		for j := range 500_000 {
			fmt.Fprintf(&wide, " %d:1", 2*j+i+1)
		}
	}
	for _, c := range []struct {
		content, want string
		args          []string
	}{
		{"", "empty", nil},
		{"1 1:2\n0 1:\n", "line 2", nil},
		{"1 1:2\n0 1:nan\n", "line 2", nil},
		{"1 1:2\n1 1:3\n", "one class only", nil},
		{"1 1:2\n1 1:3\n", "every row has the label 1", []string{"--loss", "logistic"}},
		{"1 1:2\n2 1:3\n3 1:4\n", "--loss softmax or --loss squared", nil},
		{"1 1:2\n\n2 1:3\n3 1:4\n", "line 4: the label 3 is a third", []string{"--loss", "logistic"}},
		{"1e200 1:2\n0.5 1:3\n3 1:4\n", "the loss overflows", nil},
		{wide.String(), "1000001×1000001 matrix needs 24 TB", []string{"--method", "nim"}},
	} {
		out := run(append([]string{"fit", file(t, "bad.svm", c.content)}, c.args...)...)
		assert.Equal(t, 2, out.code, c.want)
		assert.Contains(t, out.stderr, "bad.svm")
		assert.Contains(t, out.stderr, c.want)
	}
}
