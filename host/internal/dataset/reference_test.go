package dataset

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var queryPattern, markPattern = regexp.MustCompile(`^qid:-?\d+$`), regexp.MustCompile("^" + utf8Mark + "+")

// referenceNumber is strconv without hexadecimal, underscores, NaN and infinity.
func referenceNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !strings.ContainsAny(text, "xX_nN")
}

type referenceRow struct {
	line  int
	label float64
	pairs map[uint64]float64
}

// referenceLIBSVM is the format's grammar, written for clarity alone.
func referenceLIBSVM(text string) (rows []referenceRow, badLine int) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\t", " ").Replace(markPattern.ReplaceAllString(text, ""))
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' })
		if len(fields) == 0 {
			continue
		}
		label, ok := referenceNumber(fields[0])
		if !ok {
			return nil, i + 1
		}
		if fields = fields[1:]; len(fields) > 0 && queryPattern.MatchString(fields[0]) {
			fields = fields[1:]
		}
		row := referenceRow{line: i + 1, label: label, pairs: map[uint64]float64{}}
		for _, field := range fields {
			indexText, valueText, _ := strings.Cut(field, ":")
			index, err := strconv.ParseUint(indexText, 10, 64)
			value, ok := referenceNumber(valueText)
			if _, repeated := row.pairs[index]; repeated || err != nil || !ok {
				return nil, i + 1
			}
			row.pairs[index] = value
		}
		rows = append(rows, row)
	}
	return rows, 0
}

// referenceColumns returns the number of columns and the column of an index.
func referenceColumns(rows []referenceRow) (int, func(index uint64) int) {
	first, last, pairs, used := uint64(1), uint64(0), 0, map[uint64]bool{}
	for _, row := range rows {
		for index, value := range row.pairs {
			first, last, pairs = min(first, index), max(last, index), pairs+1
			if value != 0 {
				used[index] = true
			}
		}
	}
	if pairs > 0 && last-first < MaxWidth {
		return int(last-first) + 1, func(index uint64) int { return int(index - first) }
	}
	listed := slices.Sorted(maps.Keys(used))
	return len(listed), func(index uint64) int {
		column, _ := slices.BinarySearch(listed, index)
		return column
	}
}

func requireSameAsReference(t *testing.T, rows []referenceRow, data *Data) {
	t.Helper()
	width, columnOf := referenceColumns(rows)
	gotRows, gotWidth := data.X.Dims()
	require.Equal(t, []int{len(rows), len(rows), width}, []int{gotRows, len(data.Y), gotWidth})
	stored := 0
	for i, row := range rows {
		if math.Float64bits(data.Y[i]) != math.Float64bits(row.label) || data.Place(i) != "line "+strconv.Itoa(row.line) {
			t.Fatalf("line %d: want label %v, got %v at %s", row.line, row.label, data.Y[i], data.Place(i))
		}
		for index, value := range row.pairs {
			if value == 0 {
				continue
			}
			stored++
			j := columnOf(index)
			if data.X.At(i, j) != value || data.Feature(j) != strconv.FormatUint(index, 10) {
				t.Fatalf("line %d: want %d:%v, got %s:%v", row.line, index, value, data.Feature(j), data.X.At(i, j))
			}
		}
	}
	if 2*stored < len(rows)*width {
		require.Equal(t, stored, data.X.NonZeros())
		return
	}
	for i := range rows {
		for j := range width {
			stored -= count(data.X.At(i, j) != 0)
		}
	}
	require.Zero(t, stored)
}
