package equations

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

var (
	_ core.RowSystem     = (*System)(nil)
	_ core.RoundedSystem = (*System)(nil)
)

func tableOf(columns map[string][]float64) *Table {
	table := &Table{Name: "data.csv", Columns: columns, Place: func(row int) string { return "line " + strconv.Itoa(row+2) }}
	for name, column := range columns {
		table.Header, table.Rows = append(table.Header, name), len(column)
	}
	slices.Sort(table.Header)
	return table
}

func build(tb testing.TB, text string, table *Table) (*System, error) {
	file, err := Parse(tb.Context(), "test.eq", []byte(text))
	if err != nil {
		return nil, err
	}
	return file.Bind(table)
}

func mustBuild(tb testing.TB, text string, table *Table) *System {
	tb.Helper()
	s, err := build(tb, text, table)
	require.NoError(tb, err)
	return s
}

func residualsAt(tb testing.TB, s *System, x []float64) []float64 {
	tb.Helper()
	residuals := make([]float64, s.Equations())
	require.NoError(tb, s.Residuals(x, residuals))
	return residuals
}

func jacobianAt(tb testing.TB, s *System, x []float64) []float64 {
	tb.Helper()
	entries := make([]float64, s.entries)
	require.NoError(tb, s.Jacobian(x, entries))
	return entries
}

func termSizesAt(tb testing.TB, s *System, x []float64) []float64 {
	tb.Helper()
	sizes := make([]float64, s.Equations())
	require.NoError(tb, s.TermSizes(x, sizes))
	return sizes
}
