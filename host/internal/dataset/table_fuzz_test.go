package dataset

import (
	"bytes"
	"context"
	"encoding/csv"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

func tableInMemory(text string) (*files, error) {
	source := strings.NewReader(text)
	return oneInput(newInput(source, source, &progress{total: source.Size()}, func() {}), Dialect{Format: string(formatTable)}, formatTable)
}

// FuzzTable reads in chunks of two sizes, and scans with the schema that reading gave.
func FuzzTable(f *testing.F) {
	for _, text := range savedForms(f) {
		f.Add(text, uint8(3))
	}
	f.Add(",0\n0.", uint8(3))
	f.Add(strings.Repeat("# note\n", 40)+"# \x00\n"+strings.Repeat("# note\n", 40)+"a,b\n1,2\n", uint8(17))
	f.Add("0,1,2\n1.5,a,NA\n007,\"b\n\",\"1,000\"\n", uint8(0))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		read := func(chunkSize int) (*Data, error) {
			set, err := tableInMemory(text)
			if err != nil {
				return nil, err
			}
			return readTables(t.Context(), set, Options{Memory: 64 << 20}, openInChunks(chunkSize))
		}
		data, err := read(chunkBytes)
		again, errAgain := read(1 + int(size))
		schemas := []model.Schema{townSchema, headerlessSchema, oneNumberSchema}
		if err != nil {
			require.EqualError(t, errAgain, err.Error())
		} else {
			require.NoError(t, errAgain)
			require.Equal(t, contentOf(data), contentOf(again))
			require.Equal(t, data.Warnings, again.Warnings)
			require.False(t, slices.ContainsFunc(slices.Concat(sheetOf(data).rows...), func(x float64) bool { return math.IsNaN(x - x) }))
			schemas = append(schemas[:0], data.Schema)
		}
		if set, err := tableInMemory(text); err == nil {
			schema := schemas[int(size)%len(schemas)]
			if _, err := scanTables(t.Context(), set, schema, checkTableBatch(t), openInChunks(1+int(size))); err != nil {
				require.Error(t, asFault(t, err))
			}
		}
	})
}

func checkTableBatch(t *testing.T) func(*Batch) error {
	return func(b *Batch) error {
		require.Len(t, b.Starts, b.Rows+1)
		require.Len(t, b.Features, b.Starts[b.Rows])
		require.False(t, slices.ContainsFunc(b.Values, func(x float64) bool { return math.IsNaN(x - x) }))
		return nil
	}
}

func openInChunks(size int) tableOpener {
	return func(ctx context.Context, in *input, dialect Dialect, hint tableHint, memory budget) (table, error) {
		opened, err := openDelimited(ctx, in, dialect, hint, memory)
		if err == nil {
			// The head is put back as input, or it would all be in the first chunk.
			chunks := opened.(*delimitedTable).chunks
			chunks.source, chunks.unfinished, chunks.size = io.MultiReader(bytes.NewReader(chunks.unfinished), chunks.source), nil, size
		}
		return opened, err
	}
}

// FuzzRecords holds the splitting of cells to encoding/csv, on all that it accepts and reads alike.
func FuzzRecords(f *testing.F) {
	f.Add("a,\"b,\"\"c\"\"\n\"\n,1\n\n\"\",x y\n")
	f.Fuzz(func(t *testing.T, text string) {
		text += "\n"
		peer := csv.NewReader(strings.NewReader(text))
		peer.FieldsPerRecord = -1
		want, err := peer.ReadAll()
		syntax := newDelimitedSyntax(',')
		var got [][]string
		for at := 0; at < len(text); {
			r := syntax.record([]byte(text), at)
			if r.fault != nil {
				got = nil
				break
			}
			require.Equal(t, r.end, syntax.wholeRecords([]byte(text[:r.end])))
			if inside := nextLine([]byte(text), at); inside < r.end {
				require.Equal(t, at, syntax.wholeRecords([]byte(text[:inside])))
			}
			if at = r.end; text[r.start] != '\n' {
				got = append(got, nil)
				for _, c := range r.cells {
					got[len(got)-1] = append(got[len(got)-1], strings.Trim(string(c), " \t"))
				}
			}
		}
		if err != nil || strings.Contains(text, "\r") {
			return
		}
		for _, cells := range want {
			for i := range cells {
				cells[i] = strings.Trim(cells[i], " \t")
			}
		}
		require.Equal(t, want, got)
	})
}

// FuzzCellNumbers holds the reading of numbers to a grammar and strconv, for each decimal mark.
func FuzzCellNumbers(f *testing.F) {
	for _, text := range []string{"1,234", "-1.234", "1.234,5", "1 234 567.5", "1'234", "007", "1,5e-3", ".5", "12,34,567", "0.12345678901234567890123"} {
		f.Add(text)
	}
	grammars := map[byte]*regexp.Regexp{}
	for mark, other := range map[byte]string{'.': ",", ',': `\.`} {
		grammars[mark] = regexp.MustCompile(strings.NewReplacer("M", `\`+string(mark), "O", other).Replace(
			`^[-+]?((\d+M?\d*|M\d+)([eE][-+]?\d+)?|[1-9]\d?\d?((O\d{3})+|( \d{3})+|('\d{3})+)(M\d*([eE][-+]?\d+)?)?)$`))
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, form, ok := readNumber([]byte(text))
		if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
			return
		}
		for mark, grammar := range grammars {
			other := ".,"[count(mark == '.')]
			want, err := strconv.ParseFloat(strings.NewReplacer(string(other), "", " ", "", "'", "", string(mark), ".").Replace(text), 64)
			valid := err == nil && grammar.MatchString(strings.TrimSpace(text))
			require.Equal(t, valid, ok && form != decimalForm(other), "with %c", mark)
			if valid {
				require.Equal(t, bitsOf(want), bitsOf(c.number(mark)))
			}
		}
	})
}

func TestBinaryDataInACommentIsRefused(t *testing.T) {
	rows, notes := strings.Repeat("1,2\n", 20000), strings.Repeat("# note\n", 40)
	for text, line := range map[string]int{"a,b\n" + rows + "# \x00\n": 20002, notes + "# \x00\n" + notes + "a,b\n" + rows: 41} {
		set, err := tableInMemory(text)
		require.NoError(t, err)
		_, err = readTables(t.Context(), set, Options{}, openInChunks(64))
		require.Contains(t, asFault(t, err).Cause, "binary data")
		require.Equal(t, line, asFault(t, err).Line)
	}
}
