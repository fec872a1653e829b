package dataset

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"
)

const (
	twoRows = "1 1:2\n-1 2:3\n"
	// Python's bz2 made the first from twoRows, and its lzma the second, with a 512 MiB dictionary.
	twoRowsInBzip2 = "425a6839314159265359b6c39eae000002d800001040023810200021a68da4218080b9056e5f177245385090b6c39eae"
	wideWindowInXZ = "fd377a585a000004e6d6b44602002101220000008240acdc0100053120313a320a0000007b14ac29610dcdf500011e06c12fa41d1fb6f37d010000000004595a"
)

func fromHex(t *testing.T, digits string) string {
	decoded, err := hex.DecodeString(digits)
	require.NoError(t, err)
	return string(decoded)
}

func pack(t *testing.T, method, text string) string {
	var packed bytes.Buffer
	var writer io.WriteCloser
	var err error
	switch method {
	case "gzip":
		writer = gzip.NewWriter(&packed)
	case "xz":
		writer, err = xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&packed)
	case "zstd":
		writer, err = zstd.NewWriter(&packed)
	}
	require.NoError(t, err)
	_, err = io.WriteString(writer, text)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return packed.String()
}

func packedTwoRows(t *testing.T) map[string]string {
	return map[string]string{
		"gzip": pack(t, "gzip", twoRows), "xz": pack(t, "xz", twoRows), "zstd": pack(t, "zstd", twoRows), "bzip2": fromHex(t, twoRowsInBzip2),
	}
}

func TestCompressedInputReadsAsItsContent(t *testing.T) {
	for method, packed := range packedTwoRows(t) {
		text, err := ReadText(t.Context(), writeFile(t, packed+packed))
		require.NoError(t, err, method)
		assert.Equal(t, twoRows+twoRows, string(text), method)
		data, err := readAsPipe(t, packed, Options{})
		require.NoError(t, err, method)
		assert.Equal(t, contentOf(mustRead(t, twoRows, Options{})), contentOf(data), method)
	}
	for _, text := range []string{npyOf("|u1", "(1, 2)", "\x05\x07"), "\xff\xfe7\x00 \x001\x00:\x005\x00", strings.Repeat(twoRows, 300)} {
		assert.Equal(t, contentOf(mustRead(t, text, Options{})), contentOf(mustRead(t, pack(t, "gzip", text), Options{})))
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for method, packed := range packedTwoRows(t) {
		for length := len(compressionOf([]byte(packed)).magic); length < len(packed); length++ {
			_, err := readAsFile(t, packed[:length], chunkBytes)
			require.ErrorContains(t, err, "the "+method+" data is", "%d of %d bytes", length, len(packed))
			require.Error(t, asFault(t, err))
		}
	}
}

func TestDamageIsRefusedOrHarmless(t *testing.T) {
	want := contentOf(mustRead(t, twoRows, Options{}))
	for method, packed := range packedTwoRows(t) {
		for i := range packed {
			damaged := []byte(packed)
			damaged[i] ^= 4
			if data, err := readAsFile(t, string(damaged), chunkBytes); err != nil {
				require.Error(t, asFault(t, err))
			} else {
				assert.Equal(t, want, contentOf(data), "%s, byte %d", method, i)
			}
		}
	}
}

func TestAFaultAtTheEndOfALongStreamIsFound(t *testing.T) {
	const length = 3 * headBytes
	for _, text := range []string{strings.Repeat(twoRows, length), npyOf("|u1", "(4096, 3)", strings.Repeat("1", length))} {
		packed := pack(t, "gzip", text)
		_, err := readFile(t, packed[:len(packed)-1], Options{})
		assert.ErrorContains(t, asFault(t, err), "the gzip data is cut short")
	}
}

func TestCompressionPastTheLimitsIsRefused(t *testing.T) {
	const wideWindowInZstd = "\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x001"
	for packed, says := range map[string]string{
		fromHex(t, wideWindowInXZ): "window", wideWindowInZstd: "window", pack(t, "gzip", pack(t, "xz", twoRows)): "twice",
	} {
		_, err := ReadText(t.Context(), writeFile(t, packed))
		require.ErrorContains(t, asFault(t, err), says)
	}

	source := strings.NewReader(strings.Repeat(pack(t, "zstd", strings.Repeat("\n", 1<<20)), 2*FreeExpansionBytes>>20))
	in := newInput(source, nil, &progress{}, func() {})
	require.NoError(t, in.decompress())
	expanded, err := io.Copy(io.Discard, in.stream)
	require.ErrorContains(t, asFault(t, err), "expands past the limit")
	assert.InEpsilon(t, FreeExpansionBytes, expanded, 0.01)
}

func TestTheWindowCountsAgainstTheBudget(t *testing.T) {
	const window = 4 << 20
	text := []byte(strings.Repeat("1 1:2\n2 1:3\n", 20_000))
	var asXZ, asZstd bytes.Buffer
	xzWriter, err := xz.WriterConfig{DictCap: window}.NewWriter(&asXZ)
	require.NoError(t, err)
	zstdWriter, err := zstd.NewWriter(&asZstd, zstd.WithWindowSize(window))
	require.NoError(t, err)
	for writer, packed := range map[io.WriteCloser]*bytes.Buffer{xzWriter: &asXZ, zstdWriter: &asZstd} {
		_, err := writer.Write(text)
		require.NoError(t, errors.Join(err, writer.Close()))
		_, err = readFile(t, packed.String(), Options{Memory: window})
		require.ErrorContains(t, err, "decompressing needs 5.59 MB")
		mustRead(t, packed.String(), Options{Memory: 2 * window})
	}
}
