package dataset

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

func npyWithHeader(version byte, header, data string) string {
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)+1))
	return npyMagic + string([]byte{version, 0}) + string(length[:4-2*count(version == 1)]) + header + "\n" + data
}

func npyOf(descr, shape, data string) string {
	return npyWithHeader(1, "{'descr': '"+descr+"', 'fortran_order': False, 'shape': "+shape+", }   ", data)
}

// array is a .npy file to be generated.
type array struct {
	descr      string
	fortran    bool
	rows, cols int
	at         func(i, j int) float64
}

func (a array) encode() string {
	size := int(a.descr[2] - '0')
	data := make([]byte, 0, a.rows*a.cols*size+8)
	for k := range a.rows * a.cols {
		value := a.at(k/a.cols, k%a.cols)
		if a.fortran {
			value = a.at(k%a.rows, k/a.rows)
		}
		word := uint64(int64(value))
		switch a.descr[1:] {
		case "f4":
			word = uint64(math.Float32bits(float32(value)))
		case "f8":
			word = math.Float64bits(value)
		}
		data = binary.LittleEndian.AppendUint64(data, word)[:len(data)+size]
		if a.descr[0] == '>' {
			slices.Reverse(data[len(data)-size:])
		}
	}
	order := map[bool]string{false: "False", true: "True"}[a.fortran]
	return npyWithHeader(1, fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%d, %d), }", a.descr, order, a.rows, a.cols), string(data))
}

// check reads the array as a file and as a pipe. Columns count from 1.
func (a array) check(t *testing.T, target int, drop ...int) {
	opts := Options{Target: strconv.Itoa(target)}
	for _, column := range drop {
		opts.Drop = append(opts.Drop, strconv.Itoa(column))
	}
	var want content
	var kept []int
	for column := 1; column <= a.cols; column++ {
		if column != target && !slices.Contains(drop, column) {
			kept, want.features = append(kept, column), append(want.features, strconv.Itoa(column))
		}
	}
	for i := range a.rows {
		row := make([]float64, len(kept))
		for j, column := range kept {
			row[j] = a.at(i, column-1)
		}
		want.rows, want.places = append(want.rows, bitsOf(row...)), append(want.places, "row "+strconv.Itoa(i+1))
		want.labels = append(want.labels, math.Float64bits(a.at(i, target-1)))
	}
	file := a.encode()
	require.Equal(t, want, contentOf(mustRead(t, file, opts)))
	data, err := readAsPipe(t, file, opts)
	require.NoError(t, err)
	require.Equal(t, want, contentOf(data))
}

func TestNPYTypes(t *testing.T) {
	for code, extreme := range map[string]float64{
		"b1": 1, "i1": -128, "i2": -32767, "i4": -1<<31 + 1, "i8": -1<<52 - 1,
		"u1": 255, "u2": 65534, "u4": 1<<32 - 2, "u8": 1 << 62, "f4": -0x1.8p100, "f8": math.MaxFloat64,
	} {
		for _, descr := range []string{"<" + code, ">" + code} {
			t.Run(descr, func(t *testing.T) {
				at := func(i, j int) float64 { return []float64{0, 1, extreme}[(i+j*j)%3] }
				array{descr, false, 4, 3, at}.check(t, 3)
				array{descr, true, 4, 3, at}.check(t, 3)
			})
		}
	}
}

func TestNPYHalfFloats(t *testing.T) {
	data := mustRead(t, npyOf(">f2", "(1, 6)", "\x3c\x00\xc1\x00\x7b\xff\x00\x01\x80\x00\x04\x00"), Options{})
	assert.Equal(t, bitsOf(1, -2.5, 65504, 0x1p-24, math.Copysign(0, -1)), contentOf(data).rows[0])
	assert.Equal(t, []float64{0x1p-14}, data.Y)
	_, err := readFile(t, npyOf(">f2", "(1, 2)", "\xfc\x00\x7e\x00"), Options{})
	assert.ErrorContains(t, err, "row 1, column 1: the value is -Inf")
}

func TestNPYShapesAcrossTiles(t *testing.T) {
	atEachThreadCount(t, func(t *testing.T) {
		for _, shape := range [][2]int{{1, 5}, {4100, 37}, {2, pieceElements + 5}, {pieceElements + 5, 5}} {
			for _, fortran := range []bool{false, true} {
				a := array{"<f8", fortran, shape[0], shape[1], func(i, j int) float64 { return float64(i*shape[1] + j) }}
				if a.check(t, 3, a.cols, 1); !testing.Short() {
					a.check(t, a.cols)
				}
			}
		}
	})
}

func TestNPYHeaderSpellings(t *testing.T) {
	for version, header := range map[byte]string{
		1: `{'descr': '|u1', 'fortran_order': False, 'shape': (1L, 2L), }`,
		2: `{"shape":(1,2,),"fortran_order":True,"descr":"u1"}`,
		3: `{ 'descr' : '=u1' , 'fortran_order' : False , 'shape' : ( 1 , 2 ) }`,
	} {
		assert.Equal(t, []float64{7}, mustRead(t, npyWithHeader(version, header, "\x05\x07"), Options{}).Y)
	}
}

func TestNPYReportsTheFirstNonFiniteValueInUse(t *testing.T) {
	at := func(i, j int) float64 {
		switch {
		case i >= 30_000 && j == 0:
			return math.Inf(1)
		case i >= 20_000 && j == 2:
			return math.NaN()
		}
		return 1
	}
	atEachThreadCount(t, func(t *testing.T) {
		for _, a := range []array{{"<f8", false, 50_000, 4, at}, {">f4", true, 50_000, 4, at}} {
			file := a.encode()
			_, err := readFile(t, file, Options{})
			require.ErrorContains(t, asFault(t, err), "row 20001, column 3: the value is NaN")
			_, err = readFile(t, file, Options{Target: "1", Drop: []string{"3"}})
			require.ErrorContains(t, asFault(t, err), "row 30001, column 1: the target is +Inf")
			mustRead(t, file, Options{Drop: []string{"1", "3"}})
		}
	})
}

var badNPY = []struct{ file, says string }{
	{npyMagic, "cut short"},
	{npyMagic + "\x01\x00\xff\x00{", "cut short"},
	{npyMagic + "\x04\x00\x00\x00", "version is 4.0"},
	{npyMagic + "\x02\x00\xff\xff\xff\xff", "past the limit"},
	{npyWithHeader(1, "", ""), "malformed"},
	{npyWithHeader(1, "{'descr': '<f8'", ""), "malformed"},
	{npyWithHeader(1, "{'descr': '<f8', 'shape': (1, 2), '\x1b': True}", ""), "malformed"},
	{npyWithHeader(1, "{'descr': [('a', '<f8')], 'fortran_order': False, 'shape': (1,)}", ""), "structured"},
	{npyOf("<f8", "(-1, 2)", ""), "malformed"},
	{npyOf("<f8", "()", ""), "0-D"},
	{npyOf("<f8", "(3,)", ""), "1-D"},
	{npyOf("<f8", "(2, 2, 2)", ""), "3-D"},
	{npyOf("<f8", "(0, 2)", ""), "no rows"},
	{npyOf("<f8", "(2, 1)", strings.Repeat("\x00", 16)), "need 2 columns"},
	{npyOf("<c16", "(2, 2)", ""), "complex"},
	{npyOf("|O", "(2, 2)", ""), "objects"},
	{npyOf("<U5", "(2, 2)", ""), "text"},
	{npyOf("<f16", "(1, 2)", strings.Repeat("\x01", 32)), "layout cannot be told"},
	{npyOf("<", "(2, 2)", ""), "or a float"},
	{npyOf("<f8", "(4611686018427387904, 4)", ""), "147573952589676412928 bytes"},
	{npyOf("<f8", "(1, 2)", strings.Repeat("\x00", 15)), "cut short"},
	{npyOf("|u1", "(2, 2)", "123"), "cut short"},
	{npyOf("|u1", "(2, 2)", "12345"), "more bytes follow"},
}

func TestBadNPY(t *testing.T) {
	for _, c := range badNPY {
		_, err := readFile(t, c.file, Options{})
		require.ErrorContains(t, asFault(t, err), c.says)
		_, err = readAsPipe(t, c.file, Options{})
		require.ErrorContains(t, asFault(t, err), c.says)
	}
}

func TestNPYBadOptions(t *testing.T) {
	for says, opts := range map[string]Options{
		`--target names "y"`:  {Target: "y"},
		"from 1 to 3":         {Drop: []string{"4"}},
		"which is the target": {Drop: []string{"3"}},
		"leaves no feature":   {Drop: []string{"1", "2"}},
	} {
		_, err := readFile(t, npyOf("|u1", "(1, 3)", "123"), opts)
		assert.ErrorContains(t, asFault(t, err), says)
	}
}

func TestNPYBudget(t *testing.T) {
	var refusal *core.MemoryError
	_, err := readFile(t, npyOf("|u1", "(100, 10)", strings.Repeat("1", 1000)), Options{Memory: 7999})
	require.ErrorAs(t, err, &refusal)
	assert.Equal(t, int64(8000), refusal.Need)
	_, err = readAsPipe(t, npyOf("<f8", "(1000000000000, 1000)", ""), Options{Memory: math.MaxInt64})
	require.ErrorAs(t, err, &refusal)
}

func FuzzNPY(f *testing.F) {
	for _, c := range badNPY {
		f.Add(c.file)
	}
	for _, descr := range []string{"<f8", ">f4", "<i2", "|b1"} {
		f.Add(array{descr, descr[0] == '>', 2, 3, func(i, j int) float64 { return float64(i - j) }}.encode())
	}
	f.Fuzz(func(t *testing.T, file string) {
		if binaryFormatOf([]byte(file)) != formatNPY {
			return
		}
		data, err := readAsFile(t, file, chunkBytes)
		piped, pipeErr := readAsPipe(t, file, Options{Memory: 8 * int64(len(file))})
		if err != nil {
			require.Error(t, asFault(t, err))
			require.Error(t, pipeErr)
			return
		}
		require.NoError(t, pipeErr)
		got := contentOf(data)
		require.Equal(t, got, contentOf(piped))
		for _, word := range slices.Concat(append(got.rows, got.labels)...) {
			require.LessOrEqual(t, math.Abs(math.Float64frombits(word)), math.MaxFloat64)
		}
	})
}
