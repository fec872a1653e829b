package cli_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/equations"
)

var certifiedLine = regexp.MustCompile(`(?m)^\s*(?:B\d+|b\d+\s*=\s*\S+\s+\S+)[ \t]+(\S+)[ \t]+(\S+)\s*$`)

// readCertified returns a NIST file's parameters, their standard deviations and its rows.
func readCertified(t *testing.T, path string) (values, deviations []float64, rows [][]float64) {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	parse := func(fields []string) (numbers []float64) {
		for _, field := range fields {
			number, err := strconv.ParseFloat(field, 64)
			require.NoError(t, err)
			numbers = append(numbers, number)
		}
		return numbers
	}
	for _, fields := range certifiedLine.FindAllStringSubmatch(string(content), -1) {
		pair := parse(fields[1:])
		values, deviations = append(values, pair[0]), append(deviations, pair[1])
	}
	for _, line := range strings.Split(strings.TrimSpace(string(content)), "\n")[60:] {
		rows = append(rows, parse(strings.Fields(line)))
	}
	return values, deviations, rows
}

func TestNISTLinearRegressionsThroughTheLibrary(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(public(t, "nist/linear"), "*.dat"))
	require.NoError(t, err)
	require.Len(t, paths, 11)
	h, err := host.New(builtin.Methods()...)
	require.NoError(t, err)
	for _, path := range paths {
		values, deviations, rows := readCertified(t, path)
		x, y := mat.NewDense(len(rows), max(len(values)-1, 1), nil), make([]float64, len(rows))
		x.Apply(func(i, j int, _ float64) float64 {
			if y[i] = rows[i][0]; len(rows[i]) > 2 {
				return rows[i][1+j]
			}
			return math.Pow(rows[i][1], float64(1+j))
		}, x)
		p, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}, NoIntercept: len(values) == 1})
		require.NoError(t, err)
		result, err := h.Solve(t.Context(), host.Auto, p, core.Settings{})
		require.NoError(t, err)
		assert.Equal(t, core.Converged, result.Status, path)
		diagnosis, err := p.Diagnose(result.X)
		require.NoError(t, err)
		in, err := p.Infer(result.X, glm.InferOptions{})
		require.NoError(t, err, path)
		for j, e := range append(in.Intercepts, in.Coefficients[0]...) {
			assert.InEpsilon(t, values[j], e.Value, min(1e-5, math.Pow(10, 1.5-diagnosis.Digits)), "%s, B%d", path, j)
			assert.InDelta(t, deviations[j], e.StdError, 1e-6*deviations[j]+1e-7*math.Abs(values[j]), "%s, B%d", path, j)
		}
	}
}

func TestNISTNonlinearDeviationsThroughTheLibrary(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(public(t, "nist/nonlinear"), "*.dat"))
	require.NoError(t, err)
	require.Len(t, paths, 27)
	h, err := host.New(builtin.Methods()...)
	require.NoError(t, err)
	for _, path := range paths {
		r := readRegression(t, path)
		file, err := equations.Parse(t.Context(), path, []byte(r.starts[1]+r.writtenOut()))
		require.NoError(t, err)
		system, err := file.Bind(nil)
		require.NoError(t, err)
		result, err := h.Solve(t.Context(), host.Auto, system, core.Settings{Start: system.Start()})
		require.NoError(t, err)
		u, err := core.UncertaintyOf(system, result.X)
		require.NoError(t, err, path)
		if filepath.Base(path) != "Lanczos1.dat" { // its residuals are of the size of float64's rounding
			_, deviations, _ := readCertified(t, path)
			assert.InEpsilonSlice(t, deviations, u.StdErrors, 1e-6, path)
		}
	}
}
