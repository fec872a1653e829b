package cli_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The mean of 1, 2 and 6 is 3, with a variance of 7/3, and t with two degrees of freedom has closed forms.
func TestErrorsOfACurve(t *testing.T) {
	args := []string{"solve", file(t, "mean.eq", "var m\ny = m\n"), "--data", file(t, "y.csv", "y\n1\n2\n6\n"), "--se", "--level", "0.8"}
	s := decode[struct {
		StdErrors []float64 `json:"std_errors"`
		PValues   []float64 `json:"p_values"`
		Intervals [][]float64
		Deviation float64 `json:"residual_std_deviation"`
		DF        float64 `json:"df_residual"`
	}](t, []byte(run(append(args, "--json")...).stdout))
	stdError, critical := math.Sqrt(7.0/3), 0.8*math.Sqrt(2/(1-0.8*0.8))
	assert.InEpsilonSlice(t, []float64{stdError}, s.StdErrors, 1e-9)
	assert.InEpsilonSlice(t, []float64{1 - math.Sqrt(27.0/41)}, s.PValues, 1e-9)
	assert.InEpsilonSlice(t, []float64{3 - critical*stdError, 3 + critical*stdError}, s.Intervals[0], 1e-8)
	assert.InEpsilon(t, math.Sqrt(7), s.Deviation, 1e-9)
	assert.Equal(t, 2.0, s.DF)
	assert.Regexp(t, `(?s)lower 80%.*1\.52753 +1\.964 .*2\.64575 on 2 degrees of freedom`, run(args...).stdout)
}

func TestACurveWithoutErrors(t *testing.T) {
	table := file(t, "line.csv", "x,y\n1,1\n2,2\n3,6\n4,5\n")
	for want, s := range map[string]solution{
		"no residual degrees of freedom": solveText(t, "var a = 1; a^2 = 2", "--se"),
		"the run stopped short":          solveText(t, "var a = 9; y = exp(a*x)", "--se", "--data", table, "--max-passes", "2"),
	} {
		assert.Nil(t, s.StdErrors)
		assert.Contains(t, strings.Join(s.Warnings, "\n"), want)
	}

	out := run("solve", file(t, "sum.eq", "var a\nvar b\nvar c\ny = a + b + c*x\n"), "--data", table, "--se", "--json")
	require.Zero(t, out.code, out.stderr)
	assert.Contains(t, out.stderr, `no standard error: "a", "b";`)
	assert.Contains(t, out.stdout, `"std_errors":[null,null,0.6`)
}
