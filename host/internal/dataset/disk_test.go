package dataset

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	library "github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// tinyBudget is far less than any of the data here takes.
const tinyBudget = 224 << 10

// sampleRows has codes in column 2, whole numbers in column 3, and about the given share of the rest filled.
func sampleRows(rows, columns int, filled float64) [][]float64 {
	random := rand.New(rand.NewPCG(1, 2))
	all := make([][]float64, rows)
	for i := range all {
		all[i] = make([]float64, columns)
		for j := range all[i] {
			if random.Float64() < filled {
				all[i][j] = float64(random.IntN(4000)-2000) / 16
			}
		}
		all[i][1], all[i][2], all[i][columns-1] = float64(random.IntN(3)), float64(1+random.IntN(300)), float64(random.IntN(2))
	}
	return all
}

func withTinyBudget(t *testing.T, opts Options) Options {
	opts.Memory, opts.Cache = cmp.Or(opts.Memory, tinyBudget), &Cache{}
	t.TempDir() // so that it goes after the cache, as Windows removes no open file
	t.Cleanup(opts.Cache.Close)
	return opts
}

// cellsOf reads stretches of every length from a matrix on disk.
func cellsOf(t *testing.T, data *Data) (cells []uint64, stored []int32) {
	rows, width := data.X.Dims()
	g := &data.features
	for first, length := 0, 1; first < rows; first, length = first+length, 2*length+1 {
		end, within := min(first+length, rows), first
		if disk := data.features.disk; disk != nil {
			g, within = readStretch(t, disk, first, end), 0
		}
		for i := range end - first {
			columns, values := g.row(within + i)
			require.True(t, len(columns) == 0 || int(slices.Max(columns)) < width)
			cells, stored = append(cells, bitsOf(values...)...), append(append(stored, columns...), leftOut)
		}
	}
	return cells, stored
}

func readStretch(t *testing.T, d *diskGrid, first, end int) *grid {
	g := &grid{rows: end - first, width: d.width, stride: d.width + count(d.padded)}
	g.values = slices.Repeat([]float64{math.NaN()}, g.rows*g.stride)
	if !d.dense {
		starts, err := d.starts()
		require.NoError(t, err)
		for _, start := range starts[first : end+1] {
			g.starts = append(g.starts, start-starts[first])
		}
		g.values, g.columns = g.values[:g.starts[g.rows]], make([]int32, g.starts[g.rows])
		alone := make([]int32, len(g.columns))
		require.NoError(t, d.ReadRows(first, end, alone, nil))
		defer func() { require.True(t, slices.Equal(g.columns, alone)) }()
	}
	require.NoError(t, d.ReadRows(first, end, g.columns, g.values))
	return g
}

// requireSameOnDisk reads files within a tiny budget and with none. It returns the error of both.
func requireSameOnDisk(t *testing.T, opts Options, texts ...string) error {
	t.Helper()
	var paths []string
	for _, text := range texts {
		paths = append(paths, writeFile(t, text))
	}
	got, err := Read(t.Context(), paths, withTinyBudget(t, opts))
	opts.Memory = 0
	want, wantErr := Read(t.Context(), paths, opts)
	if wantErr != nil {
		require.EqualError(t, err, wantErr.Error())
		return wantErr
	}
	require.NoError(t, err)
	requireSameData(t, want, got)
	return nil
}

func requireSameData(t *testing.T, inMemory, onDisk *Data) {
	t.Helper()
	require.False(t, inMemory.OnDisk())
	require.IsType(t, &linalg.Paged{}, onDisk.X)
	describe := func(d *Data) (all []string) {
		rows, columns := d.X.Dims()
		for j := range columns {
			all = append(all, d.Feature(j))
		}
		for i := range rows {
			all = append(all, d.Place(i))
		}
		return slices.Concat(all, d.Labels, d.AsideNames, d.Warnings, []string{fmt.Sprint(d.features.isDense(), d.X.NonZeros())})
	}
	require.Equal(t, describe(inMemory), describe(onDisk))
	require.Equal(t, inMemory.Schema, onDisk.Schema)
	require.Equal(t, inMemory.Unused, onDisk.Unused)
	require.Equal(t, inMemory.Y, onDisk.Y)
	require.Equal(t, inMemory.Aside, onDisk.Aside)
	require.Equal(t, inMemory.Groups, onDisk.Groups)
	wantCells, wantColumns := cellsOf(t, inMemory)
	cells, columns := cellsOf(t, onDisk)
	require.True(t, slices.Equal(wantColumns, columns), "the stored columns differ")
	require.True(t, slices.Equal(wantCells, cells), "the values differ")
}

// largeSavers is savers, but for Parquet's having pages of some size.
func largeSavers() map[string]saver {
	all := map[string]saver{"npy of float32": func(_ testing.TB, rows [][]float64) string { return arrayOf("<f4", false, rows) }}
	for name, save := range savers {
		all[name] = save
	}
	all["parquet"] = func(tb testing.TB, rows [][]float64) string { return parquetInGroups(tb, rows, int64(len(rows)*2/3)) }
	return all
}

func TestDataOnDiskIsAsInMemory(t *testing.T) {
	forEachSaver(t, largeSavers(), func(t *testing.T, save saver) {
		for _, filled := range []float64{1, 0.3}[count(testing.Short()):] {
			rows := sampleRows(2200, 18, filled)
			text := save(t, rows)
			isLIBSVM := strings.Contains(text[:20], " 1:")
			require.NoError(t, requireSameOnDisk(t, Options{}, text))
			require.NoError(t, requireSameOnDisk(t, Options{Drop: []string{"1", "9"}, Aside: []string{"3", "5"}, Group: "2"}, text))
			require.NoError(t, requireSameOnDisk(t, Options{}, save(t, rows[:50]), gzipOf(t, text), save(t, rows[:70])))
			if !isLIBSVM {
				require.NoError(t, requireSameOnDisk(t, Options{Target: "2", Categorical: []string{"2", "18"}}, text))
			}
			piped, err := readAsPipe(t, text, withTinyBudget(t, Options{}))
			require.NoError(t, err)
			requireSameData(t, mustRead(t, text, Options{}), piped)
		}
	})
}

func TestFaultsOnDiskAreAsInMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads a large file of each format eight times")
	}
	forEachSaver(t, largeSavers(), func(t *testing.T, save saver) {
		rows := sampleRows(2200, 18, 0.8)
		rows[0][4], rows[1500][17], rows[2199][7] = math.NaN(), math.NaN(), math.NaN()
		text := save(t, rows)
		require.NoError(t, requireSameOnDisk(t, Options{Missing: "drop", Aside: []string{"3"}}, text))
		require.Error(t, requireSameOnDisk(t, Options{Missing: "error", Drop: []string{"5"}}, text))
		cut := gzipOf(t, text)
		require.Error(t, requireSameOnDisk(t, Options{Missing: "drop"}, cut[:len(cut)-99]))
		rows[2100][6] = math.Inf(1)
		require.Error(t, requireSameOnDisk(t, Options{Missing: "drop"}, save(t, rows)))
	})
}

func TestTablesOnDiskAreAsInMemory(t *testing.T) {
	table := func(last string) string {
		var text strings.Builder
		text.WriteString("job;size;mixed;empty;amount;zip" + strings.Repeat(";n", 8) + ";left\n")
		for i := range 2500 {
			job, amount := []string{"cook", "pilot", " Cook", "", "\"a\nb\""}[i%5], fmt.Sprintf("%d,5", i)
			if i%400 == 7 {
				job, amount = "only in dropped rows", "NA"
			}
			fmt.Fprintf(&text, "%s;1.%03d;%s;;%s;%05d%s;%s\n%s", job, i%1000, []string{"1", "2", "3+"}[i%3], amount, i%7,
				strings.Repeat(fmt.Sprint(";", i%2), 8), []string{"no", "yes"}[i/1250], "\n"[:count(i == 900)])
		}
		return text.String() + last
	}
	require.NoError(t, requireSameOnDisk(t, Options{Categorical: []string{"zip"}}, table("")))
	require.NoError(t, requireSameOnDisk(t, Options{Group: "job", Coding: func([]float64, []string) (Coding, error) { return Reference, nil }}, table("")))
	for says, last := range map[string]string{
		`"x" is not a number`: "cook;x;1;;1;1" + strings.Repeat(";1", 8) + ";no\n",
		"implies a decimal":   "cook;1.5;1;;1;1" + strings.Repeat(";1", 8) + ";no\n",
		"cut short":           "cook;1;1;;1;1" + strings.Repeat(";1", 8) + ";ye",
		"holds the totals":    "cook;;1;;;" + strings.Repeat(";1250", 8) + ";no\n",
		"the row has 2 cells": "cook;1\n",
	} {
		require.ErrorContains(t, requireSameOnDisk(t, Options{}, table(last)), says)
	}

	var file bytes.Buffer
	require.NoError(t, library.Write(&file, slices.Repeat(customers, 4000), library.MaxRowsPerRowGroup(2000)))
	require.NoError(t, requireSameOnDisk(t, Options{Categorical: []string{"code"}, Memory: 1 << 20}, file.String()))
}

func TestLIBSVMOnDiskIsAsInMemory(t *testing.T) {
	for _, step := range []int{1, 100, 1 << 20, 1 << 40} {
		var text strings.Builder
		for i := range 4000 {
			fmt.Fprintf(&text, "%d", i%3)
			for k := range i % 13 {
				fmt.Fprintf(&text, " %d:%v", (i%5+5*k)*step, []float64{1, float64(k), 0.1}[i/1500])
			}
			text.WriteString("\n" + "# note\n"[:7*count(i%1000 == 0)])
		}
		require.NoError(t, requireSameOnDisk(t, Options{}, text.String()))
		require.ErrorContains(t, requireSameOnDisk(t, Options{}, text.String()+"1 2:x\n"), "line 4005")
	}
}

func TestMatrixMarketOnDiskIsAsInMemory(t *testing.T) {
	const side = 200
	var below, array strings.Builder
	entries := 0
	for j := range side {
		for i := j + 1; i < side; i++ {
			fmt.Fprintf(&array, "%d\r\n", i*j%11)
			for range (i + j) % 3 { // repeats add up in the file's order
				entries++
				fmt.Fprintln(&below, side-j, side-i, 1/float64(entries))
			}
		}
	}
	coordinates := func(symmetry string, entries int, more string) string {
		return fmt.Sprintf("%%%%MatrixMarket matrix coordinate real %s\n%d %d %d\n%s%s", symmetry, side, side, entries, below.String(), more)
	}
	skewed := fmt.Sprintf("%%%%MatrixMarket matrix array real skew-symmetric\n%d %d\n%s\x1a", side, side, array.String())
	require.NoError(t, requireSameOnDisk(t, Options{}, coordinates("symmetric", entries, "")))
	require.NoError(t, requireSameOnDisk(t, Options{}, skewed))
	require.NoError(t, requireSameOnDisk(t, Options{}, skewed, coordinates("general", entries+1, "1 2 3")))
	for says, text := range map[string]string{
		"both given":   coordinates("symmetric", entries+2, "% note\n149 150 1\n1 3 1\n"),
		"the file has": coordinates("general", entries+2, "x 1 1\n"),
		"goes on past": coordinates("general", entries, "1 1 1\n"),
		"not a number": coordinates("general", entries+1, "1 1 x\n"),
		"binary data":  coordinates("general", entries, "1 \x00"),
		"add up to":    coordinates("general", entries+2, "150 1 1e308\n150 1 1e308\n"),
	} {
		assert.ErrorContains(t, requireSameOnDisk(t, Options{}, text), says)
	}
}

func TestDataMovesToDisk(t *testing.T) {
	for _, filled := range []float64{1, 0.3} {
		text := libsvmOf(t, sampleRows(3000, 30, filled))
		moved := mustRead(t, text, Options{})
		require.NoError(t, moved.MoveToDisk(t.Context(), withTinyBudget(t, Options{}).Cache))
		requireSameData(t, mustRead(t, text, Options{}), moved)
	}
}

func TestValuesTakeTheNarrowestExactType(t *testing.T) {
	for want, values := range map[valueCoding][]float64{
		allOnes: {1, 1}, asInt8: {1, 0, -128}, asInt16: {1, 128, -3}, asFloat32: {1, 300, math.Copysign(0, -1)}, asFloat64: {1, 0.5, 1<<24 + 1},
	} {
		assert.Equal(t, want, codingOf(values), values)
	}
}

func TestAPlainArrayIsReadWhereItLies(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()+"/absent") // so that no cache can be made
	text := arrayOf("<f8", false, sampleRows(2200, 18, 1))
	for name, change := range map[string]func(path string) error{
		"shrinks": func(path string) error { return os.Truncate(path, 1000) },
		"changes": func(path string) error { return os.Chtimes(path, time.Time{}, time.Now().Add(time.Second)) },
	} {
		path := writeFile(t, text)
		data, err := Read(t.Context(), []string{path}, withTinyBudget(t, Options{Aside: []string{"3"}}))
		require.NoError(t, err)
		data.X.At(2000, 0)
		require.NoError(t, data.Err())
		require.NoError(t, change(path))
		data.X.At(2000, 0)
		require.ErrorContains(t, data.Err(), "data: the file has changed since it was opened", name)
	}
	if runtime.GOOS != "windows" {
		_, err := readFile(t, gzipOf(t, text), withTinyBudget(t, Options{}))
		assert.ErrorContains(t, err, "set TMPDIR")
	}
}

func TestTooManyRowsAreDescribed(t *testing.T) {
	forEachSaver(t, largeSavers(), func(t *testing.T, save saver) {
		_, err := readFile(t, save(t, sampleRows(30_000, 4, 1)), withTinyBudget(t, Options{}))
		var refusal *SizeError
		require.ErrorAs(t, err, &refusal)
		assert.Equal(t, []int{30_000, 3, 2}, []int{refusal.Rows, refusal.Columns, refusal.Targets})
	})
}

func TestAColumnOfIDsThatDoesNotFitIsNamed(t *testing.T) {
	for _, numbersInTen := range []int{0, 9} {
		text := []byte("id,x,y\n")
		for i := range 50_000 {
			text = fmt.Appendf(text, "%s%d,%d.5,%d\n", "user"[:4*count(i%10 >= numbersInTen)], i, i%9, i%2)
		}
		_, err := readFile(t, string(text), withTinyBudget(t, Options{Memory: 2 << 20}))
		var refusal *SizeError
		var memory *core.MemoryError
		require.ErrorAs(t, err, &refusal)
		require.ErrorAs(t, err, &memory)
		assert.Contains(t, refusal.Remedy, `column "id"`)
		enough := mustRead(t, string(text), withTinyBudget(t, Options{Memory: memory.Need}))
		assert.Equal(t, mustRead(t, string(text), Options{}).Warnings, enough.Warnings)
	}
}

func TestInputWithNoEndDoesNotFillTheDisk(t *testing.T) {
	for start, row := range map[string]string{"": "1 1:2 2:3\n", "x,y\n": "1,2\n", npyOf("<f8", "(1000000000000, 3)", ""): "\x00"} {
		in := newInput(io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat(row, 4096)}), nil, &progress{}, func() {})
		_, err := readInput(t.Context(), in, withTinyBudget(t, Options{}), chunkBytes)
		require.ErrorAs(t, err, new(*core.MemoryError))
	}
}

func TestParquetPagesThatDoNotFitGetABudgetThatDoes(t *testing.T) {
	file := parquetOf(t, slices.Repeat(customers, 5000))
	_, err := readFile(t, file, withTinyBudget(t, Options{}))
	var refusal *core.MemoryError
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, decodingPages, refusal.What)
	mustRead(t, file, withTinyBudget(t, Options{Memory: refusal.Need}))
}
