package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// codecs keep their state from page to page. Each fills a buffer, and never outgrows it.
type codecs struct {
	gzip   gzip.Reader
	zstd   *zstd.Decoder
	brotli *brotli.Reader
}

func (f *File) decompress(codec format.CompressionCodec, packed []byte, size int64) ([]byte, error) {
	var unpack func(to, from []byte) bool
	switch codec {
	case format.Uncompressed:
		return packed, nil
	case format.Snappy:
		unpack = unpackSnappy
	case format.Gzip:
		unpack = f.codecs.unpackGzip
	case format.Brotli:
		unpack = f.codecs.unpackBrotli
	case format.Zstd:
		unpack = f.codecs.unpackZstd
	case format.Lz4Raw:
		unpack = unpackLZ4
	case format.Lz4:
		unpack = func(to, from []byte) bool { return unpackHadoopLZ4(to, from) || unpackLZ4(to, from) }
	default:
		return nil, unsupported("it is compressed with %v", codec)
	}
	if err := resize(f, &f.plain, size); err != nil {
		return nil, err
	}
	if size > 0 && !unpack(f.plain[:size:size], packed) {
		return nil, damaged("a page's %v data does not give the %d bytes that it claims", codec, size)
	}
	return f.plain, nil
}

func unpackSnappy(to, from []byte) bool {
	if size, err := snappy.DecodedLen(from); err != nil || size != len(to) {
		return false
	}
	_, err := snappy.Decode(to, from)
	return err == nil
}

// fillsExactly reads on to the end, where a checksum may be.
func fillsExactly(to []byte, from io.Reader) bool {
	if _, err := io.ReadFull(from, to); err != nil {
		return false
	}
	_, err := io.ReadFull(from, make([]byte, 1))
	return errors.Is(err, io.EOF)
}

func (c *codecs) unpackGzip(to, from []byte) bool {
	return c.gzip.Reset(bytes.NewReader(from)) == nil && fillsExactly(to, &c.gzip)
}

func (c *codecs) unpackBrotli(to, from []byte) bool {
	if c.brotli == nil {
		c.brotli = brotli.NewReader(nil)
	}
	return c.brotli.Reset(bytes.NewReader(from)) == nil && fillsExactly(to, c.brotli)
}

func (c *codecs) unpackZstd(to, from []byte) bool {
	var err error
	if c.zstd == nil {
		// With one thread the decoder starts no goroutine, and need not be closed.
		if c.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return false
		}
	}
	plain, err := c.zstd.DecodeAll(from, to[:0])
	return err == nil && len(plain) == len(to) && copy(to, plain) == len(to)
}

func unpackLZ4(to, from []byte) bool {
	size, err := lz4.UncompressBlock(from, to)
	return err == nil && size == len(to)
}

// unpackHadoopLZ4 takes blocks that each follow their two sizes.
func unpackHadoopLZ4(to, from []byte) bool {
	for len(from) >= 8 {
		plain, packed := uint64(binary.BigEndian.Uint32(from)), uint64(binary.BigEndian.Uint32(from[4:]))
		if from = from[8:]; plain > uint64(len(to)) || packed > uint64(len(from)) || !unpackLZ4(to[:plain], from[:packed]) {
			return false
		}
		to, from = to[plain:], from[packed:]
	}
	return len(to)+len(from) == 0
}
