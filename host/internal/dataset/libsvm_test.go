package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

const sampleLIBSVM = "# größe\n+1 1:0.5\t3:-2 # note\n\n-1 qid:7 4:0 2:1e3 \n 2.5\n"

func TestLIBSVMAsItIsSaved(t *testing.T) {
	want := content{
		features: []string{"1", "2", "3", "4"},
		places:   []string{"line 2", "line 4", "line 5"},
		labels:   bitsOf(1, -1, 2.5),
		rows:     [][]uint64{bitsOf(0.5, 0, -2, 0), bitsOf(0, 1000, 0, 0), bitsOf(0, 0, 0, 0)},
	}
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(sampleLIBSVM)
		require.NoError(t, err)
		return text
	}
	for name, text := range map[string]string{
		"LF":               sampleLIBSVM,
		"CRLF":             strings.ReplaceAll(sampleLIBSVM, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(sampleLIBSVM, "\n", "\r"),
		"no final newline": strings.TrimSuffix(sampleLIBSVM, "\n"),
		"UTF-8 mark":       utf8Mark + sampleLIBSVM,
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":         utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE no mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE no mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		t.Run(name, func(t *testing.T) {
			data, err := readAsPipe(t, text, Options{})
			require.NoError(t, err)
			assert.Equal(t, want, contentOf(data))
			assert.Len(t, data.Warnings, 1)
			for chunkSize := 1; chunkSize <= len(text); chunkSize += 1 + chunkSize*count(testing.Short()) {
				data, err := readAsFile(t, text, chunkSize)
				require.NoError(t, err)
				require.Equal(t, want, contentOf(data), "chunks of %d", chunkSize)
			}
		})
	}
}

func TestIndexZeroAnywhereMakesTheFileZeroBased(t *testing.T) {
	got := contentOf(mustRead(t, "1 2:5\n2 1:3 0:0\n", Options{}))
	assert.Equal(t, []string{"0", "1", "2"}, got.features)
	assert.Equal(t, [][]uint64{bitsOf(0, 0, 5), bitsOf(0, 3, 0)}, got.rows)
}

func TestHalfFullIsDense(t *testing.T) {
	assert.IsType(t, &linalg.Dense{}, mustRead(t, "1 1:1\n2 2:1\n", Options{}).X)
	assert.IsType(t, &linalg.Sparse{}, mustRead(t, "1 1:1\n2 2:1\n3 1:0\n", Options{}).X)
}

func TestWidthLimit(t *testing.T) {
	for _, c := range []struct {
		first, last uint64
		width       int
	}{{1, MaxWidth, MaxWidth}, {0, MaxWidth - 1, MaxWidth}, {1, MaxWidth + 1, 2}, {0, MaxWidth, 2}, {7, 4e9, 2}, {7, 1 << 62, 2}, {0, math.MaxUint64, 2}} {
		data := mustRead(t, fmt.Sprintf("1 %d:2\n2 %d:3\n", c.last, c.first), Options{Memory: 1 << 20})
		_, width := data.X.Dims()
		require.Equal(t, c.width, width)
		assert.Equal(t, strconv.FormatUint(c.last, 10), data.Feature(width-1))
		assert.Equal(t, 2.0, data.X.At(0, width-1))
		assert.Len(t, data.Warnings, count(width == 2))
	}
}

// generatedLIBSVM has each of width indices, step apart, in a row with the given chance.
func generatedLIBSVM(rows, width int, step uint64, chance float64, value func(*rand.Rand) string) string {
	random := rand.New(rand.NewPCG(5, 6))
	var text strings.Builder
	for range rows {
		if random.IntN(100) == 0 {
			text.WriteString("# comment\n\n")
		}
		text.WriteString(strconv.Itoa(2*random.IntN(2) - 1))
		for j := range uint64(width) {
			if random.Float64() < chance {
				fmt.Fprintf(&text, " %d:%s", (j+1)*step, value(random))
			}
		}
		text.WriteString("\n")
	}
	return text.String()
}

func one(*rand.Rand) string { return "1" }

func smallCount(random *rand.Rand) string { return strconv.Itoa(random.IntN(12)) }

func fullPrecision(random *rand.Rand) string {
	return strconv.FormatFloat(random.NormFloat64(), 'g', -1, 64)
}

func TestLargeFilesMatchTheReference(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		drop []uint64
	}{
		"binary":          {generatedLIBSVM(8000, 100, 1, 0.1, one), []uint64{1, 50, 100}},
		"dense":           {generatedLIBSVM(8000, 30, 1, 0.9, fullPrecision), []uint64{30, 2, 3}},
		"wide, in bits":   {generatedLIBSVM(8000, 100, 25_000, 0.3, smallCount), []uint64{50_000}},
		"wide, hashed":    {generatedLIBSVM(4000, 100, 1<<50, 0.1, smallCount), []uint64{3 << 50}},
		"very long lines": {generatedLIBSVM(3, 70_000, 1, 0.9, smallCount), []uint64{66_000}},
	} {
		t.Run(name, func(t *testing.T) {
			rows, _ := referenceLIBSVM(c.text)
			atEachThreadCount(t, func(t *testing.T) { requireSameAsReference(t, rows, mustRead(t, c.text, Options{})) })
			if !testing.Short() {
				requireDropped(t, c.text, c.drop)
			}
		})
	}
}

func requireDropped(t *testing.T, text string, drop []uint64) {
	var names []string
	for _, index := range drop {
		names = append(names, strconv.FormatUint(index, 10))
	}
	want := contentOf(mustRead(t, text, Options{}))
	for _, name := range names {
		j := slices.Index(want.features, name)
		want.features = slices.Delete(want.features, j, j+1)
		for i, row := range want.rows {
			want.rows[i] = slices.Delete(row, j, j+1)
		}
	}
	require.Equal(t, want, contentOf(mustRead(t, text, Options{Drop: append(names, names[0])})))
}

var badLines = []struct {
	line   string
	column int
	says   string
}{
	{"python 2:1", 1, "give each class a number"},
	{"1,0 2:1", 1, "multilabel"},
	{"1,0,3", 1, "CSV"},
	{" 2:3.5 11:26", 2, "no label"},
	{"1qid:2 1:1", 1, "not a number"},
	{"NaN 1:1", 1, "not finite"},
	{utf8Mark + "1 1:1", 1, "byte-order mark"},
	{"1 1:nan", 5, "not finite"},
	{"1 1:-Inf", 5, "not finite"},
	{"1 1:1e999", 5, "too large"},
	{"1 1:0x1p3", 5, "plain decimal"},
	{"1 1:1_000", 5, "plain decimal"},
	{"1 1:0,5", 5, `"0,5" is not a number`},
	{"1 1:2:3", 5, "not a number"},
	{"1 1:1\u00a02:1", 5, `\u00a0`},
	{"1 1:" + strings.Repeat("x", 5000), 5, `"...`},
	{"1 3:1 12:", 7, "cut short"},
	{"1 3:1 12", 7, "not an index:value pair"},
	{"1 -3:1", 3, "whole number"},
	{"1 1.5:1", 3, "whole number"},
	{"1 18446744073709551616:1", 3, "too large"},
	{"1 5:1 2:1 5:0 x", 11, "index 5 is repeated"},
	{"1 0:1 0:1", 7, "index 0 is repeated"},
	{"1 1:1 qid:2", 7, "out of place"},
	{"1 qid:x 1:1", 3, "malformed"},
	{"1 1:1\x1b[2J", 6, "0x1b is binary"},
	{"\x00\x00\x00", 1, "0x00 is binary"},
}

func TestBadLines(t *testing.T) {
	for _, c := range badLines {
		t.Run(quote(c.line), func(t *testing.T) {
			_, err := readFile(t, "1 1:1\r\n\r\n"+c.line, Options{})
			fault := asFault(t, err)
			assert.Equal(t, []int{3, c.column}, []int{fault.Line, fault.Column})
			assert.ErrorContains(t, err, c.says)
		})
	}
}

func TestFirstErrorIsReported(t *testing.T) {
	text := strings.Repeat("1 1:1 2:1\n", 40_000) + strings.Repeat("1 1:x\n", 200_000)
	atEachThreadCount(t, func(t *testing.T) {
		path := writeFile(t, text)
		_, err := Read(t.Context(), []string{path}, Options{})
		assert.EqualError(t, err, path+`: line 40001, column 5: value "x" is not a number; `+writeDecimal)
	})
}

func TestLIBSVMRefusals(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		says string
	}{
		{"", Options{}, "empty"},
		{"# note\n\n", Options{}, "only comments"},
		{"1\n2\n", Options{}, "no features"},
		{"1 4000000000:0\n", Options{}, "every value"},
		{"1 1:1\n", Options{Target: "y"}, "the label that starts each line"},
		{"1 1:1\n", Options{Drop: []string{"1"}}, "leaves no feature"},
		{"1 3:1\n", Options{Drop: []string{"0"}}, "from 1 to 3"},
		{"1 0:1 3:1\n", Options{Drop: []string{"age"}}, "from 0 to 3"},
		{"1 4000000000:1\n", Options{Drop: []string{"5"}}, "up to 4000000000"},
		{strings.Repeat("\x00", 1<<20), Options{}, "line 1, column 1: byte 0x00"},
	} {
		_, err := readFile(t, c.text, c.opts)
		assert.ErrorContains(t, asFault(t, err), c.says)
	}
}

func TestLineLimit(t *testing.T) {
	text := "1 1:1\n2 1:1\n3" + strings.Repeat(" ", 100) + "1:1\n"
	chunks := &chunker{source: strings.NewReader(text), memory: 1 << 20, size: 8, longestLine: 100}
	err := (&libsvmReader{memory: ledger{budget: 1 << 20}}).addFile(t.Context(), chunks, func() {}, "")
	assert.ErrorContains(t, asFault(t, err), "line 3: the line reaches the limit of 100 bytes")
}

func TestLIBSVMBudget(t *testing.T) {
	const budget = 1 << 20
	for name, text := range map[string]string{
		"while parsing": strings.Repeat("1 1:2 2:3 9:4\n", 100_000),
		"the matrix":    strings.Repeat("1 1:1 2:1 3:1 4:1 5:1 6:1 7:1 8:1 99:1\n", 8000),
		"a long line":   "1 1:1" + strings.Repeat(" ", 2*budget),
		"wide indices":  wideRows(15_000),
	} {
		_, err := readFile(t, text, Options{Memory: budget})
		var refusal *core.MemoryError
		require.ErrorAs(t, err, &refusal, name)
		assert.Greater(t, refusal.Need, refusal.Budget, name)
	}
}

func wideRows(rows int) string {
	var text strings.Builder
	for i := range uint64(rows) {
		fmt.Fprintf(&text, "1 %d:1\n", i<<40)
	}
	return text.String()
}

func TestPublicLIBSVMFiles(t *testing.T) {
	if testing.Short() {
		t.Skip("it parses 20 MB twice")
	}
	// ones counts the labels that are 1, where the data's README gives it.
	for name, want := range map[string]struct{ rows, cols, ones int }{
		"libsvm/a9a": {32561, 123, 7841}, "libsvm/a9a.t": {16281, 123, 3846},
		"libsvm/w8a": {49749, 300, 1479}, "libsvm/mushrooms": {8124, 112, 3916},
		"libsvm/phishing": {11055, 68, 6157}, "libsvm/australian": {690, 14, 307},
		"libsvm/breast-cancer": {683, 10, 0}, "libsvm/fourclass": {862, 2, 307},
		"libsvm/german.numer": {1000, 24, 300}, "libsvm/heart_scale": {270, 13, 120},
		"libsvm/dna.scale": {2000, 180, 0}, "libsvm/dna.scale.t": {1186, 180, 0},
		"libsvm/letter.scale": {15000, 16, 0}, "libsvm/letter.scale.t": {5000, 16, 0},
		"libsvm/news20.t": {3993, 62060, 0}, "libsvm/abalone": {4177, 8, 0},
		"libsvm/sofia-demo.train": {1000, 47697, 322}, "libsvm/sofia-demo.test": {1000, 109621, 314},
		"svmlight/svmlight_classification.txt":     {4, 21, 0},
		"svmlight/svmlight_classification_qid.txt": {3, 20, 0},
	} {
		t.Run(name, func(t *testing.T) {
			path := sharedFile(t, name)
			data, err := Read(t.Context(), []string{path}, Options{})
			require.NoError(t, err)
			rows, cols := data.X.Dims()
			assert.Equal(t, []int{want.rows, want.cols}, []int{rows, cols})
			if want.ones > 0 {
				assert.Len(t, slices.DeleteFunc(slices.Clone(data.Y), func(y float64) bool { return y != 1 }), want.ones)
			}
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			reference, _ := referenceLIBSVM(string(text))
			requireSameAsReference(t, reference, data)
		})
	}
}

func TestPublicFilesThatAreRefused(t *testing.T) {
	for name, says := range map[string]string{
		"svmlight/svmlight_invalid.txt":    `line 1, column 1: label "python"`,
		"svmlight/svmlight_multilabel.txt": `line 2, column 1: label "1,0" is a multilabel`,
	} {
		_, err := Read(t.Context(), []string{sharedFile(t, name)}, Options{})
		assert.ErrorContains(t, asFault(t, err), says)
	}
}

func FuzzLIBSVM(f *testing.F) {
	f.Add(sampleLIBSVM, uint8(5))
	f.Add("1 0:1 4000000000:2\r\n2 70000:.5\r3 1:0", uint8(0))
	for _, c := range badLines {
		f.Add("1 1:1\n"+c.line[:min(len(c.line), 40)], uint8(200))
	}
	f.Fuzz(func(t *testing.T, text string, chunkSize uint8) {
		source := strings.NewReader(text)
		in := newInput(source, source, &progress{total: source.Size()}, func() {})
		data, err := readInput(t.Context(), in, Options{Dialect: Dialect{Format: "libsvm"}}, int(chunkSize)+1)
		if err != nil {
			require.NotEqual(t, "the line is malformed", asFault(t, err).Cause)
		}
		if binaryFormatOf([]byte(text)) != "" || wideEncoding([]byte(text)) != nil || compressionOf([]byte(text)) != nil {
			return
		}
		rows, badLine := referenceLIBSVM(text)
		width, _ := referenceColumns(rows)
		if width > 0 {
			require.NoError(t, err)
			requireSameAsReference(t, rows, data)
			if guessed, err := guess(t, text); err == nil {
				require.Equal(t, formatLIBSVM, guessed)
			}
		} else if fault := asFault(t, err); !strings.HasPrefix(fault.Cause, "this ") {
			require.Equal(t, badLine, fault.Line)
		}
	})
}
