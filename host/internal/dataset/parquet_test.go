package dataset

import (
	"bytes"
	"testing"

	library "github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func parquetOf[T any](t *testing.T, rows []T, options ...library.WriterOption) string {
	var file bytes.Buffer
	require.NoError(t, library.Write(&file, rows, options...))
	return file.String()
}

type customer struct {
	Age    *int32  `parquet:"age"`
	Job    *string `parquet:"job,dict"`
	Member bool    `parquet:"member"`
	Price  int64   `parquet:"price,decimal(2:10)"`
	Joined int32   `parquet:"joined,date"`
	Code   int64   `parquet:"code"`
	Left   string  `parquet:"left,zstd"`
	Index  int64   `parquet:"__index_level_0__"`
}

const customersCSV = `,age,job,member,price,joined,code,left
7,31,cook,True,1.10,1970-01-01,9007199254740993,no
3,,pilot,False,2.25,1970-01-02,9007199254740992,yes
9,45,,False,-0.07,1970-01-01,9007199254740992,yes
4,52,pilot,True,0.00,1970-01-02,9007199254740993,no
`

var customers = []customer{
	{new(int32(31)), new("cook"), true, 110, 0, 1<<53 + 1, "no", 7},
	{nil, new("pilot"), false, 225, 1, 1 << 53, "yes", 3},
	{new(int32(45)), nil, false, -7, 0, 1 << 53, "yes", 9},
	{new(int32(52)), new(" pilot"), true, 0, 1, 1<<53 + 1, "no", 4},
}

func TestParquetIsReadAsItsCSV(t *testing.T) {
	opts, file := Options{Categorical: []string{"code"}}, parquetOf(t, customers, library.MaxRowsPerRowGroup(3))
	want := mustRead(t, customersCSV, opts)
	piped, err := readAsPipe(t, file, opts)
	require.NoError(t, err)
	for _, got := range []*Data{mustRead(t, file, opts), mustRead(t, gzipOf(t, file), opts), piped} {
		assert.Equal(t, want.Schema, got.Schema)
		assert.Equal(t, contentOf(want).rows, contentOf(got).rows)
		assert.Equal(t, []string{"no", "yes"}, got.Labels)
		assert.Equal(t, []string{"row 1", "row 3", "row 4"}, contentOf(got).places)
		assert.Len(t, got.Warnings, 2)
	}
	fromCSV, _ := mustScan(t, customersCSV, want.Schema)
	fromParquet, warnings := mustScan(t, file, want.Schema)
	assert.Equal(t, fromCSV.rows, fromParquet.rows)
	assert.Equal(t, []bool{false, true, false, false}, fromParquet.missing)
	assert.Empty(t, warnings)

	columns, err := ReadColumns(t.Context(), writeFile(t, file), Dialect{}, []string{"price"})
	require.NoError(t, err)
	assert.Equal(t, []float64{1.1, 2.25, -0.07, 0}, columns.Values["price"])
}

func TestNamedIndexOfPandasIsNotTheTarget(t *testing.T) {
	type row struct{ X, Y, Year float64 }
	file := parquetOf(t, []row{{1, 2, 2020}, {3, 4, 2021}}, library.KeyValueMetadata("pandas", `{"index_columns": [{"kind": "range"}, "Year"]}`))
	assert.Equal(t, []float64{2, 4}, mustRead(t, file, Options{}).Y)
}

func TestNestedColumnsAreRefusedUnlessDropped(t *testing.T) {
	type row struct {
		Tags  []string `parquet:"Tags,list"`
		Place struct{ North, East float64 }
		X, Y  float64
	}
	file := parquetOf(t, []row{{Tags: []string{"a", "b"}, X: 1, Y: 2}, {X: 3, Y: 4}})
	_, err := readFile(t, file, Options{Drop: []string{"Tags"}})
	require.ErrorContains(t, asFault(t, err), `column "Place" holds lists, maps or structs`)
	data := mustRead(t, file, Options{Drop: []string{"Tags", "Place"}})
	assert.Equal(t, []float64{2, 4}, data.Y)
	got, _ := mustScan(t, file, data.Schema)
	assert.Equal(t, [][]uint64{bitsOf(1), bitsOf(3)}, got.rows)
}

func TestBadParquetNamesThePlace(t *testing.T) {
	file := parquetOf(t, customers)
	for says, text := range map[string]string{
		"has no rows":                            parquetOf(t, customers[:0]),
		"lacks its footer":                       file[:len(file)-1],
		`damaged in column "age", from row 1 on`: file[:4] + "\xff\xff" + file[6:],
	} {
		_, err := readFile(t, text, Options{})
		assert.ErrorContains(t, asFault(t, err), says)
	}
}
