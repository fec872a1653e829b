package dataset

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/model"
)

// streamed is all the batches of a scan.
type streamed struct {
	content
	missing          []bool
	offset, exposure []float64
}

func newStreamed(schema model.Schema) *streamed {
	s := &streamed{}
	if x := schema.Indices; x != nil {
		for j := range x.Width {
			s.features = append(s.features, features{listed: x.Listed, first: uint64(x.Base)}.name(j))
		}
	}
	for _, column := range schema.Columns {
		if column.Levels == nil {
			s.features = append(s.features, column.Name)
		}
		for _, level := range column.Levels[count(column.Reference):] {
			s.features = append(s.features, column.Name+"="+level)
		}
	}
	return s
}

func (s *streamed) add(b *Batch) error {
	for i := range b.Rows {
		row := make([]float64, len(s.features))
		for k := b.Starts[i]; k < b.Starts[i+1]; k++ {
			row[b.Features[k]] = b.Values[k]
		}
		s.rows, s.places, s.missing = append(s.rows, bitsOf(row...)), append(s.places, b.Place(i)), append(s.missing, b.Missing[i])
	}
	s.labels, s.offset, s.exposure = append(s.labels, bitsOf(b.Numbers...)...), append(s.offset, b.Offset...), append(s.exposure, b.Exposure...)
	return nil
}

func scanPaths(t *testing.T, paths []string, dialect Dialect, schema model.Schema) (*streamed, []string, error) {
	s := newStreamed(schema)
	warnings, err := Scan(t.Context(), paths, dialect, schema, s.add)
	return s, warnings, err
}

func mustScan(t *testing.T, text string, schema model.Schema) (*streamed, []string) {
	t.Helper()
	s, warnings, err := scanPaths(t, []string{writeFile(t, text)}, Dialect{}, schema)
	require.NoError(t, err)
	return s, warnings
}

func TestScanRebuildsWhatReadGave(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
	}{
		{sampleLIBSVM, Options{}},
		{generatedLIBSVM(8000, 30, 1, 0.3, smallCount), Options{Drop: []string{"1", "7", "30"}}},
		{generatedLIBSVM(100, 30, 1<<50, 0.3, smallCount), Options{Drop: []string{"1125899906842624"}}},
		{array{"<i4", false, 20_000, 5, func(i, j int) float64 { return float64(i * j) }}.encode(), Options{Target: "2", Drop: []string{"4"}}},
		{array{"|u1", true, 2100, 600, func(i, j int) float64 { return float64((i + j) % 251) }}.encode(), Options{Target: "1"}},
	} {
		data := mustRead(t, c.text, c.opts)
		want := contentOf(data)
		for _, text := range []string{c.text, gzipOf(t, c.text)} {
			got, _ := mustScan(t, text, data.Schema)
			require.True(t, slices.EqualFunc(want.rows, got.rows, slices.Equal))
			require.Equal(t, [][]string{want.features, want.places}, [][]string{got.features, got.places})
			require.Equal(t, want.labels, got.labels)
		}
	}
}

func TestScanLIBSVMFollowsTheSchema(t *testing.T) {
	zeroBased, oneBased := model.Schema{Indices: &model.Indices{Width: 3}}, model.Schema{Indices: &model.Indices{Base: 1, Width: 3}}
	got, warnings := mustScan(t, "1 1:5 2:6\n", zeroBased)
	assert.Equal(t, [][]uint64{bitsOf(0, 5, 6)}, got.rows)
	assert.Empty(t, warnings)

	got, warnings = mustScan(t, "1 0:4 1:5\n2 3:6 18446744073709551615:1 4:nan\n3 2:NaN\n", oneBased)
	assert.Equal(t, [][]uint64{bitsOf(5, 0, 0), bitsOf(0, 0, 6), bitsOf(0, 0, 0)}, got.rows)
	assert.Equal(t, []bool{false, false, true}, got.missing)
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[0], "in 2 rows, and the first is index 0 at line 1")
	assert.Contains(t, warnings[1], "--index-base 0")

	for base, schema := range map[string]model.Schema{"0": oneBased, "1": zeroBased} {
		got, _, err := scanPaths(t, []string{writeFile(t, "1 "+base+":5")}, Dialect{IndexBase: base}, schema)
		require.NoError(t, err)
		assert.Equal(t, [][]uint64{bitsOf(5, 0, 0)}, got.rows)
	}
}

func TestScanLIBSVMWithoutLabels(t *testing.T) {
	schema := model.Schema{Indices: &model.Indices{Base: 1, Width: 2}}
	got, _ := mustScan(t, " 1:5\nqid:1 2:6\n", schema)
	assert.Equal(t, [][]uint64{bitsOf(5, 0), bitsOf(0, 6)}, got.rows)
	assert.Empty(t, got.labels)
	got, _ = mustScan(t, "1:5\n? 2:6\n3\n", schema)
	assert.Equal(t, bitsOf(math.NaN(), math.NaN(), 3), got.labels)
	_, _, err := scanPaths(t, []string{writeFile(t, strings.Repeat("1:5\n", 100_000)+"1:5 2:x")}, Dialect{}, schema)
	assert.ErrorContains(t, asFault(t, err), "line 100001, column 7")
}

func TestNumberedColumnsGoAcrossFormats(t *testing.T) {
	all := maps.Clone(arraySavers)
	all["headerless"] = headerlessOf
	training := [][]float64{{1, 5, 2, 3}, {4, 6, 0, 2}, {0, 7, 1, 1}}
	forEachSaver(t, all, func(t *testing.T, saveTraining saver) {
		schema := mustRead(t, saveTraining(t, training), Options{Target: "2", Drop: []string{"3"}}).Schema
		forEachSaver(t, all, func(t *testing.T, save saver) {
			got, _ := mustScan(t, save(t, [][]float64{{8, 1, math.NaN(), 9}, {math.NaN(), 2, 0, 0}}), schema)
			assert.Equal(t, bitsOf(8, 9), got.rows[0])
			assert.Equal(t, bitsOf(1, 2), got.labels)
			assert.Equal(t, []bool{false, true}, got.missing)
			got, _ = mustScan(t, save(t, [][]float64{{8, 7, 9}}), schema)
			assert.Equal(t, [][]uint64{bitsOf(8, 9)}, got.rows)
			assert.Empty(t, got.labels)
		})
	})
}

var (
	indexSchema    = model.Schema{Indices: &model.Indices{Base: 1, Width: 3}}
	listedSchema   = model.Schema{Indices: &model.Indices{Width: 2, Listed: []uint64{0, 70000}}, Offset: "2"}
	numberedSchema = model.Schema{Columns: []model.Column{{Name: "1"}, {Name: "3", Levels: []string{"0", "1"}, Reference: true}}, Unnamed: 3, Target: "2"}
	namedSchema    = model.Schema{Columns: []model.Column{{Name: "a"}, {Name: "b", Levels: []string{"0", "x"}}}, Target: "c"}
)

func TestScanRefusals(t *testing.T) {
	row := [][]float64{{1, 2, 3}}
	for _, c := range []struct {
		text   string
		schema model.Schema
		says   string
	}{
		{libsvmOf(t, row), namedSchema, "this is LIBSVM text, and the model was fitted on the columns"},
		{headerlessOf(t, row), indexSchema, "this is a table of text, and the model was fitted on LIBSVM"},
		{arrayOf("<f8", false, row), indexSchema, "the model was fitted on LIBSVM"},
		{arrayOf("<f8", false, row), namedSchema, "have no names"},
		{arrayOf("<f8", false, [][]float64{{1}}), numberedSchema, "has 1 column, and the model was fitted on 3"},
		{arrayOf("<f8", false, [][]float64{{1, 2, 3}, {1, 2, math.Inf(1)}}), numberedSchema, "row 2, column 3: the value is +Inf"},
		{gzipOf(t, arrayOf("<f8", true, row)+"x"), numberedSchema, "more bytes follow"},
		{gzipOf(t, strings.TrimSuffix(arrayOf("<f8", true, row), "\x40")), numberedSchema, "cut short"},
		{arrayOf("<f8", false, row), model.Schema{Columns: []model.Column{{Name: "9"}}, Unnamed: 3, Target: "3"}, `column "9" is not one of the 3`},
		{"# nothing\n", indexSchema, "only comments"},
	} {
		_, _, err := scanPaths(t, []string{writeFile(t, c.text)}, Dialect{}, c.schema)
		assert.ErrorContains(t, asFault(t, err), c.says)
	}
}

func TestScanReturnsTheVisitorsErrorAsItIs(t *testing.T) {
	stop := errors.New("the pipe is closed")
	forEachSaver(t, savers, func(t *testing.T, save saver) {
		text := save(t, [][]float64{{1, 2}, {3, 4}})
		_, err := Scan(t.Context(), []string{writeFile(t, text)}, Dialect{}, mustRead(t, text, Options{}).Schema, func(*Batch) error { return stop })
		assert.Same(t, stop, err)
	})
}

// FuzzScan sends any bytes through dispatch, to be read with each kind of option and to be scanned.
func FuzzScan(f *testing.F) {
	for _, save := range savers {
		for choice := range uint8(8) {
			f.Add(save(f, [][]float64{{1, 0, 1}, {0, math.NaN(), 0}, {2.5, 1, 0}}), choice)
		}
	}
	f.Add("0 0\n0.", uint8(4))
	schemas := []model.Schema{indexSchema, listedSchema, numberedSchema, namedSchema}
	options := []Options{{Missing: "drop"}, {Missing: "drop", Aside: []string{"2"}}, {Categorical: []string{"1"}, Missing: "drop"}, {Drop: []string{"2"}}}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		scanned := func(schema model.Schema) (*streamed, error) {
			s := newStreamed(schema)
			set, err := oneInput(inputOf(text), Dialect{}, formatLIBSVM)
			if err == nil {
				_, err = scan(t.Context(), set, schema, s.add)
			}
			return s, err
		}
		requireExplained := func(err error) {
			if _, isMemory := errors.AsType[*core.MemoryError](err); err != nil && !isMemory {
				require.Error(t, asFault(t, err))
			}
		}
		if choice&4 == 0 {
			_, err := scanned(schemas[choice%4])
			requireExplained(err)
			return
		}
		opts := options[choice%4]
		opts.Memory = 8 << 20
		data, err := readInput(t.Context(), inputOf(text), opts, chunkBytes)
		if requireExplained(err); err != nil {
			return
		}
		// Whether a table's rows come back is for the fuzzing of tables.
		found, _ := guess(t, text)
		if _, width := data.X.Dims(); width > 1000 || tableOpeners[found] != nil {
			return
		}
		got, err := scanned(data.Schema)
		require.NoError(t, err)
		for i, place := range contentOf(data).places {
			row := got.rows[slices.Index(got.places, place)]
			for j, bits := range row {
				require.InDelta(t, data.X.At(i, j), math.Float64frombits(bits), 0)
			}
		}
	})
}
