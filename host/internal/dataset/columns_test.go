package dataset

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

var wantedColumns = []string{"x", "flow, in", "absent"}

var savedTables = []string{
	"x,note,\"flow, in\"\n1,a,-2.5\n3e2,,4\n",
	"x;note;flow, in\n1;a,b,c,d;-2.5\n300;\"say \"\"a;b\"\"\";4",
	"x\tnote\tflow, in\n1\t\t-2.5\n300\t5\" disk\t4\n",
	"\n \n \"x\" , note ,\" flow, in \" \n\n +1 , \"two\nlines\" , \"-2.5\"\n,,\n\u00a0300.\t,b,4\n\n",
}

func TestColumnsAreTheSameInEveryForm(t *testing.T) {
	for _, text := range savedTables {
		table, err := ReadColumns(t.Context(), writeFile(t, text), Dialect{}, wantedColumns)
		require.NoError(t, err, text)
		assert.Equal(t, []string{"x", "note", "flow, in"}, table.Header)
		assert.Equal(t, map[string][]float64{"x": {1, 300}, "flow, in": {-2.5, 4}}, table.Values)
		assert.Equal(t, 2, table.Rows)
	}
}

func TestColumnsKnowTheirLines(t *testing.T) {
	table, err := ReadColumns(t.Context(), writeFile(t, savedTables[3]), Dialect{}, wantedColumns)
	require.NoError(t, err)
	assert.Equal(t, []string{"line 5", "line 8"}, []string{table.Place(0), table.Place(1)})
}

func TestColumnsDropIncompleteRowsAndIgnoreCase(t *testing.T) {
	table, err := ReadColumns(t.Context(), writeFile(t, "X;t;note\n1,5;2;\n;3;a\n2,5;4;b\n"), Dialect{}, []string{"x", "T", "t"})
	require.NoError(t, err)
	assert.Equal(t, map[string][]float64{"x": {1.5, 2.5}, "t": {2, 4}}, table.Values)
	assert.Equal(t, []string{`dropped 1 of 3 rows for missing values in "x" (1): line 3`}, table.Warnings)
	assert.Equal(t, "line 4", table.Place(1))
}

func TestBadTablesAreRefused(t *testing.T) {
	for text, says := range map[string]string{
		"":                      "the file is empty",
		"x,y\n\n":               "no rows",
		"1,2\n3,4\n":            "the table has no header",
		"x,y,x\n1,2,3\n":        `two columns are named "x"`,
		"x,y\n1,2\n3\n":         "line 3, column 2: the row has 1 cell, and the table has 2 columns",
		"y,x\né,\n":             `every row has a missing value, in "x"`,
		"y;x\n1; 2,5 m\n":       `line 2, column 2: in column "x", "2,5 m" is not a number`,
		"x\n-inf\n":             "is not finite",
		"x\n1e999\n":            "too large",
		"x\n0x10\n":             "is not a number",
		"x\n\"1\n2\"\n":         "is not a number",
		"x,y\n1,\"a\n2,b\n":     "line 2, column 2: the quote that opens this cell is never closed",
		"x,y\n1,\"a\n2,\"b\"\n": "line 2, column 2: the quote that opens this cell is never closed",
		"x" + strings.Repeat(",", MaxTableColumns): "limit",
	} {
		_, err := ReadColumns(t.Context(), writeFile(t, text), Dialect{}, wantedColumns)
		require.Error(t, err, says)
		assert.ErrorContains(t, asFault(t, err), says)
	}
}

func TestPublicTable(t *testing.T) {
	table, err := ReadColumns(t.Context(), sharedFile(t, "tables/winequality-red.csv"), Dialect{}, []string{"quality", "fixed acidity"})
	require.NoError(t, err)
	assert.Equal(t, 1599, table.Rows)
	// The mean is the one that pandas gives.
	assert.InDelta(t, 8.319637, floats.Sum(table.Values["fixed acidity"])/1599, 1e-6)
}

func FuzzColumns(f *testing.F) {
	for _, text := range savedTables {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := ReadColumns(t.Context(), writeFile(t, text), Dialect{}, wantedColumns)
		if err != nil {
			require.Error(t, asFault(t, err))
			return
		}
		for _, column := range table.Values {
			require.Len(t, column, table.Rows)
			require.LessOrEqual(t, floats.Norm(column, math.Inf(1)), math.MaxFloat64)
		}
	})
}
