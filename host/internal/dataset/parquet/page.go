package parquet

import (
	"cmp"
	"errors"
	"hash/crc32"

	"github.com/parquet-go/parquet-go/format"
)

type pageHeader = format.PageHeader

var errShortPage = damaged("a page holds fewer values than it claims")

// A page is decompressed, and is valid until the file's next one is read.
type page struct {
	isDictionary bool
	count        int64
	encoding     format.Encoding
	// levels say which rows have a value, if the column is optional.
	levels, values []byte
}

// readPage moves offset past the page. One of a kind that holds no data has a count of 0.
func (f *File) readPage(offset *int64, codec format.CompressionCodec, optional bool) (p page, err error) {
	header, err := f.readPageHeader(offset)
	if err != nil {
		return p, err
	}
	stored, size := int64(header.CompressedPageSize), int64(header.UncompressedPageSize)
	if stored < 0 || stored > f.end-*offset || size < 0 {
		return p, damaged("a page claims %d bytes that expand to %d, where %d are left", stored, size, f.end-*offset)
	}
	// Counting each page keeps columns that share their bytes from taking for ever.
	if err := f.expand(max(stored, size) + pageCost); err != nil {
		return p, err
	}
	if err := resize(f, &f.stored, stored); err != nil {
		return p, err
	}
	if err := f.readAt(f.stored, *offset); err != nil {
		return p, err
	}
	*offset += stored
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(f.stored) {
		return p, damaged("a page fails its checksum")
	}
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		p = page{isDictionary: true, count: int64(header.DictionaryPageHeader.V.NumValues)}
		p.values, err = f.decompress(codec, f.stored, size)
	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		p, err = f.firstVersion(header.DataPageHeader.V, codec, size, optional)
	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		p, err = f.secondVersion(header.DataPageHeaderV2.V, codec, size)
	case header.Type != format.IndexPage:
		err = damaged("a page is of no known kind")
	}
	if p.count < 0 {
		err = damaged("a page claims %d values", p.count)
	}
	return p, err
}

// pageCost is the bytes that are first read for a header, which is longer only with long statistics.
const pageCost = 512

func (f *File) readPageHeader(offset *int64) (header pageHeader, err error) {
	const longest = 16 << 20
	if *offset < int64(len(magic)) || *offset >= f.end {
		return header, damaged("a page lies outside the file")
	}
	for size := int64(pageCost); ; size *= 8 {
		if err := resize(f, &f.stored, min(size, f.end-*offset)); err != nil {
			return header, err
		}
		if err := f.readAt(f.stored, *offset); err != nil {
			return header, err
		}
		header = pageHeader{}
		length, err := decodeThrift(f, f.stored, &header)
		if !errors.Is(err, errThrift) {
			*offset += int64(length)
			return header, cmp.Or(err, f.expand(int64(length)))
		}
		if size >= min(longest, f.end-*offset) {
			return header, damaged("a page's header is malformed")
		}
	}
}

func (f *File) firstVersion(header format.DataPageHeader, codec format.CompressionCodec, size int64, optional bool) (p page, err error) {
	p = page{count: int64(header.NumValues), encoding: header.Encoding}
	if p.values, err = f.decompress(codec, f.stored, size); err != nil || !optional {
		return p, err
	}
	if header.DefinitionLevelEncoding != format.RLE {
		return p, unsupported("its nulls are in the obsolete encoding %v", header.DefinitionLevelEncoding)
	}
	p.levels, p.values, err = cutPrefixed(p.values)
	return p, err
}

// secondVersion has its levels outside the compression.
func (f *File) secondVersion(header format.DataPageHeaderV2, codec format.CompressionCodec, size int64) (p page, err error) {
	start := int64(header.RepetitionLevelsByteLength)
	end := start + int64(header.DefinitionLevelsByteLength)
	if start < 0 || end < start || end > min(size, int64(len(f.stored))) {
		return p, errShortPage
	}
	if header.IsCompressed.Valid && !header.IsCompressed.V {
		codec = format.Uncompressed
	}
	p = page{count: int64(header.NumValues), encoding: header.Encoding, levels: f.stored[start:end]}
	p.values, err = f.decompress(codec, f.stored[end:], size-end)
	return p, err
}

const lengthBytes = 4

// cutPrefixed splits off bytes that follow their length.
func cutPrefixed(data []byte) (prefixed, rest []byte, err error) {
	if len(data) < lengthBytes || unsignedOf(data[:lengthBytes]) > uint64(len(data)-lengthBytes) {
		return nil, nil, errShortPage
	}
	end := lengthBytes + unsignedOf(data[:lengthBytes])
	return data[lengthBytes:end], data[end:], nil
}
