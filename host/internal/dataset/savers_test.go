package dataset

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	library "github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"
)

type saver func(tb testing.TB, rows [][]float64) string

// arraySavers write the formats whose columns are numbered.
var arraySavers = map[string]saver{
	"npy":             func(_ testing.TB, rows [][]float64) string { return arrayOf("<f8", false, rows) },
	"npy Fortran":     func(_ testing.TB, rows [][]float64) string { return arrayOf(">f4", true, rows) },
	"mtx array":       mtxArrayOf,
	"mtx coordinates": mtxCoordinatesOf,
}

// savers take the last column for the target.
var savers = func() map[string]saver {
	all := map[string]saver{"libsvm": libsvmOf, "headerless": headerlessOf, "parquet": numericParquetOf}
	for name, save := range arraySavers {
		all[name] = save
	}
	return all
}()

func arrayOf(descr string, fortran bool, rows [][]float64) string {
	return array{descr, fortran, len(rows), len(rows[0]), func(i, j int) float64 { return rows[i][j] }}.encode()
}

func mtxArrayOf(_ testing.TB, rows [][]float64) string {
	var text strings.Builder
	fmt.Fprintln(&text, "%%MatrixMarket matrix array real general\r\n", len(rows), len(rows[0]))
	for j := range rows[0] {
		for _, row := range rows {
			fmt.Fprintln(&text, row[j])
		}
	}
	return text.String()
}

func mtxCoordinatesOf(_ testing.TB, rows [][]float64) string {
	var entries []string
	for i, row := range rows {
		for j, value := range row {
			if value != 0 {
				entries = append(entries, fmt.Sprintln(i+1, j+1, value))
			}
		}
	}
	return "%%MatrixMarket matrix coordinate real general\n" + fmt.Sprintln(len(rows), len(rows[0]), len(entries)) + strings.Join(entries, "")
}

func libsvmOf(_ testing.TB, rows [][]float64) string {
	var text strings.Builder
	for _, row := range rows {
		fmt.Fprint(&text, row[len(row)-1])
		for j, value := range row[:len(row)-1] {
			fmt.Fprintf(&text, " %d:%v", j+1, value)
		}
		text.WriteString("\n")
	}
	return text.String()
}

func headerlessOf(_ testing.TB, rows [][]float64) string {
	var text strings.Builder
	for _, row := range rows {
		text.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ",") + "\n")
	}
	return text.String()
}

func numericParquetOf(tb testing.TB, rows [][]float64) string { return parquetInGroups(tb, rows, 2) }

func parquetInGroups(tb testing.TB, rows [][]float64, groupRows int64) string {
	columns := library.Group{}
	for j := range rows[0] {
		columns[string(rune('a'+j))] = library.Optional(library.Leaf(library.DoubleType))
	}
	var file bytes.Buffer
	writer := library.NewWriter(&file, library.NewSchema("", columns), library.MaxRowsPerRowGroup(groupRows), library.PageBufferSize(4<<10))
	for _, row := range rows {
		var values library.Row
		for j, value := range row {
			values = append(values, library.DoubleValue(value).Level(0, count(!math.IsNaN(value)), j))
		}
		_, err := writer.WriteRows([]library.Row{values})
		require.NoError(tb, err)
	}
	require.NoError(tb, writer.Close())
	return file.String()
}
