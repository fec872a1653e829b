package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/format"
)

// toPlain gives count values in the plain encoding, but with a byte for each boolean.
func (f *File) toPlain(column Column, data []byte, encoding format.Encoding, count int) ([]byte, error) {
	isBytes := column.physical == format.ByteArray || column.physical == format.FixedLenByteArray
	switch {
	case column.physical == format.Boolean && (encoding == format.Plain || encoding == format.RLE):
		return f.unpackBooleans(data, encoding, count)
	case encoding == format.Plain:
		return data, nil
	case encoding == format.ByteStreamSplit && column.width > 0:
		return f.joinStreams(data, column.width, count)
	case encoding == format.DeltaBinaryPacked && (column.physical == format.Int32 || column.physical == format.Int64):
		return f.sumDeltas(data, column.width, count)
	case isBytes && (encoding == format.DeltaLengthByteArray || encoding == format.DeltaByteArray):
		return f.rebuildStrings(data, encoding == format.DeltaByteArray, column.width, count)
	}
	return nil, unsupported("it has %v values in the encoding %v", column.physical, encoding)
}

func (f *File) unpackBooleans(data []byte, encoding format.Encoding, count int) (_ []byte, err error) {
	if encoding == format.RLE {
		if data, _, err = cutPrefixed(data); err == nil {
			err = f.decodeRuns(&f.indices, data, 1, count)
		}
	} else if err = resize(f, &f.indices, int64(count)); err == nil && !unpackBits(f.indices, data, 1) {
		err = errShortPage
	}
	if err != nil {
		return nil, err
	}
	if err := resize(f, &f.rebuilt, int64(count)); err != nil {
		return nil, err
	}
	for i, bit := range f.indices {
		f.rebuilt[i] = byte(bit)
	}
	return f.rebuilt, nil
}

func (f *File) joinStreams(data []byte, width, count int) ([]byte, error) {
	if int64(len(data)) != int64(width)*int64(count) {
		return nil, errShortPage
	}
	if err := resize(f, &f.rebuilt, int64(len(data))); err != nil {
		return nil, err
	}
	for stream := range width {
		for i, c := range data[stream*count:][:count] {
			f.rebuilt[i*width+stream] = c
		}
	}
	return f.rebuilt, nil
}

func (f *File) sumDeltas(data []byte, width, count int) ([]byte, error) {
	if _, err := f.decodeDeltas(&f.deltas, data, count); err != nil {
		return nil, err
	}
	if err := resize(f, &f.rebuilt, int64(width)*int64(count)+8); err != nil {
		return nil, err
	}
	// The next value overwrites the upper half of a narrow one.
	for i, value := range f.deltas {
		binary.LittleEndian.PutUint64(f.rebuilt[i*width:], uint64(value))
	}
	return f.rebuilt[:width*count], nil
}

// rebuildStrings takes the lengths of the values and then their bytes, where each value may start
// with a prefix of the one before.
func (f *File) rebuildStrings(data []byte, hasPrefixes bool, width, count int) (_ []byte, err error) {
	if hasPrefixes {
		data, err = f.decodeDeltas(&f.prefixes, data, count)
	} else if err = resize(f, &f.prefixes, int64(count)); err == nil {
		clear(f.prefixes)
	}
	if err == nil {
		data, err = f.decodeDeltas(&f.deltas, data, count)
	}
	if err != nil {
		return nil, err
	}
	total, left, previous := int64(0), int64(len(data)), int64(0)
	for i, suffix := range f.deltas {
		prefix := f.prefixes[i]
		if prefix < 0 || prefix > previous || suffix < 0 || suffix > left || width > 0 && prefix+suffix != int64(width) {
			return nil, damaged("a page has a string of an impossible length")
		}
		previous, left = prefix+suffix, left-suffix
		total += lengthBytes + previous
	}
	if err := f.expand(total); err != nil {
		return nil, err
	}
	if err := resize(f, &f.rebuilt, total); err != nil {
		return nil, err
	}
	plain, start := f.rebuilt[:0], 0
	for i, suffix := range f.deltas {
		if width == 0 {
			plain = binary.LittleEndian.AppendUint32(plain, uint32(f.prefixes[i]+suffix))
		}
		prefix := plain[start:][:f.prefixes[i]]
		start = len(plain)
		plain, data = append(append(plain, prefix...), data[:suffix]...), data[suffix:]
	}
	return plain, nil
}

// unpackBits reports whether data has a number of width bits, lowest first, for each element of to.
func unpackBits[T uint32 | int64](to []T, data []byte, width uint) bool {
	if uint64(len(to))*uint64(width) > 8*uint64(len(data)) {
		return false
	}
	mask := uint64(1)<<width - 1
	for i := range to {
		bit := uint64(i) * uint64(width)
		window := data[bit/8:]
		if len(window) < 9 {
			var padded [9]byte
			copy(padded[:], window)
			window = padded[:]
		}
		to[i] = T((binary.LittleEndian.Uint64(window)>>(bit%8) | uint64(window[8])<<(64-bit%8)) & mask)
	}
	return true
}

// varints reads numbers off the front of data, until one is bad.
type varints struct {
	data []byte
	bad  bool
}

func (v *varints) unsigned() uint64 {
	number, length := binary.Uvarint(v.data)
	v.data, v.bad = v.data[max(0, length):], v.bad || length <= 0
	return number
}

func (v *varints) signed() int64 {
	zigzag := v.unsigned()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

// take returns fewer bytes at the end, where a writer may leave out padding.
func (v *varints) take(bytes uint64) []byte {
	taken := v.data[:min(bytes, uint64(len(v.data)))]
	v.data = v.data[len(taken):]
	return taken
}

// decodeRuns reads count numbers that come in runs of one repeated, or of several packed.
func (f *File) decodeRuns(into *[]uint32, data []byte, width uint, count int) error {
	if width > 32 {
		return damaged("a page has numbers of %d bits", width)
	}
	if err := resize(f, into, int64(count)); err != nil {
		return err
	}
	for to, in := *into, (varints{data: data}); len(to) > 0; {
		header := in.unsigned()
		length := min(header>>1, 1<<32)
		if header&1 == 1 {
			run := to[:min(8*length, uint64(len(to)))]
			in.bad = in.bad || !unpackBits(run, in.data, width)
			in.take(length * uint64(width))
			to = to[len(run):]
		} else {
			var repeated [1]uint32
			in.bad = in.bad || !unpackBits(repeated[:], in.take(uint64(width+7)/8), width)
			run := to[:min(length, uint64(len(to)))]
			for i := range run {
				run[i] = repeated[0]
			}
			to = to[len(run):]
		}
		if in.bad {
			return errShortPage
		}
	}
	return nil
}

// decodeDeltas reads count numbers, one at least, that are stored as blocks of packed differences.
// It returns what follows them.
func (f *File) decodeDeltas(into *[]int64, data []byte, count int) ([]byte, error) {
	in := varints{data: data}
	blockLength, parts, total, value := in.unsigned(), in.unsigned(), in.unsigned(), in.signed()
	if in.bad || parts == 0 || blockLength < parts || blockLength > 1<<32 || total != uint64(count) {
		return nil, damaged("a page's differences have a malformed header")
	}
	if err := resize(f, into, int64(count)); err != nil {
		return nil, err
	}
	(*into)[0] = value
	for to, partLength := (*into)[1:], blockLength/parts; len(to) > 0; {
		least := in.signed()
		widths := in.take(parts)
		if in.bad || uint64(len(widths)) < parts {
			return nil, errShortPage
		}
		for ; len(widths) > 0 && len(to) > 0; widths = widths[1:] {
			part := to[:min(partLength, uint64(len(to)))]
			if widths[0] > 64 || !unpackBits(part, in.data, uint(widths[0])) {
				return nil, errShortPage
			}
			in.take(partLength * uint64(widths[0]) / 8)
			for i, delta := range part {
				value += least + delta
				part[i] = value
			}
			to = to[len(part):]
		}
	}
	return in.data, nil
}
