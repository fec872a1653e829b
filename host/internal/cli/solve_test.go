package cli_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type solution struct {
	Status, Reason   string
	Names, Warnings  []string
	X                []float64
	StdErrors        []float64 `json:"std_errors"`
	Residual, Passes float64
	Worst            []struct{ Place string } `json:"worst_equations"`
}

func solve(t *testing.T, args ...string) solution {
	out := run(append([]string{"solve", "--json"}, args...)...)
	require.Contains(t, []int{0, 3}, out.code, out.stderr)
	s := decode[solution](t, []byte(out.stdout))
	require.Equal(t, s.Status == "converged" || s.Status == "least-squares", out.code == 0)
	return s
}

func solveText(t *testing.T, text string, args ...string) solution {
	return solve(t, append(args, file(t, "system.eq", strings.ReplaceAll(text, "; ", "\n")))...)
}

func TestRoots(t *testing.T) {
	for text, want := range map[string][]float64{
		"var y = 1; var x = 2; x^2 + y^2 = 25; x - y = 1":                  {3, 4},
		"var x = 1; 1e-20*(x^3 - 125) = 0":                                 {5},
		"var x = 1; x^2 = 4e-30":                                           {2e-15},
		"var x = 0; exp(x) = 1e20":                                         {math.Log(1e20)},
		"var x = 300; exp(x) = 2":                                          {math.Ln2},
		"var x = 100; log(x) = 1":                                          {math.E},
		"var x = 0; sqrt(x) = 3":                                           {9},
		"var x = 10; atan(x - 1) = 0":                                      {1},
		"var x = 3; (x - 1)^2 = 0":                                         {1},
		"var x = 1; var y = 1; 1e12*(x - 2) = 0; 1e-12*y^3 = 8e-12":        {2, 2},
		"var x = 0; var y = 0; x + y = 2":                                  {1, 1},
		"var x = 2e9; x^2 - 1e9*x = 0.5":                                   {1e9},
		"var x = 1; var y = 1; 3e9*x + 3e9*y = 1e9; 7e9*x + 7e9*y = 7e9/3": {1.0 / 6, 1.0 / 6},
		"var x = 9; x = 2; x^2 = 4; x^3 = 8":                               {2},
	} {
		s := solveText(t, text)
		assert.Equal(t, "converged", s.Status, text)
		assert.InEpsilonSlice(t, want, s.X, 1e-9, text)
	}
}

func TestRootsAtZeroAreExact(t *testing.T) {
	for _, text := range []string{"var x = 1; x^2 = 0", "var x = 5; x^7 = 0", "var x = 0.5; sin(x) = 0", "var x = 2; abs(x) = 0"} {
		s := solveText(t, text)
		assert.Equal(t, "converged", s.Status, text)
		assert.Equal(t, []float64{0}, s.X, text)
	}
}

func TestAStartThatIsARoot(t *testing.T) {
	for _, text := range []string{"var x = 0; sqrt(x) = 0", "var x = 0; var y = 0; x*y = 0; x^2 = y^2", "var x = -5; max(x, 0) = 0"} {
		s := solveText(t, text)
		assert.Equal(t, "converged", s.Status, text)
		assert.LessOrEqual(t, s.Passes, 2.0, text)
	}
}

func TestNoFalseSuccess(t *testing.T) {
	for _, text := range []string{
		"var x = 1; x^2 + 1 = 0", "var x = 0; 1e-20*(x^2 + 1) = 0", "var x = 1; x^2 + 1e-30 = 0",
		"var x = 1e9; x^4 + 1 = 0", "var x = 0; exp(-x) = 0", "var x = 1e-4; exp(-x^2) = 0", "var x = 1; 1/x = 0",
		"var x = 1; var y = 2; x = y; x^2 - y^2 = 1", "var x = 1; var y = 1; y = 2*x; x^2 - y^2/4 = 1",
		"var x = 1; (x + 1)^2 = x^2 + 2*x", "var x = 1; sqrt(x^2 + 1) = x",
		"var a = 1; var b = 1; a*exp(-(500 - b)^2) = 1; a*exp(-(501 - b)^2) = 2; a*exp(-(502 - b)^2) = 1",
		"var x = 1e17; sin(x) = 2", "var x = 0; var y = 0; x + y = 1; x + y = 2", "var x = 1; var y = 1; y = 2; exp(-x*y) = 0",
	} {
		assert.Equal(t, "stalled", solveText(t, text).Status, text)
	}

	out := run("solve", file(t, "none.eq", "var x = 1\nvar y = 0\ny = 2\nx^2 + 1 = 0\n"))
	assert.Regexp(t, `worst equations.*\nline 4 +1\n`, out.stdout)
}

func TestLeastSquares(t *testing.T) {
	s := solveText(t, "var x = 0; 1e-20*x = 5e-20; 1e-20*x = 6e-20")
	assert.Equal(t, "least-squares", s.Status)
	assert.InDelta(t, 5.5, s.X[0], 1e-12)

	// The start is a saddle of the sum of squares, and the minimum has ab = 2.
	s = solveText(t, "var a = 0; var b = 0; a*b = 1; a*b = 3; a = b")
	assert.Equal(t, "least-squares", s.Status)
	assert.InDelta(t, 2, s.X[0]*s.X[1], 1e-9)
	assert.InDelta(t, math.Sqrt2, s.Residual, 1e-12)
}

func TestAFlatSaddleIsLeft(t *testing.T) {
	s := solveText(t, "var a; var b; a*b^2 = 1; a*b^2 = 2; a*b^2 = 6")
	assert.Contains(t, strings.Join(s.Warnings, ""), "do not determine every unknown")
	assert.InDelta(t, 3, s.X[0]*s.X[1]*s.X[1], 1e-9)
}

func TestAnExactFitWithZeroCoefficientsIsARoot(t *testing.T) {
	table := file(t, "square.csv", "t,y\n0,0\n1,0.3\n2,1.2\n3,2.7\n4,4.8\n")
	s := solveText(t, "var a = 1; var b = 1; var c = 1; y = a + b*t + c*t^2", "--data", table)
	assert.Equal(t, "converged", s.Status)
	assert.InDeltaSlice(t, []float64{0, 0, 0.3}, s.X, 1e-14)
}

func TestInconsistentLinearEquationsGetTheShortestCompromise(t *testing.T) {
	s := solveText(t, "var x; var y; var z; x + 2*y + 3*z = 1; 4*x + 5*y + 6*z = 0; 7*x + 8*y + 9*z = 0")
	assert.Contains(t, s.Reason, "inconsistent")
	assert.InDeltaSlice(t, []float64{-23.0 / 36, -2.0 / 36, 19.0 / 36}, s.X, 1e-12)
}

func TestAToleranceBelowRoundingKeepsTheRoot(t *testing.T) {
	s := solveText(t, "var x = 1; x^2 = 2", "--tol", "1e-18")
	assert.Contains(t, s.Reason, "rounding level")
	assert.InDelta(t, math.Sqrt2, s.X[0], 1e-15)
}

func TestCurveFit(t *testing.T) {
	var table strings.Builder
	table.WriteString("note,t,amount\n")
	for i := range 20 { // each time twice, with errors that cancel
		time := float64(i / 2)
		fmt.Fprintf(&table, "text,%g,%.17g\n", time, 5*math.Exp(-0.3*time)+0.1*float64(2*(i%2)-1))
	}
	s := solveText(t, "var a = 1; var k = 1; amount = a*exp(-k*t)", "--data", file(t, "decay.csv", table.String()))
	assert.Equal(t, "least-squares", s.Status)
	assert.Equal(t, []string{"a", "k"}, s.Names)
	assert.InEpsilonSlice(t, []float64{5, 0.3}, s.X, 1e-9)
	assert.InEpsilon(t, 0.1*math.Sqrt(20), s.Residual, 1e-12)
}

const (
	twoByTwo  = "%%MatrixMarket matrix coordinate integer symmetric\n2 2 3\n1 1 2\n2 1 1\n2 2 3\n"
	rightSide = "%%MatrixMarket matrix array real general\n2 1\n4\n7\n"
)

func TestLinearSystem(t *testing.T) {
	s := solve(t, file(t, "a.mtx", twoByTwo), "--rhs", file(t, "b.mtx", rightSide))
	assert.Equal(t, "converged", s.Status)
	assert.InDeltaSlice(t, []float64{1, 2}, s.X, 1e-14)
}

func TestBadSystems(t *testing.T) {
	matrix := file(t, "a.mtx", twoByTwo)
	for want, args := range map[string][]string{
		`line 2, column 1.*the nearest is "speed"`: {file(t, "a.eq", "var speed = 1\nsped = 2\n")},
		`the start: .*line 3.*log of -1`:           {file(t, "a.eq", "var x = -1\nx = 1\nlog(x) = 0\n")},
		`--rhs: .* is a matrix A`:                  {matrix},
		`--rhs: it needs a matrix`:                 {file(t, "a.eq", "var x\nx = 1\n"), "--rhs", matrix},
		`it is 2×2, and .* one column of 2`:        {matrix, "--rhs", matrix},
		`methods that can take it: snr`:            {matrix, "--rhs", file(t, "b.mtx", rightSide), "--method", "nim"},
	} {
		out := run(append([]string{"solve"}, args...)...)
		assert.Equal(t, 2, out.code, want)
		assert.Regexp(t, want, out.stderr)
	}
}

func TestClassicHardSystems(t *testing.T) {
	solved, solvable := 0, 0
	for _, c := range classics() {
		s := solveText(t, c.text)
		if s.Status == "converged" {
			solved++
			assert.Less(t, c.residual(s.X), 1e-8, "%s: a false success", c.name)
		} else if c.hasRoot {
			t.Logf("%s: %s", c.name, s.Reason)
		}
		if c.hasRoot {
			solvable++
		}
	}
	t.Logf("solved %d of %d", solved, solvable)
	assert.GreaterOrEqual(t, float64(solved), 0.96*float64(solvable))
}

func TestSolveTakesTheReadingFlags(t *testing.T) {
	line, table := file(t, "line.eq", "var a = 0\ny = a*x\n"), file(t, "table.txt", "a title\nx!y\n1!1,500\n2!3,000\n")
	for mark, want := range map[string]float64{",": 1.5, ".": 1500} {
		s := solve(t, line, "--data", table, "--skip", "1", "--delimiter", "!", "--decimal", mark)
		assert.InDeltaSlice(t, []float64{want}, s.X, 1e-9)
	}
	assert.Contains(t, run("solve", line, "--decimal", ",").stderr, "--data: it is missing")
}
