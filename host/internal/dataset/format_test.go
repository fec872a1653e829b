package dataset

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func inputOf(text string) *input {
	source := strings.NewReader(text)
	return newInput(source, source, &progress{total: source.Size()}, func() {})
}

func guess(t *testing.T, text string) (format, error) {
	t.Helper()
	return inputOf(text).identify(Dialect{}, formatLIBSVM)
}

func gzipOf(t *testing.T, text string) string {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return packed.String()
}

func TestFormatsAreToldApart(t *testing.T) {
	for want, texts := range map[format][]string{
		formatLIBSVM: {
			"1 1:1\n", "1 12:30\n-1 13:45\n", "1 3:1 12", "1 qid:3 1:.5\n", " 1:2 3:4\n", "1,0 2:1\n", "1 1:0,5 2:0,25\n",
			"1 1:05\n2 1:10 2:20\n", "cat 1:0.5 2:3\ndog 1:1 2:2\n", "My data, as of May\n1 1:2 3:4\n", "# a,b,c\n1 1:1 # d;e\n",
			"1 1:nan\n", strings.Repeat("-1\n", 100_000) + "1 5:1\n", strings.Repeat("# note, and more\n", 9000) + "1 5:1\n",
		},
		formatTable: {
			"age,y\n31,1\n", "1\t2\t3\n4\t5\t6\n", "1 2\n", "y\n1\n", "\xff\xfea\x00,\x00b\x00", strings.Repeat("0.5,", 50_000),
			"time;y\n2020-01-01 12:30:00;1\n", "time,y\n2020-01-01 12:30,1\n", "12:30,1\n13:45,0\n", "12:30,1,2\n", "y\tstart\n1\t12:30\n0\t09:15\n",
			"y start\n" + strings.Repeat("1 12:30\n0 13:00\n", 999), "1 12:30 4.5\n0 13:10 2.5\n", "12:30 1\n13:30 0\n", "1 16:9 4.5 3.5\n",
			"team\tscore\nA\t3:1\n", "Report: 12:30\na,b\n1,2\n", "1, 12:30, 5\n", "PAR1,PAR2\n1,2\n", "[1],[2]\n1,2\n", "<5,>5\n1,2\n",
			"ORC,BM\n1,2\n", "BZh,y\n1,2\n", "{a},{b}\n1,2\n", "<DATE> <OPEN>\n1 2\n", strings.Repeat("# 1 1:1\n", 9000) + "a,b\n",
			"id,note\n" + strings.Repeat("1,plain\n", 50) + "2,\"odds\n5 3:1\n\"\n",
		},
		formatMTX:     {"%%MatrixMarket matrix", utf8Mark + "%%MatrixMarket matrix", "% title\n%%MatrixMarket matrix\n1 1 1\n"},
		formatParquet: {"PAR1\x15"},
		formatNPY:     {npyMagic},
	} {
		for _, text := range texts {
			for _, saved := range []string{text, gzipOf(t, text)} {
				found, err := guess(t, saved)
				require.NoError(t, err, quote(text))
				assert.Equal(t, want, found, quote(text))
			}
		}
	}
}

func TestPublicFilesAreToldApart(t *testing.T) {
	for folder, want := range map[string]format{"libsvm": formatLIBSVM, "svmlight": formatLIBSVM, "tables": formatTable, "nist/*": formatTable} {
		paths, err := filepath.Glob(sharedFile(t, folder+"/*"))
		require.NoError(t, err)
		require.NotEmpty(t, paths)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			found, err := guess(t, string(text))
			require.NoError(t, err, path)
			assert.Equal(t, want, found, path)
		}
	}
}

func TestTimesOfDayWithoutAHeaderNeedTheFlag(t *testing.T) {
	const text = "1 12:30\n0 09:15\n"
	_, err := guess(t, text)
	require.ErrorContains(t, asFault(t, err), "--format libsvm or --format table")
	assert.Equal(t, 15.0, mustRead(t, text, Options{Dialect: Dialect{Format: "libsvm"}}).X.At(1, 8))
}

func TestSampleThatStopsInsideAPairIsNoTable(t *testing.T) {
	for padding := 32<<10 - 15; padding <= 32<<10; padding++ {
		mustRead(t, strings.Repeat("\n", padding)+"1 qid:1 123:1\n", Options{})
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for text, name := range map[string]string{
		"PK\x03\x04\x14\x00data.svm": "zip", "PK\x03\x04\x14\x00arr_0.npy": ".npz", "PK\x03\x04\x14\x00xl/workbook.xml": "workbook",
		"\xd0\xcf\x11\xe0\xa1\xb1": "workbook", "a.svm\x00\x00ustar\x00": "tar", "%PDF-1.7\n": "PDF", "SQLite format 3\x00": "SQLite",
		`[{"a": 1, "b": 2}]`: "JSON", "{\"a\": 1}\n{\"a\"": "JSON", utf8Mark + " [[1, 2],\n[3, 4]]": "JSON", "\xff\xfe[\x001\x00]\x00": "JSON",
		"<!DOCTYPE html>\n": "HTML", "<rows><row a=\"1\"/>": "XML", "% iris\n@RELATION iris\n": "ARFF", "\x80\x04\x95": "pickle",
		"X\n\x00\x00\x00\x03": ".rds", "RDX3\nX\n": ".RData", "MATLAB 5.0 MAT-file": "MATLAB", "$FL2@(#) IBM\x00": "SPSS",
		"<stata_dta><header>": "Stata", "HEADER RECORD*******LIBRARY": "SAS", "\x89PNG\r\n": "PNG", "\xff\xd8\xff\xe0": "JPEG",
		"a,b\n1,2\x00": "binary data",
	} {
		for _, saved := range []string{text, gzipOf(t, text)} {
			_, err := readFile(t, saved, Options{})
			require.ErrorContains(t, asFault(t, err), name)
			require.ErrorContains(t, err, formatsRead)
		}
	}
}

func TestBadDialects(t *testing.T) {
	array := npyOf("|u1", "(1, 2)", "12")
	for _, c := range []struct {
		text    string
		dialect Dialect
		says    string
	}{
		{"1 1:1", Dialect{Format: "xlsx"}, "give table, libsvm, npy, parquet or mtx"},
		{"1 1:1", Dialect{Header: "maybe"}, "give yes or no"},
		{"1 1:1", Dialect{Decimal: ";"}, "--decimal"},
		{"1 1:1", Dialect{IndexBase: "2"}, "give 0 or 1"},
		{"1 1:1", Dialect{Encoding: "klingon"}, "--encoding"},
		{"1 1:1", Dialect{Skip: -1}, "negative"},
		{"1 1:1", Dialect{Skip: 5}, "empty"},
		{"1 1:1", Dialect{Header: "no"}, "--header does not apply to LIBSVM text"},
		{"1 1:1", Dialect{Format: "npy"}, "does not start as"},
		{"1 1:1\n\xe9", Dialect{Encoding: "utf-8"}, "line 2 is not UTF-8"},
		{"1 1:1", Dialect{Format: "mtx"}, "not a Matrix Market file"},
		{"a,b\n1,2", Dialect{Format: "libsvm"}, "line 1, column 1"},
		{"a,b\n1,2", Dialect{IndexBase: "0"}, "--index-base does not apply"},
		{"title\r\n1 1:1\n1 0:1", Dialect{IndexBase: "1", Skip: 1}, "line 3, column 3: index 0 occurs"},
		{array, Dialect{Format: "table"}, "this is a NumPy"},
		{array, Dialect{Skip: 1}, "--skip does not apply"},
		{array, Dialect{Encoding: "utf-8"}, "--encoding does not apply"},
	} {
		_, err := readFile(t, c.text, Options{Dialect: c.dialect})
		assert.ErrorContains(t, asFault(t, err), c.says)
	}
}

func TestSkipAndIndexBaseInLIBSVM(t *testing.T) {
	got := contentOf(mustRead(t, "a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,t,u,v,w,x,y,z\r\n\r1 1:5\n\n2 2:6", Options{Dialect: Dialect{Skip: 2, IndexBase: "0"}}))
	assert.Equal(t, content{[]string{"0", "1", "2"}, []string{"line 3", "line 5"}, bitsOf(1, 2), [][]uint64{bitsOf(0, 5, 0), bitsOf(0, 0, 6)}}, got)
}

func decoded(text, encoding string) (string, error) {
	in, dialect := inputOf(text), Dialect{Format: "table", Encoding: encoding}
	if _, err := in.identify(dialect, ""); err != nil {
		return "", err
	}
	all, err := io.ReadAll(in.stream)
	return string(all), err
}

func TestEncodings(t *testing.T) {
	long := strings.Repeat("€", 100_000)
	for _, c := range []struct{ text, encoding, want string }{
		{long, "utf8", long},
		{"\xff\xfe\x00\x00\xe9\x00\x00\x00", "", "é"},
		{"\xac\x20", "UTF-16LE", "€"},
		{"\xc3\xa9", "windows-1252", "Ã©"},
		{"\xb3", "iso-8859-2", "ł"},
		{"\x82", "cp850", "é"},
		{"\x8e", "macintosh", "é"},
		{"\x93\xfa", "Shift_JIS", "日"},
	} {
		got, err := decoded(c.text, c.encoding)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
	_, err := decoded(long+"\r\n\r\n\xe9", "utf-8")
	assert.ErrorContains(t, asFault(t, err), "line 3 is not UTF-8")
}
