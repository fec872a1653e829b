package dataset

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// sheet is a small data set as a reader of the test would write it down. Each row ends in its target.
type sheet struct {
	features []string
	rows     [][]float64
}

func sheetOf(data *Data) sheet {
	rows, cols := data.X.Dims()
	var s sheet
	for j := range cols {
		s.features = append(s.features, data.Feature(j))
	}
	for i := range rows {
		row := make([]float64, cols, cols+1)
		for j := range row {
			row[j] = data.X.At(i, j)
		}
		s.rows = append(s.rows, append(row, data.Y[i]))
	}
	return s
}

func lines(each ...string) string { return strings.Join(each, "\n") + "\n" }

const cleanTable = "size,town,y\n1234.5,Köln,1\n-2,Bad Ems,0.25\n3000,Köln,7\n"

var cleanRows = [][]float64{{1234.5, 0, 1, 1}, {-2, 1, 0, 0.25}, {3000, 0, 1, 7}}

func savedForms(tb testing.TB) map[string]string {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(cleanTable, ",", "\t"))
	require.NoError(tb, err)
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanTable) }
	return map[string]string{
		"clean":                  cleanTable,
		"semicolons":             replace(",", ";"),
		"tabs":                   replace(",", "\t"),
		"pipes":                  replace(",", "|"),
		"comma and space":        replace(",", ", "),
		"blanks":                 replace(",", " \t ", "Bad Ems", `"Bad Ems"`, "\n", " \n  "),
		"all quoted":             strings.TrimSuffix(`"`+replace(",", `" , "`, "\n", "\"\n\""), `"`),
		"sep line":               "sep=~\r\n" + replace(",", "~"),
		"decimal commas":         replace(",", ";", ".", ","),
		"quoted decimal commas":  replace("1234.5", `"1234,5"`, "0.25", `"0,25"`),
		"blanks, decimal commas": replace(",", " ", ".", ",", "Bad Ems", `"Bad Ems"`),
		"thousands by comma":     replace("1234.5", `"1,234.5"`, "3000", `"3,000"`),
		"thousands by point":     replace(",", ";", "1234.5", "1.234,5", "3000", "3.000", ".", ","),
		"thousands by space":     replace(",", ";", "1234.5", "1\u202f234,5", "3000", "3 000", ".", ","),
		"thousands, 1252":        replace(",", ";", "1234.5", "1\xa0234,5", ".", ",", "ö", "\xf6"),
		"thousands, Swiss":       replace("1234.5", "1'234.5", "3000", "3’000"),
		"Unicode minus":          replace("-", "−"),
		"exponents":              replace("1234.5", "1.2345E+03", "3000", "+3e3", "7", "007"),
		"byte-order mark":        utf8Mark + cleanTable,
		"UTF-16":                 wide,
		"one stray byte":         strings.Replace(cleanTable, "ö", "\xf6", 1),
		"one split accent":       strings.Replace(cleanTable, "ö", "o\u0308", 1),
		"no-break spaces":        replace(" ", "\u00a0", "size", "\u00a0size ", "-2", "-2\u00a0"),
		"CRLF":                   replace("\n", "\r\n"),
		"CR":                     replace("\n", "\r"),
		"no last line end":       strings.TrimSpace(cleanTable),
		"Ctrl-Z":                 cleanTable + "\x1a",
		"code fence":             "```csv\n" + cleanTable + "```\n",
		"full-width digits":      replace("-2", "－２"),
		"notes with numbers":     "2024\nRows:,3,\n" + cleanTable,
		"title":                  "Towns, by size\n\n" + cleanTable,
		"title with a quote":     "\"Towns\" by size\n" + cleanTable,
		"padded title":           "Towns,,\n,,\nMade:,today,\n" + cleanTable,
		"group names":            "Where,,What\n" + cleanTable,
		"comments":               "# a, b, c\n#\n" + replace("0.25\n", "0.25\n# more\n"),
		"long comments":          strings.Repeat("# a note on the data\n", 5000) + "# " + cleanTable,
		"two index columns":      lines(",,size,town,y", "0,0,1234.5,Köln,1", "0,1,-2,Bad Ems,0.25", "1,0,3000,Köln,7"),
		"NumPy's header":         "# " + cleanTable,
		"empty rows":             "\n" + replace("\n", "\n,,\n \n\"\",,\n"),
		"trailing delimiters":    replace("\n", ",,\n"),
		"only rows trail":        "size,town,y\n" + strings.TrimPrefix(replace("\n", ",\n"), "size,town,y,\n"),
		"only the header trails": replace("y\n", "y,\n"),
		"pandas":                 lines(",size,town,y", "0,1234.5,Köln,1", "1,-2,Bad Ems,0.25", "2,3000,Köln,7"),
		"pandas twice":           lines("Unnamed: 0.1,Unnamed: 0,size,town,y", "0,0,1234.5,Köln,1", "1,1,-2,Bad Ems,0.25", "2,2,3000,Köln,7"),
		"write.table":            lines(`"size" "town" "y"`, `"1" 1234.5 "Köln" 1`, `"5" -2 "Bad Ems" 0.25`, `"7" 3000 "Köln" 7`),
		"write.table, unquoted":  lines("size\ttown\ty", "1\t1234.5\tKöln\t1", "2\t-2\tBad Ems\t0.25", "3\t3000\tKöln\t7"),
	}
}

func TestTableIsTheSameInEverySavedForm(t *testing.T) {
	want := sheet{[]string{"size", "town=Bad Ems", "town=Köln"}, cleanRows}
	for name, text := range savedForms(t) {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, want, sheetOf(mustRead(t, text, Options{})))
			piped, err := readAsPipe(t, text, Options{})
			require.NoError(t, err)
			assert.Equal(t, want, sheetOf(piped))
		})
	}
}

const (
	spectra         = "0.1,0.2,0.3\n0.2,0.5,0.1\n0.3,0.1,0.1\n0.7,0.1,0.9\n"
	labelledSpectra = "0.1,0.2,0.3,a\n0.2,0.5,0.1,b\n0.3,0.1,0.1,a\n0.7,0.1,0.9,b\n"
)

func TestHeaderIsToldFromRows(t *testing.T) {
	for _, c := range []struct {
		text, target string
		rows         int
		dialect      Dialect
	}{
		{text: lines("39, State-gov, <=50K", "50, Private, >50K"), target: "3", rows: 2},
		{text: lines("|1x3 Cross validator", "39, State-gov, <=50K", "50, Private, >50K"), target: "3", rows: 2},
		{text: lines("A11 6 1", "A12 48 2", "A14 12 1"), target: "3", rows: 3},
		{text: lines("1,5;2,5", "3,5;4,5"), target: "2", rows: 2},
		{text: lines("1,5 2,5", "3,5 4,5"), target: "2", rows: 2},
		{text: lines("a|b,1,2", "c|d,3,4"), target: "3", rows: 2},
		{text: lines("2020-01-01 10:00:00,1.5,2", "2020-01-01 11:00:00,2.5,3"), target: "3", rows: 2},
		{text: lines("#f00,1,2", "#0f0,3,4"), target: "3", rows: 2},
		{text: lines("sep=:", "1:2", "3:4"), target: "2", rows: 2},
		{text: "400,412.5,420,class\n" + labelledSpectra, target: "class", rows: 4},
		{text: "0.1,0.2,0.4,c\n" + labelledSpectra, target: "4", rows: 5},
		{text: "0.2,0.4,0.6\n" + spectra, target: "3", rows: 5},
		{text: lines("#,x,y", "1,3,4", "2,5,7"), target: "y", rows: 2},
		{text: lines("0,1", "0.5,1.5", "1.5,2.5"), target: "2", rows: 3},
		{text: lines("0,1,a", "1,0,b", "1,1,a"), target: "3", rows: 3},
		{text: lines(",colour,eats", "u,red,yes", "", "v,blue,no"), target: "eats", rows: 2},
		{text: lines("1,2,3", "4,5,6"), target: "3", rows: 2},
		{text: lines("0,1,2", "0.5,1.5,1", "1.5,2.5,0"), target: "2", rows: 2},
		{text: lines("0,1,2,3,4", "1,0,0,1,1", "0,0,1,1,0"), target: "4", rows: 2},
		{text: lines(",0,1", "0,5,6", "1,7,8"), target: "1", rows: 2},
		{text: lines("2019,2020,2021", "5,6,7", "8,9,1"), target: "2021", rows: 2},
		{text: lines("land,2019,2020", "a,6,7", "a,9,1"), target: "2020", rows: 2},
		{text: lines("1990,1995", "1985,2001", "1999,2003"), target: "2", rows: 3},
		{text: lines("colour,eats", "red,yes", "red,no", "blue,no"), target: "eats", rows: 3},
		{text: lines("red,yes", "red,no", "blue,yes"), target: "2", rows: 3},
		{text: lines("Made,today", "", "x,y", "1,2", "3,4"), target: "y", rows: 2},
		{text: lines("A study of two things", "1 2", "3 4"), target: "2", rows: 2},
		{text: lines("7,8", "1,2", "3,4"), target: "8", rows: 2, dialect: Dialect{Header: "yes"}},
		{text: lines("a,b", "c,d", "e,f"), target: "2", rows: 3, dialect: Dialect{Header: "no"}},
		{text: lines("5,6", "x,y", "1,2", "3,4"), target: "y", rows: 2, dialect: Dialect{Skip: 1}},
		{text: lines("x~y", "1~2", "3~4"), target: "y", rows: 2, dialect: Dialect{Delimiter: "~"}},
	} {
		t.Run(c.text, func(t *testing.T) {
			data := mustRead(t, c.text, Options{Dialect: c.dialect})
			assert.Equal(t, c.target, data.Schema.Target)
			assert.Len(t, data.Y, c.rows)
		})
	}
}

func TestDecimalMarkIsSettledByTheWholeFile(t *testing.T) {
	filler := strings.Repeat("1;2\n", 100_000)
	for _, c := range []struct {
		text, flag string
		first      float64
	}{
		{"x;y\n-1,234;1\n" + filler + "1;0,5\n", "", -1.234},
		{"x;y\n-1,234;1\n" + filler + "1;0.5\n", "", -1234},
		{"x;y\n1.234;1\n" + filler + "1.000.000;5\n", "", 1234},
		{"x;y\n1.234;1\n2;3\n", ".", 1.234},
		{"x;y\n1.234;1\n2;3\n", ",", 1234},
		{"x,y\n1.234,1\n2,3\n", "", 1.234},
		{"x;version;y\n1,5;1.2;1\n2;beta;3\n2;beta;3\n", "", 1.5},
	} {
		assert.Equal(t, c.first, mustRead(t, c.text, Options{Dialect: Dialect{Decimal: c.flag}}).X.At(0, 0))
	}
}

func TestFaultyTablesAreRefused(t *testing.T) {
	rows := strings.Repeat("1,a,2\n3,b,4\n", 30_000)
	for _, c := range []struct{ text, says string }{
		{"x,g,y\n", "no rows"},
		{"x;y\n1,234;2\n", "line 2, column 1: in column \"x\", the comma in a number such as 1,234 may be"},
		{"x;y\n1;2.500\n", "--decimal"},
		{"x\ty\n1\t2.500\n2\t950\n", "--decimal"},
		{"400,410,420\n" + spectra, "line 1: the line's numbers are in order and unlike those below them"},
		{"0.2,0.4,0.6,class\n" + labelledSpectra, "line 1: the line's numbers go in even steps"},
		{"x;y\n1.5;2\n3;4,5\n", `line 3, column 2: in column "y", the number implies a decimal comma, but the one at line 2, column 1`},
		{"0,1,2\n1,0,1\n0,2,2\n", "line 1: the line counts up, so it may be a header or a row; give --header"},
		{"x,g,y\n" + rows + "5,a", "line 60002, column 3: the row has 2 cells, and the table has 3 columns"},
		{"x,g,y\n" + rows + "5,a,b,6\n" + rows, "line 60002, column 4: the row has 4 cells"},
		{"x,g,y\n" + rows + "5,a,6,\n", "line 60002, column 4: the row has 4 cells"},
		{"x,g,y\n" + rows + "5,\"a,6\n" + rows, "line 60002, column 2: the quote that opens this cell is never closed"},
		{"x,g,y\n" + rows + "5,\"a\"b,6\n", "line 60002, column 2: text follows a closing quote"},
		{"x,g,y\n" + rows + "5,a\x00,6\n", "line 60002: byte 0x00"},
		{"x,g,y\n" + rows + "x,g,y\n" + rows, `line 60002, column 1: in column "x", "x" is not a number`},
		{"x,\"g,y\n1,a,2\n", "line 1, column 2: the quote"},
		{"1,2\n1,2,3\n4,5,6\n", "line 2, column 3: the row has 3 cells"},
		{"a,b,c\n1,2,3\n1,2\n1,2\n", "line 3, column 3: the row has 2 cells"},
		{"a,b,c\n1,2\n3,4\n", "line 2, column 3: the row has 2 cells"},
		{"a,b\n5,2,3\n4,5,6\n", "line 2, column 3: the row has 3 cells"},
		{"x,y\nkg,m\n1,2\n3,4\n", `line 2, column 1: in column "x", "kg" is not a number`},
		{"g,x,y\na,1,2\nb,3,4\na,5,6\nTotal,,12\n", "line 5, column 1: the last row is labelled as a total"},
		{"x,g,y\n" + rows + "120000,,180000\n", "line 60002, column 1: the last row holds the totals"},
		{"x,y\n" + strings.Repeat("1,yes\n2,no\n", 20) + "3,ye", `line 42, column 2: the file ends in "ye"`},
		{"1,0.5\n0.5", "line 2, column 2: the row has 1 cell"},
		{"x,g,y\n" + rows + "Source: the ministry\n", "line 60002, column 2: the row has 1 cell"},
	} {
		_, err := readFile(t, c.text, Options{})
		if assert.Error(t, err, c.says) {
			assert.ErrorContains(t, asFault(t, err), c.says)
		}
	}
}

func TestTotalMayBeACategory(t *testing.T) {
	assert.Len(t, mustRead(t, lines("loss,y", "total,1", "partial,2", "partial,5", "total,4"), Options{}).Y, 4)
}

func TestQuotesMaySpanChunks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	notes := []string{"a\n1,2,3\nb", `5" disk, "new"`, strings.Repeat("\"\n,", 40) + "z", strings.Repeat("long\n", 60_000) + "z"}
	var text strings.Builder
	writer := csv.NewWriter(&text)
	require.NoError(t, writer.Write([]string{"x", "note", "y"}))
	var chosen []int
	for i := range 6000 {
		chosen = append(chosen, max(random.IntN(3), 3*count(i == 3000)))
		require.NoError(t, writer.Write([]string{fmt.Sprint(i), notes[chosen[i]], fmt.Sprint(i % 7)}))
	}
	writer.Flush()
	atEachThreadCount(t, func(t *testing.T) {
		data, line := mustRead(t, text.String(), Options{Target: "note"}), 2
		require.Len(t, data.Y, len(chosen))
		for i, note := range chosen {
			require.Equal(t, notes[note], data.Labels[int(data.Y[i])])
			require.Equal(t, float64(i), data.X.At(i, 0))
			require.Equal(t, fmt.Sprint("line ", line), data.Place(i))
			line += 1 + strings.Count(notes[note], "\n")
		}
	})
}

func TestThreeDecimalsBetweenTabsAreReadWithAWarning(t *testing.T) {
	text := lines("x\tn\ty", "1.250\t7\t2.500", "12.125\t8\t3.000")
	data := mustRead(t, text, Options{})
	assert.Equal(t, [][]float64{{1.25, 7, 2.5}, {12.125, 8, 3}}, sheetOf(data).rows)
	require.Len(t, data.Warnings, 1)
	assert.Contains(t, data.Warnings[0], "--decimal")

	got, err := scanTable(t, text, data.Schema)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{1.25, 7}, {12.125, 8}}, got.rows)
	assert.Equal(t, data.Warnings, got.warnings)
	for _, whole := range []string{"950\t7\t2.500\n", "1.250\t7\t950\n"} {
		_, err = scanTable(t, text+whole, data.Schema)
		assert.ErrorContains(t, err, "--decimal")
	}
}

func TestNumbersNeverBecomeLevelsInSilence(t *testing.T) {
	column := func(word string) string { return "x,y\n" + strings.Repeat("1,5\n2,6\n"+word+",8\n", 9) }
	for _, word := range []string{"N/A", "#DIV/0!", "#N/A", ".", `\N`} {
		_, err := readFile(t, column(word), Options{})
		require.ErrorContains(t, err, "line 4, column 1", word)
	}
	for text, says := range map[string]string{
		column("3+"):                   "most cells are numbers",
		lines("x,y", "5%,1", "12 %,2"): "per cent",
		lines("x,y", "-$5,1", "€7,2"):  "currency",
	} {
		assert.Contains(t, strings.Join(mustRead(t, text, Options{}).Warnings, "\n"), says)
	}
}
