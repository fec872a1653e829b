package dataset

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

func forEachSaver(t *testing.T, all map[string]saver, test func(t *testing.T, save saver)) {
	for name, save := range all {
		t.Run(name, func(t *testing.T) { test(t, save) })
	}
}

func withLIBSVM() map[string]saver {
	all := map[string]saver{"libsvm": libsvmOf}
	for name, save := range arraySavers {
		all[name] = save
	}
	return all
}

func TestNaNIsRefusedUnlessRowsAreDropped(t *testing.T) {
	nan := math.NaN()
	rows := [][]float64{{nan, 0, 1}, {2, 0, 3}, {0, 4, nan}, {0, nan, 5}, {0, 6, 7}, {nan, nan, 8}}
	forEachSaver(t, withLIBSVM(), func(t *testing.T, save saver) {
		for _, missing := range []string{"", "error"} {
			_, err := readFile(t, save(t, rows), Options{Missing: missing})
			require.ErrorContains(t, asFault(t, err), "--missing drop")
		}
		data := mustRead(t, save(t, rows), Options{Missing: "drop"})
		got := contentOf(data)
		assert.Equal(t, [][]uint64{bitsOf(2, 0), bitsOf(0, 6)}, got.rows)
		assert.Equal(t, []float64{3, 7}, data.Y)
		assert.Regexp(t, `^(line|row) 5$`, got.places[1])
		require.Len(t, data.Warnings, 1)
		assert.Regexp(t, `dropped 4 of 6 rows .*: \w+ 1, \w+ 3, \w+ 4 and 1 more`, data.Warnings[0])

		for says, rows := range map[string][][]float64{"every row": rows[:1], "Inf": {{1, math.Inf(1), 1}}} {
			_, err := readFile(t, save(t, rows), Options{Missing: "drop"})
			assert.ErrorContains(t, asFault(t, err), says)
		}
	})
	_, err := readFile(t, "1 1:1", Options{Missing: "keep"})
	assert.ErrorContains(t, asFault(t, err), "give drop or error")
}

func TestColumnsThatAreNoFeatures(t *testing.T) {
	rows := [][]float64{{1, 2, 9, 0, 3, 10}, {4, 0, 0, 5, 0, 11}, {1, math.NaN(), 1, 1, 1, 12}, {0, 6, 9, 7, 8, 13}}
	forEachSaver(t, withLIBSVM(), func(t *testing.T, save saver) {
		data := mustRead(t, save(t, rows), Options{Aside: []string{"5", "2", "5"}, Group: "3", Missing: "drop"})
		assert.Equal(t, [][]float64{{3, 0, 8}, {2, 0, 6}, {3, 0, 8}}, data.Aside)
		assert.Equal(t, []int{0, 1, 0}, data.Groups)
		assert.Equal(t, []string{"1", "4"}, contentOf(data).features)
		assert.Equal(t, [][]uint64{bitsOf(1, 0), bitsOf(4, 5), bitsOf(0, 7)}, contentOf(data).rows)

		data.Schema.Offset, data.Schema.Exposure = "2", "5"
		got, _ := mustScan(t, save(t, rows), data.Schema)
		assert.Equal(t, []bool{false, false, true, false}, got.missing)
		assert.Equal(t, []float64{3, 0, 1, 8}, got.exposure)
		assert.Equal(t, []float64{2, 0}, got.offset[:2])
		assert.Equal(t, bitsOf(0, 7), got.rows[3])

		_, err := readFile(t, save(t, rows[:1]), Options{Aside: []string{"1", "2", "3", "4"}, Drop: []string{"5"}})
		assert.ErrorContains(t, asFault(t, err), "leaves no feature")
	})
}

func TestCodesBecomeIndicators(t *testing.T) {
	rows := [][]float64{{10, 1.5, 7, 1}, {0, 0, 8, 2}, {2, 2.5, 7, 1}}
	forEachSaver(t, arraySavers, func(t *testing.T, save saver) {
		for coding, features := range map[Coding][]string{
			AllLevels:         {"1=0", "1=2", "1=10", "2", "4=1", "4=2"},
			Reference:         {"1=2", "1=10", "2", "4=2"},
			ReferenceButFirst: {"1=0", "1=2", "1=10", "2", "4=2"},
		} {
			opts := Options{Target: "3", Categorical: []string{"4", "3", "1"}, Coding: func([]float64, []string) (Coding, error) { return coding, nil }}
			data, table := mustRead(t, save(t, rows), opts), mustRead(t, headerlessOf(t, rows), opts)
			assert.Equal(t, features, contentOf(data).features)
			assert.Equal(t, contentOf(table).rows, contentOf(data).rows)
			assert.Equal(t, table.Schema, data.Schema)
			assert.Equal(t, []string{"7", "8"}, data.Labels)
			assert.Equal(t, []float64{0, 1, 0}, data.Y)
		}
		schema := mustRead(t, save(t, rows), Options{Categorical: []string{"1"}}).Schema
		got, warnings := mustScan(t, save(t, [][]float64{{0, 4, 5}, {3, 4, 5}}), schema)
		assert.Equal(t, [][]uint64{bitsOf(1, 0, 0, 4, 5), bitsOf(0, 0, 0, 4, 5)}, got.rows)
		require.Len(t, warnings, 1)
		assert.Contains(t, warnings[0], "such as 3, in 1 row")
	})
	_, err := readFile(t, libsvmOf(t, rows), Options{Categorical: []string{"1"}})
	assert.ErrorContains(t, asFault(t, err), "--categorical does not apply")
}

func TestCodingMayRefuse(t *testing.T) {
	refusal := errors.New("no such loss")
	forEachSaver(t, savers, func(t *testing.T, save saver) {
		_, err := readFile(t, save(t, [][]float64{{1, 2}, {3, 4}}), Options{Coding: func([]float64, []string) (Coding, error) { return 0, refusal }})
		assert.ErrorIs(t, err, refusal)
	})
}

func TestSchemaOfAnArray(t *testing.T) {
	data := mustRead(t, mtxCoordinatesOf(t, [][]float64{{1, 2, 3, 4}}), Options{Target: "2", Drop: []string{"3"}})
	assert.Equal(t, model.Schema{Columns: []model.Column{{Name: "1"}, {Name: "4"}}, Unnamed: 4, Target: "2"}, data.Schema)
}

func TestLongDoubles(t *testing.T) {
	const zeros = "\x00\x00\x00\x00\x00\x00"
	// Each holds 1, −2.5, 0 and 1 + 2⁻⁵³ + 2⁻⁶³, which rounds up.
	extended := func(padding string) string {
		return zeros + "\x00\x80\xff\x3f" + padding + zeros + "\x00\xa0\x00\xc0" + padding + zeros + "\x00\x00\x00\x00" + padding +
			"\x01\x04\x00\x00\x00\x00\x00\x80\xff\x3f" + padding
	}
	quadruple := "\x3f\xff\x00\x00" + zeros + zeros + "\xc0\x00\x40\x00" + zeros + zeros + "\x00\x00\x00\x00" + zeros + zeros +
		"\x3f\xff" + zeros + "\x08\x02" + zeros
	for _, file := range []string{
		npyOf("<f16", "(2, 2)", extended(zeros)), npyOf("<f16", "(2, 2)", extended("\x12\x34\xfc\x7f\x00\x00")),
		npyOf("<f12", "(2, 2)", extended("\x00\x00")), npyOf(">f16", "(2, 2)", quadruple),
	} {
		got := contentOf(mustRead(t, file, Options{}))
		assert.Equal(t, [][]uint64{bitsOf(1), bitsOf(0)}, got.rows)
		assert.Equal(t, bitsOf(-2.5, 1+0x1p-52), got.labels)
	}
}
