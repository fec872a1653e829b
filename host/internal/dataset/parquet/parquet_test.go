package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"testing"

	library "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const testMemory = 16 << 20

var errTooMuch = errors.New("too much memory")

func open(file []byte) (*File, error) {
	return Open(bytes.NewReader(file), int64(len(file)), Limits{Expansion: 4 * testMemory, Rows: 1 << 18, Memory: func(bytes int64) error {
		if bytes > testMemory {
			return errTooMuch
		}
		return nil
	}})
}

// readAll returns each readable column as text, and each numeric one as numbers too.
func readAll(file []byte) (texts [][]string, numbers [][]float64, err error) {
	f, err := open(file)
	if err != nil {
		return nil, nil, err
	}
	for _, column := range f.Columns[:min(len(f.Columns), 8)] {
		if column.Unreadable != "" {
			continue
		}
		cells, err := readColumn(f.Texts(column), f.Rows)
		if texts = append(texts, cells); err == nil && column.IsNumeric() {
			var values []float64
			values, err = readColumn(f.Numbers(column), f.Rows)
			numbers = append(numbers, values)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return texts, numbers, nil
}

func readColumn[T float64 | string](cursor *Cursor[T], rows int64) ([]T, error) {
	cells := make([]T, rows)
	for part := range slices.Chunk(cells, 77) {
		if err := cursor.Read(part); err != nil {
			return nil, err
		}
	}
	return cells, nil
}

// written is a file of one column, as parquet-go writes it.
func written(tb testing.TB, node library.Node, values []library.Value, options ...library.WriterOption) []byte {
	var file bytes.Buffer
	writer := library.NewWriter(&file, append(options, library.NewSchema("", library.Group{"x": node}))...)
	for _, value := range values {
		level := 0
		if node.Optional() && !value.IsNull() {
			level = 1
		}
		_, err := writer.WriteRows([]library.Row{{value.Level(0, level, 0)}})
		require.NoError(tb, err)
	}
	require.NoError(tb, writer.Close())
	return file.Bytes()
}

type sample struct {
	node      library.Node
	encodings []encoding.Encoding
	draw      func(*rand.Rand) (library.Value, string)
}

var (
	forAny      = []encoding.Encoding{&library.Plain, &library.RLEDictionary}
	forIntegers = append(slices.Clip(forAny), &library.DeltaBinaryPacked, &library.ByteStreamSplit)
	samples     = []sample{
		{library.Leaf(library.BooleanType), []encoding.Encoding{&library.Plain, &library.RLE}, func(r *rand.Rand) (library.Value, string) {
			if r.IntN(20) == 0 {
				return library.BooleanValue(false), "False"
			}
			return library.BooleanValue(true), "True"
		}},
		{library.Int(32), forIntegers, func(r *rand.Rand) (library.Value, string) {
			x := int32(r.Uint32())
			return library.Int32Value(x), strconv.Itoa(int(x))
		}},
		{library.Int(64), forIntegers, func(r *rand.Rand) (library.Value, string) {
			x := int64(r.Uint64()) >> r.IntN(64)
			return library.Int64Value(x), strconv.FormatInt(x, 10)
		}},
		{library.Leaf(library.DoubleType), append(slices.Clip(forAny), &library.ByteStreamSplit), func(r *rand.Rand) (library.Value, string) {
			x := r.NormFloat64()
			return library.DoubleValue(x), strconv.FormatFloat(x, 'f', -1, 64)
		}},
		{library.String(), append(slices.Clip(forAny), &library.DeltaLengthByteArray, &library.DeltaByteArray), func(r *rand.Rand) (library.Value, string) {
			x := strings.Repeat("é", r.IntN(4)) + strconv.Itoa(r.IntN(30))
			return library.ByteArrayValue([]byte(x)), x
		}},
		{library.Leaf(library.FixedLenByteArrayType(3)), append(slices.Clip(forAny), &library.DeltaByteArray), func(r *rand.Rand) (library.Value, string) {
			x := fmt.Sprintf("%03d", r.IntN(30))
			return library.FixedLenByteArrayValue([]byte(x)), x
		}},
	}
	allCodecs = []compress.Codec{&library.Uncompressed, &library.Snappy, &library.Gzip, &library.Brotli, &library.Zstd, &library.Lz4Raw}
)

// eachSample goes through the types, encodings and page versions, with and without nulls, and takes the codecs in turn.
func eachSample(tb testing.TB, rows int, codecs []compress.Codec, visit func(name string, file []byte, want []string)) {
	random, turn := rand.New(rand.NewPCG(1, 2)), 0
	for _, s := range samples {
		for _, encoding := range s.encodings {
			for variant := range 4 {
				node, codec := library.Encoded(s.node, encoding), codecs[(turn+turn/4)%len(codecs)]
				if turn++; variant >= 2 {
					node = library.Optional(node)
				}
				values, want := make([]library.Value, rows), make([]string, rows)
				for i := range values {
					if !node.Optional() || i > rows/2 && random.IntN(3) > 0 {
						values[i], want[i] = s.draw(random)
					}
				}
				file := written(tb, node, values, library.Compression(codec), library.DataPageVersion(1+variant%2),
					library.MaxRowsPerRowGroup(int64(rows*2/5)), library.PageBufferSize(2048))
				visit(fmt.Sprint(s.node.Type(), encoding, codec, variant), file, want)
			}
		}
	}
}

func TestTypesEncodingsAndCodecs(t *testing.T) {
	eachSample(t, 1500, allCodecs, func(name string, file []byte, want []string) {
		texts, numbers, err := readAll(file)
		require.NoError(t, err, name)
		require.Equal(t, [][]string{want}, texts, name)
		for _, column := range numbers {
			for i, number := range column {
				parsed, err := strconv.ParseFloat(want[i], 64)
				require.True(t, number == parsed && err == nil || math.IsNaN(number) && want[i] == "", name)
			}
		}
	})
}

func TestLogicalTypes(t *testing.T) {
	for want, c := range map[string]struct {
		node    library.Node
		value   library.Value
		numeric bool
	}{
		"4294967295":                 {library.Uint(32), library.Int32Value(-1), true},
		"18446744073709551615":       {library.Uint(64), library.Int64Value(-1), true},
		"-0.07":                      {library.Decimal(2, 9, library.Int32Type), library.Int32Value(-7), true},
		"900719925474099.35":         {library.Decimal(2, 18, library.Int64Type), library.Int64Value(90071992547409935), true},
		"-25.6":                      {library.Decimal(1, 4, library.FixedLenByteArrayType(2)), library.FixedLenByteArrayValue([]byte{0xff, 0}), true},
		"1.5":                        {library.Leaf(library.FloatType), library.FloatValue(1.5), true},
		"1969-12-31":                 {library.Date(), library.Int32Value(-1), false},
		"2001-09-09 01:46:40.5":      {library.Timestamp(library.Millisecond), library.Int64Value(1e12 + 500), false},
		"1970-01-02":                 {library.Timestamp(library.Nanosecond), library.Int64Value(86400e9), false},
		"01:00:00.000001":            {library.Time(library.Microsecond), library.Int64Value(3600e6 + 1), false},
		"2000-01-01 00:00:00.000001": {library.Leaf(library.Int96Type), library.Int96Value(deprecated.Int96{1000, 0, 2451545}), false},
		"0xff00":                     {library.Leaf(library.ByteArrayType), library.ByteArrayValue([]byte{0xff, 0}), false},

		"00000000-0000-0000-0000-000000000000": {library.UUID(), library.FixedLenByteArrayValue(make([]byte, 16)), false},
	} {
		texts, numbers, err := readAll(written(t, c.node, []library.Value{c.value}))
		require.NoError(t, err, want)
		assert.Equal(t, [][]string{{want}}, texts)
		if number, _ := strconv.ParseFloat(want, 64); c.numeric {
			assert.Equal(t, [][]float64{{number}}, numbers)
		} else {
			assert.Empty(t, numbers, want)
		}
	}
}

func TestHalfFloats(t *testing.T) {
	for half, want := range map[uint16]float64{0x3c00: 1, 0xc100: -2.5, 0x7bff: 65504, 1: 0x1p-24, 0xfc00: math.Inf(-1), 0x7c00: math.Inf(1)} {
		assert.Equal(t, want, halfOf(binary.LittleEndian.AppendUint16(nil, half)))
	}
	assert.True(t, math.IsNaN(halfOf([]byte{0, 0x7e})))
}

func TestHadoopLZ4(t *testing.T) {
	block, err := library.Lz4Raw.Encode(nil, []byte("abc"))
	require.NoError(t, err)
	framed := append([]byte{0, 0, 0, 3, 0, 0, 0, byte(len(block))}, block...)
	for want, packed := range map[string][]byte{"abcabc": bytes.Repeat(framed, 2), "abc": block} {
		f := &File{limits: Limits{Memory: func(int64) error { return nil }}}
		plain, err := f.decompress(format.Lz4, packed, int64(len(want)))
		require.NoError(t, err)
		assert.Equal(t, want, string(plain))
	}
}

func withFooter(pages, footer []byte) []byte {
	return slices.Concat([]byte(magic), pages, footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte(magic))
}

// forged has one column of one page, and claims what it is told to.
func forged(tb testing.TB, rows int32, codec format.CompressionCodec, size int32, encoding format.Encoding, data string) []byte {
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &format.PageHeader{
		UncompressedPageSize: size, CompressedPageSize: int32(len(data)),
		DataPageHeader: thrift.New(format.DataPageHeader{NumValues: rows, Encoding: encoding}),
	})
	require.NoError(tb, err)
	meta, err := thrift.Marshal(new(thrift.CompactProtocol), &footer{
		Schema: []format.SchemaElement{{NumChildren: thrift.New[int32](1)}, {Name: "x", Type: thrift.New(format.Int64)}},
		Groups: []rowGroup{{Rows: int64(rows), Chunks: []chunk{{Pages: pageRange{Codec: codec, DataOffset: 4}}}}},
	})
	require.NoError(tb, err)
	return withFooter(append(header, data...), meta)
}

func lies(tb testing.TB) map[string][]byte {
	const huge = "\xfe\xff\xff\xff\x07"
	return map[string][]byte{
		"lacks its footer":                      []byte("PAR1\x15\x00"),
		"footer claims 4294967295":              []byte("PAR1\xff\xff\xff\xffPAR1"),
		"malformed, by a list":                  withFooter(nil, []byte("\x29\xfc"+huge)),
		"malformed, by nesting":                 withFooter(nil, bytes.Repeat([]byte{0xfc}, 1<<20)),
		"malformed, by nested lists":            withFooter(nil, append([]byte{0xf9}, bytes.Repeat([]byte{0x19}, 1<<20)...)),
		"malformed, by a lack of fields":        withFooter(nil, []byte{0}),
		"too much memory, for a list":           withFooter(nil, append([]byte("\x29\xfc\x80\x80\x40"), make([]byte, 1<<20)...)),
		"limit of 262144 rows":                  forged(tb, math.MaxInt32, format.Uncompressed, 0, format.Plain, ""),
		"fewer values":                          forged(tb, 2, format.Uncompressed, 8, format.Plain, "12345678"),
		"expand past the limit":                 forged(tb, 1, format.Zstd, math.MaxInt32, format.Plain, "1"),
		"too much memory, for a page":           forged(tb, 1, format.Gzip, 2*testMemory, format.Plain, "1"),
		"SNAPPY data does not give":             forged(tb, 1, format.Snappy, 8, format.Plain, huge),
		"LZ4_RAW data does not give":            forged(tb, 1, format.Lz4Raw, 8, format.Plain, "\xff\xff"),
		"compressed with LZO":                   forged(tb, 1, format.LZO, 8, format.Plain, "1"),
		"a dictionary that has 0":               forged(tb, 1, format.Uncompressed, 7, format.RLEDictionary, "\x01"+huge+"\x00"),
		"differences have a malformed header":   forged(tb, 1, format.Uncompressed, 9, format.DeltaBinaryPacked, "\x80\x01\x04"+huge+"\x00"),
		"INT64 values in the encoding BIT_PACK": forged(tb, 1, format.Uncompressed, 1, format.BitPacked, "1"),
	}
}

func allocatedBy(work func()) uint64 {
	// Unlike ReadMemStats, this does not stop the world.
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	before := sample[0].Value.Uint64()
	work()
	metrics.Read(sample)
	return sample[0].Value.Uint64() - before
}

func TestLiesAreRefusedBeforeTheyAreAllocated(t *testing.T) {
	for says, file := range lies(t) {
		var err error
		assert.Less(t, allocatedBy(func() { _, _, err = readAll(file) }), uint64(testMemory), says)
		says, _, _ = strings.Cut(says, ",")
		assert.ErrorContains(t, err, says)
	}
}

func TestChecksumAndTruncation(t *testing.T) {
	file := written(t, library.Encoded(library.String(), &library.Plain), []library.Value{library.ByteArrayValue([]byte("abc"))})
	for length := range file {
		_, _, err := readAll(file[:length])
		require.ErrorAs(t, err, new(*FormatError))
	}
	_, _, err := readAll(bytes.ReplaceAll(file, []byte("abc"), []byte("abd")))
	assert.ErrorContains(t, err, "checksum")
}

// withoutChecksums sets them to zero, so that a change to a page reaches the decoders.
func withoutChecksums(tb testing.TB, file []byte) []byte {
	f, err := open(file)
	require.NoError(tb, err)
	file = slices.Clone(file)
	for offset := int64(len(magic)); ; {
		start := offset
		header, err := f.readPageHeader(&offset)
		if err != nil || header.CRC == 0 {
			return file
		}
		sum := binary.AppendVarint([]byte{0x15}, int64(header.CRC))
		zero := append(append([]byte{0x15}, bytes.Repeat([]byte{0x80}, len(sum)-2)...), 0)
		copy(file[start:], bytes.Replace(file[start:offset], sum, zero, 1))
		offset += int64(header.CompressedPageSize)
	}
}

func FuzzParquet(f *testing.F) {
	eachSample(f, 10, append(slices.Repeat(allCodecs[:1], 7), allCodecs...), func(_ string, file []byte, _ []string) { f.Add(withoutChecksums(f, file)) })
	for _, file := range lies(f) {
		f.Add(file[max(0, len(file)-200):])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var err error
		require.Less(t, allocatedBy(func() { _, _, err = readAll(file) }), uint64(16*testMemory))
		if err != nil && !errors.Is(err, errTooMuch) {
			require.ErrorAs(t, err, new(*FormatError))
		}
	})
}
