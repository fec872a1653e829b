package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A regression is one of NIST's Statistical Reference Datasets.
type regression struct {
	model     string
	starts    [2]string // as declarations
	certified []float64
	columns   []string
	rows      [][]string
}

var (
	modelLines    = regexp.MustCompile(`(?ms)^\s*((?:y|log\[y\])\s*=.*?)\+\s*e\s*$`)
	parameterLine = regexp.MustCompile(`(?m)^\s*(b\d+)\s*=\s*(\S+)\s+(\S+)\s+(\S+)\s+\S+\s*$`)
)

func readRegression(t *testing.T, path string) (r regression) {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	lines := strings.Split(strings.TrimSpace(string(content)), "\n")
	head := strings.Join(lines[:59], "\n")
	r.model = strings.NewReplacer("[", "(", "]", ")", "\n", " ", "\r", "").Replace(modelLines.FindStringSubmatch(head)[1])
	for _, fields := range parameterLine.FindAllStringSubmatch(head, -1) {
		for k := range r.starts {
			r.starts[k] += fmt.Sprintf("var %s = %s\n", fields[1], fields[2+k])
		}
		value, err := strconv.ParseFloat(fields[4], 64)
		require.NoError(t, err)
		r.certified = append(r.certified, value)
	}
	r.columns = strings.Fields(lines[59])[1:]
	for _, line := range lines[60:] {
		r.rows = append(r.rows, strings.Fields(line))
	}
	return r
}

func (r regression) table() string {
	lines := []string{strings.Join(r.columns, ",")}
	for _, row := range r.rows {
		lines = append(lines, strings.Join(row, ","))
	}
	return strings.Join(lines, "\n")
}

func (r regression) writtenOut() (text string) {
	for _, row := range r.rows {
		equation := r.model
		for k, column := range r.columns {
			equation = regexp.MustCompile(`\b`+column+`\b`).ReplaceAllString(equation, "("+row[k]+")")
		}
		text += equation + "\n"
	}
	return text
}

func TestNISTNonlinearRegressions(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(public(t, "nist/nonlinear"), "*.dat"))
	require.NoError(t, err)
	require.Len(t, paths, 27)
	for _, path := range paths {
		r := readRegression(t, path)
		_, deviations, _ := readCertified(t, path)
		table, writtenOut := file(t, "data.csv", r.table()), r.writtenOut()
		for k, start := range r.starts {
			for _, s := range []solution{solveText(t, start+r.model, "--data", table, "--se"), solveText(t, start+writtenOut, "--se")} {
				name := fmt.Sprintf("%s, start %d: %s", filepath.Base(path), k+1, s.Reason)
				assert.Contains(t, []string{"converged", "least-squares"}, s.Status, name)
				assert.InEpsilonSlice(t, r.certified, s.X, 1e-7, name)
				require.Len(t, s.StdErrors, len(deviations), name)
				if filepath.Base(path) != "Lanczos1.dat" { // its residuals are of the size of float64's rounding
					assert.InEpsilonSlice(t, deviations, s.StdErrors, 1e-6, name)
				}
			}
		}
	}
}
