package dataset

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/model"
)

func tableOf(header string, rows int, row func(i int) string) string {
	var text strings.Builder
	text.WriteString(header + "\n")
	for i := range rows {
		text.WriteString(row(i) + "\n")
	}
	return text.String()
}

// columnOf makes a table of one feature, x, whose cells repeat.
func columnOf(rows int, cells ...string) string {
	return tableOf("x,y", rows, func(i int) string { return fmt.Sprint(cells[i%len(cells)], ",", i%3) })
}

func coded(coding Coding) Options {
	return Options{Coding: func([]float64, []string) (Coding, error) { return coding, nil }}
}

func TestLevelsAreSortedAndCoded(t *testing.T) {
	text := lines("g,x,h,y", "b,5,u,no", "a,6,NA,yes", "c,,v,no", "?,7,u,no")
	for coding, want := range map[Coding]sheet{
		AllLevels:         {[]string{"g=?", "g=a", "g=b", "x", "h=NA", "h=u"}, [][]float64{{0, 0, 1, 5, 0, 1, 0}, {0, 1, 0, 6, 1, 0, 1}, {1, 0, 0, 7, 0, 1, 0}}},
		Reference:         {[]string{"g=a", "g=b", "x", "h=u"}, [][]float64{{0, 1, 5, 1, 0}, {1, 0, 6, 0, 1}, {0, 0, 7, 1, 0}}},
		ReferenceButFirst: {[]string{"g=?", "g=a", "g=b", "x", "h=u"}, [][]float64{{0, 0, 1, 5, 1, 0}, {0, 1, 0, 6, 0, 1}, {1, 0, 0, 7, 1, 0}}},
	} {
		data := mustRead(t, text, coded(coding))
		assert.Equal(t, want, sheetOf(data))
		assert.Equal(t, []string{"no", "yes"}, data.Labels)
		assert.Equal(t, "line 5", data.Place(2))
	}
	assert.Equal(t, model.Schema{Target: "y", Columns: []model.Column{
		{Name: "g", Levels: []string{"?", "a", "b"}}, {Name: "x"}, {Name: "h", Levels: []string{"NA", "u"}, Reference: true},
	}}, mustRead(t, text, coded(ReferenceButFirst)).Schema)
}

func TestColumnsThatAreText(t *testing.T) {
	categorical := Options{Categorical: []string{" X"}}
	for _, c := range []struct {
		text   string
		opts   Options
		levels []string
	}{
		{columnOf(30, "1", "2", "3+"), Options{}, []string{"1", "2", "3+"}},
		{columnOf(30, "02134", "SW1A", "75001", "1", "K1A"), Options{}, []string{"02134", "1", "75001", "K1A", "SW1A"}},
		{columnOf(30, "1", `"1,000"`, `"5,000+"`), Options{}, []string{"1", "1,000", "5,000+"}},
		{columnOf(50_000, "7") + strings.Repeat("many,1\n", 50_000), Options{}, []string{"7", "many"}},
		{columnOf(5, "a", "b", "c", "d", "e"), Options{}, []string{"a", "b", "c", "d", "e"}},
		{columnOf(30, "10", "1.0", "", "9", "1", "-2", "01"), categorical, []string{"-2", "1", "9", "10", ""}},
		{columnOf(30, "9007199254740993", "9007199254740992"), categorical, []string{"9007199254740992", "9007199254740993"}},
		{columnOf(30, "1.10", "1.1", "beta"), categorical, []string{"1.1", "1.10", "beta"}},
	} {
		assert.Equal(t, c.levels, mustRead(t, c.text, c.opts).Schema.Columns[0].Levels)
	}
}

func TestStrayWordsAreRefused(t *testing.T) {
	measured := tableOf("x,y", 100, func(i int) string { return []string{"n/a,1", fmt.Sprint(i, ".5,0")}[i%2] })
	for _, c := range []struct{ text, says string }{
		{columnOf(100_000, "1", "2") + "2o,1\n", `line 100002, column 1: in column "x", "2o" is not a number`},
		{lines("x,y", "oops,1", "2,0", "3,1"), `line 2, column 1: in column "x", "oops" is not a number`},
		{lines("1,oops,1", "2,5,0", "3,6,1"), `line 1, column 2: in column "2", "oops" is not a number`},
		{lines("x,y", "1,1", "2,0", "3,l"), `line 4, column 2: in column "y", "l" is not a number`},
		{measured, `line 2, column 1: in column "x", "n/a" is not a number`},
		{columnOf(30, "1", "-Inf"), `line 3, column 1: in column "x", "-Inf" is not finite`},
	} {
		_, err := readFile(t, c.text, Options{})
		require.ErrorContains(t, err, c.says)
		assert.Contains(t, asFault(t, err).Remedy, "--categorical")
	}
}

func TestUselessColumnsAreDropped(t *testing.T) {
	text := tableOf("rownames,name,empty,junk,x,y", 40, func(i int) string {
		return fmt.Sprintf("%d,n%d,NA,%s,%d,%d", i, i, []string{"1", "inf", ""}[i%3], i, i%2)
	})
	data := mustRead(t, text, Options{Drop: []string{"JUNK"}})
	assert.Equal(t, []string{"x"}, sheetOf(data).features)
	assert.Len(t, data.Y, 40)
	require.Len(t, data.Warnings, 3)
	for i, name := range []string{"rownames", "empty", "name"} {
		assert.Contains(t, data.Warnings[i], `"`+name+`"`)
	}
	data = mustRead(t, text, Options{Drop: []string{"junk", "empty"}, Categorical: []string{"name"}, Target: "rownames"})
	assert.Len(t, sheetOf(data).features, 42)
	assert.IsType(t, &linalg.Sparse{}, data.X)
	assert.Empty(t, data.Warnings)
}

func TestMissingValuesDropRows(t *testing.T) {
	text := lines("x,w,site,y", "1,2,b,no", "NA,1,a,no", "2,nan,a,no", "3,1,a,null", "?,1,a,", "4,1,,no", "5,3,a,yes", "6,4,b,no")
	opts := Options{Aside: []string{"w"}, Group: "site"}
	data := mustRead(t, text, opts)
	assert.Equal(t, sheet{[]string{"x"}, [][]float64{{1, 0}, {5, 1}, {6, 0}}}, sheetOf(data))
	assert.Equal(t, [][]float64{{2, 3, 4}}, data.Aside)
	assert.Equal(t, []int{1, 0, 1}, data.Groups)
	assert.Equal(t, []string{
		`dropped 5 of 8 rows for missing values in "x" (2), "w" (1), "site" (1), "y" (2): line 3, line 4, line 5, line 6, line 7`,
	}, data.Warnings)

	opts.Missing = missingError
	_, err := readFile(t, text, opts)
	assert.ErrorContains(t, err, `line 3, column 1: the value of column "x" is missing`)
}

func TestColumnsAreNamed(t *testing.T) {
	text := lines("Age, age ,x,x,,Net  Weight", "1,2,3,4,5,6", "7,8,9,1,2,3")
	assert.Equal(t, []string{"Age", "age", "x", "x.1", "5"}, sheetOf(mustRead(t, text, Options{})).features)
	for name, want := range map[string]float64{"Age": 1, "age": 2, "3": 3, "x.1": 4, "5": 5, "net weight": 6} {
		assert.Equal(t, want, mustRead(t, text, Options{Target: name}).Y[0], name)
	}
	for says, opts := range map[string]Options{
		"several columns":             {Target: "AGE"},
		"give the column's number":    {Drop: []string{"x"}},
		`the nearest is "Net  Weight`: {Target: "net wieght"},
		"a number from 1 to 6":        {Categorical: []string{"7"}},
		"both by --drop and":          {Target: "1", Drop: []string{"Age"}},
		"name the target":             {Drop: []string{"6"}},
		"no feature is left":          {Drop: []string{"1", "2", "3", "4", "5"}},
	} {
		_, err := readFile(t, text, opts)
		assert.ErrorContains(t, err, says)
	}
}

func TestDoubtsAreWarnedOf(t *testing.T) {
	for text, says := range map[string]string{
		columnOf(9, "male", "Male", "female"): `both "Male" and "male"`,
		columnOf(9, "K\xf6ln", "Ulm"):         "Windows-1252",
		"Title\n" + cleanTable:                "passed over 1 line",
		"2019,2020\n1,2\n3,4\n":               "line 1 is taken as a header",
	} {
		assert.Contains(t, strings.Join(mustRead(t, text, Options{}).Warnings, "\n"), says)
	}
}

func TestSeveralTablesAreOneDataSet(t *testing.T) {
	first := writeFile(t, lines("size,town,y", "1234.5,Köln,1"))
	second := writeFile(t, lines("Y;Town;size", "0,25;Bad Ems;-2", "7;K\xf6ln;3.000"))
	data, err := Read(t.Context(), []string{first, second}, Options{})
	require.NoError(t, err)
	assert.Equal(t, cleanRows, sheetOf(data).rows)
	assert.Equal(t, second+": line 3", data.Place(2))

	for text, says := range map[string]string{
		lines("size,y", "1,2"):             `this table lacks "town"`,
		lines("size,town,y,z", "1,a,2,3"):  `this table has "z"`,
		lines("1,a,2", "3,a,4"):            "this table has no header",
		lines("y,town,size", "1,a,2", "1"): "line 3, column 2",
		lines("y,town,size", "1,a,inf"):    "line 2, column 3",
	} {
		other := writeFile(t, text)
		_, err := Read(t.Context(), []string{first, other}, Options{})
		assert.ErrorContains(t, err, other+": "+says)
	}
}

func TestPublicTables(t *testing.T) {
	// The shapes are those that pandas' dropna and get_dummies give.
	for _, c := range []struct {
		name, target   string
		rows, features int
	}{
		{"adult.data", "", 32561, 108},
		{"adult.test", "", 16281, 107},
		{"bank-additional.csv", "", 4119, 63},
		{"german.data", "", 1000, 61},
		{"TitanicSurvival.csv", "survived", 1046, 6},
		{"colon-cancer.txt", "1", 62, 2000},
	} {
		data, err := Read(t.Context(), []string{sharedFile(t, "tables/"+c.name)}, Options{Target: c.target})
		require.NoError(t, err)
		rows, features := data.X.Dims()
		assert.Equal(t, []int{c.rows, c.features}, []int{rows, features}, c.name)
	}
}

// endlessRows writes rows until its reader is closed.
func endlessRows(t *testing.T, header string, row func(i int) string) *input {
	reader, writer := io.Pipe()
	go func() {
		_, err := io.WriteString(writer, header)
		for first := 0; err == nil; first += 1000 {
			_, err = io.WriteString(writer, tableOf("", 1000, func(i int) string { return row(first + i) }))
		}
	}()
	in := pipeInput(t.Context(), reader, func() { _ = reader.Close() }, nil)
	t.Cleanup(in.close)
	return in
}

func TestLongLineBelowTheHeaderIsRefused(t *testing.T) {
	for _, above := range []string{"x,y\n", columnOf(50_000, "1") + "\"open\n"} {
		_, err := readAsPipe(t, above+strings.Repeat("1,", 4<<20), Options{Memory: 16 << 20})
		require.ErrorContains(t, err, "a very long line")
	}
}

func TestEndlessTablesAreRefused(t *testing.T) {
	numbers := func(int) string { return "1,2" }
	_, err := readInput(t.Context(), endlessRows(t, "x,y", numbers), Options{Memory: 4 << 20}, chunkBytes)
	require.ErrorAs(t, err, new(*core.MemoryError))

	ctx, cancel := context.WithCancel(t.Context())
	_, err = readInput(ctx, endlessRows(t, "x,y", func(i int) string {
		if i == 200_000 {
			cancel()
		}
		return "1,2"
	}), Options{}, chunkBytes)
	require.ErrorIs(t, err, context.Canceled)

	if testing.Short() {
		return
	}
	_, err = readInput(t.Context(), endlessRows(t, "x,y\n1,2\n\"", func(int) string { return strings.Repeat("1", 100) + ",2" }), Options{}, chunkBytes)
	require.ErrorContains(t, err, "line 3, column 1: the quote that opens this cell is never closed")
	_, err = readInput(t.Context(), endlessRows(t, "x,y", func(i int) string { return fmt.Sprint("n", i, ",2") }), Options{Categorical: []string{"x"}}, chunkBytes)
	require.ErrorContains(t, err, fmt.Sprintf("passes the limit of %d distinct texts", MaxLevels))
}
