package cli_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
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

// powers writes a NIST linear regression as a table, with the powers of x if it has one predictor.
func powers(rows [][]float64, columns int) string {
	var text strings.Builder
	for j := range columns {
		fmt.Fprintf(&text, "x%d,", j+1)
	}
	text.WriteString("y\n")
	for _, row := range rows {
		for j := range columns {
			if len(row) > 2 {
				fmt.Fprint(&text, row[1+j], ",")
			} else {
				fmt.Fprint(&text, math.Pow(row[1], float64(1+j)), ",")
			}
		}
		fmt.Fprintln(&text, row[0])
	}
	return text.String()
}

func TestNISTLinearRegressions(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(public(t, "nist/linear"), "*.dat"))
	require.NoError(t, err)
	require.Len(t, paths, 11)
	for _, path := range paths {
		values, deviations, rows := readCertified(t, path)
		args := []string{file(t, "powers.csv", powers(rows, max(len(values)-1, 1))), "--loss", "squared"}
		if len(values) == 1 {
			args = append(args, "--no-intercept")
		}
		plain, r := fit(t, 0, args...), infer(t, 0, args...)
		assert.Equal(t, plain.Coefficients, r.Coefficients, path)
		require.NotNil(t, r.Digits, path)
		estimates, stdErrors := coefficientsOf(t, plain), r.stdErrors(t)
		for b, value := range values {
			at := (b + len(values) - 1) % len(values) // B0 is the intercept
			assert.InEpsilon(t, value, estimates[at], min(1e-6, math.Pow(10, 1.5-*r.Digits)), "%s, B%d", path, b)
			assert.InDelta(t, deviations[b], stdErrors[at], 1e-6*deviations[b]+1e-7*math.Abs(value), "%s, B%d", path, b)
		}
	}
}
