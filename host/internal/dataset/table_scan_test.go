package dataset

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

// scannedTable is all that a scan gives. A row with a missing value is nil.
type scannedTable struct {
	rows             [][]float64
	numbers, offsets []float64
	labels, places   []string
	warnings         []string
}

func scanTable(t *testing.T, text string, schema model.Schema) (got scannedTable, err error) {
	width := 0
	for _, c := range schema.Columns {
		width += max(1, len(c.Levels)) - count(c.Reference)
	}
	got.warnings, err = Scan(t.Context(), []string{writeFile(t, text)}, Dialect{}, schema, func(b *Batch) error {
		for i := range b.Rows {
			row := make([]float64, width)
			for k := b.Starts[i]; k < b.Starts[i+1]; k++ {
				row[b.Features[k]] = b.Values[k]
			}
			if b.Missing[i] {
				row = nil
			}
			got.rows, got.places = append(got.rows, row), append(got.places, b.Place(i))
		}
		got.numbers, got.labels, got.offsets = append(got.numbers, b.Numbers...), append(got.labels, b.Labels...), append(got.offsets, b.Offset...)
		return nil
	})
	return got, err
}

var (
	townSchema       = model.Schema{Target: "y", Columns: []model.Column{{Name: "size"}, {Name: "town", Levels: []string{"Bad Ems", "Köln"}}}}
	headerlessSchema = model.Schema{Unnamed: 3, Target: "1", Columns: []model.Column{{Name: "2"}, {Name: "3", Levels: []string{"a", "b"}, Reference: true}}}
	oneNumberSchema  = model.Schema{Target: "y", Columns: []model.Column{{Name: "x"}}}
)

func TestScanIsTheSameInEverySavedForm(t *testing.T) {
	for name, text := range savedForms(t) {
		if name == "empty rows" {
			continue // TestScanGivesARowForEachRow
		}
		got, err := scanTable(t, text, townSchema)
		if assert.NoError(t, err, name) {
			assert.Equal(t, [][]float64{{1234.5, 0, 1}, {-2, 1, 0}, {3000, 0, 1}}, got.rows, name)
			assert.Equal(t, []float64{1, 0.25, 7}, got.numbers, name)
		}
	}
}

func TestScanGivesARowForEachRow(t *testing.T) {
	oneText := model.Schema{Target: "y", Columns: []model.Column{{Name: "town", Levels: []string{"", "New York"}}}}
	allText := model.Schema{Unnamed: 3, Target: "3", Columns: []model.Column{{Name: "1", Levels: []string{"a", "b"}}, {Name: "2", Levels: []string{"u"}}}}
	codes := model.Schema{Target: "y", Columns: []model.Column{{Name: "x", Levels: []string{"1", "2.5", "10"}}}}
	numbered := model.Schema{Target: "2", Columns: []model.Column{{Name: "0"}, {Name: "1"}}}
	for _, c := range []struct {
		schema model.Schema
		text   string
		rows   [][]float64
	}{
		{townSchema, lines("extra, TOWN,Size ", "inf,Köln,5"), [][]float64{{5, 0, 1}}},
		{townSchema, lines("size,town", "NA,Köln", "", ",", "2,Ulm", ",", ",", ""), [][]float64{nil, nil, {2, 0, 0}}},
		{oneNumberSchema, lines("x", "", "1", " ", "2", `""`, "", ""), [][]float64{nil, {1}, nil, {2}, nil}},
		{oneNumberSchema, lines("x", "1,5", "2,5"), [][]float64{{1.5}, {2.5}}},
		{oneNumberSchema, "x\r\n1\r\n\r\n2\r\n", [][]float64{{1}, nil, {2}}},
		{oneText, lines("town", "New York", "", "San Jose"), [][]float64{{0, 1}, {1, 0}, {0, 0}}},
		{codes, lines("x", "1.0", "2.50", "010", "3"), [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}},
		{numbered, lines("1,0", "5,6"), [][]float64{{6, 5}}},
		{headerlessSchema, "yes,5,b", [][]float64{{5, 1}}},
		{headerlessSchema, "5 a", [][]float64{{5, 0}}},
		{headerlessSchema, "yes,5,", [][]float64{{5, 0}}},
		{headerlessSchema, "?,c", [][]float64{nil}},
		{headerlessSchema, lines("label,size,kind", "no,5,b"), [][]float64{{5, 1}}},
		{headerlessSchema, lines(",label,size,kind", "0,no,5,b"), [][]float64{{5, 1}}},
		{allText, "c,v", [][]float64{{0, 0, 0}}},
		{allText, lines("b,u", "a,v"), [][]float64{{0, 1, 1}, {1, 0, 0}}},
		{allText, lines("first,second", "a,v"), [][]float64{{1, 0, 0}}},
		{model.Schema{Unnamed: 2, Target: "2", Columns: []model.Column{{Name: "1"}}}, lines("", "4", "", "5"), [][]float64{nil, {4}, nil, {5}}},
	} {
		got, err := scanTable(t, c.text, c.schema)
		if assert.NoError(t, err, c.text) {
			assert.Equal(t, c.rows, got.rows, c.text)
		}
	}
}

func TestScanKeepsEmptyLinesAcrossChunks(t *testing.T) {
	const gap = 300_000
	got, err := scanTable(t, "x\n1\n"+strings.Repeat("\n", gap)+"2\n"+strings.Repeat("\n", gap), oneNumberSchema)
	require.NoError(t, err)
	require.Len(t, got.rows, gap+2)
	assert.Equal(t, "line 300003", got.places[gap+1])
}

func TestScanGivesTargetOffsetAndUnseenLevels(t *testing.T) {
	schema := townSchema
	schema.Offset = "base"
	got, err := scanTable(t, lines("y,size,town,base", " yes ,1,Ulm,0.5", "1.0,2,Köln,", "NA,3,Ulm,2", "2,4,Hof,3"), schema)
	require.NoError(t, err)
	assert.Equal(t, []string{"yes", "1.0", "", "2"}, got.labels)
	assert.Equal(t, bitsOf(math.NaN(), 1, math.NaN(), 2), bitsOf(got.numbers...))
	assert.Equal(t, []float64{0.5, 0, 2, 3}, got.offsets)
	assert.Nil(t, got.rows[1])
	require.Len(t, got.warnings, 1)
	assert.Contains(t, got.warnings[0], `in 3 rows, such as "Ulm", "Hof" (first at line 2)`)
}

func TestScanWaitsForTheDecimalMark(t *testing.T) {
	atEachThreadCount(t, func(t *testing.T) {
		got, err := scanTable(t, "x;z\n1,234;0\n"+strings.Repeat("2;0\n", 50_000)+"0,5;0\n", oneNumberSchema)
		require.NoError(t, err)
		require.Len(t, got.rows, 50_002)
		assert.Equal(t, [][]float64{{1.234}, {0.5}}, [][]float64{got.rows[0], got.rows[50_001]})
	})
}

func TestScanRefuses(t *testing.T) {
	for _, c := range []struct {
		schema     model.Schema
		text, says string
	}{
		{townSchema, lines("a,b", "1,2"), `lacks 2 columns that the model needs: "size", "town"`},
		{townSchema, lines("1,Ulm", "2,Ulm"), "no header"},
		{townSchema, lines("size,town"), "no rows"},
		{townSchema, lines("size,town,size", "1,a,2"), `two columns are named "size"`},
		{townSchema, lines("size,town", "big,Ulm", "1"), `line 2, column 1: in column "size", "big" is not a number`},
		{townSchema, lines("size,town", "1,Ulm", "big"), "line 3, column 2: the row has 1 cell"},
		{townSchema, lines("size;town", "1,234;Ulm"), "--decimal"},
		{headerlessSchema, lines("1,2,3,4"), "the table has 4 columns, and the model was fitted on 3"},
		{headerlessSchema, lines(",size,kind", "0,5,a"), "row numbers or names"},
	} {
		_, err := scanTable(t, c.text, c.schema)
		assert.ErrorContains(t, err, c.says)
	}
}

func TestScanOfATableStopsWhenAsked(t *testing.T) {
	stop := errors.New("stop")
	set, err := oneInput(endlessRows(t, "x,z", func(int) string { return "1,2" }), Dialect{}, formatTable)
	require.NoError(t, err)
	_, err = scan(t.Context(), set, oneNumberSchema, func(*Batch) error { return stop })
	assert.ErrorIs(t, err, stop)
}

func TestScanByPlaceNeedsNoWeights(t *testing.T) {
	schema := model.Schema{Unnamed: 4, Target: "2", Columns: []model.Column{{Name: "3"}, {Name: "4"}}}
	for name, save := range savers {
		if name == "libsvm" {
			continue
		}
		for _, row := range [][]float64{{9, 8, 5, 3}, {9, 5, 3}, {5, 3}} {
			got, warnings := mustScan(t, save(t, [][]float64{row}), schema)
			assert.Equal(t, [][]uint64{bitsOf(5, 3)}, got.rows, name)
			assert.Len(t, warnings, count(len(row) == 3), name)
		}
	}
}
