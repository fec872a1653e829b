package dataset

import (
	"io"
	"math"
)

// A valueCoding is the narrowest type that holds some values exactly.
type valueCoding uint8

const (
	allOnes valueCoding = iota
	asInt8
	asInt16
	asFloat32
	asFloat64
)

func (c valueCoding) bytes() int { return [...]int{0, 1, 2, 4, 8}[c] }

func codingOf(values []float64) valueCoding {
	values = values[exactPrefix(values, func(float64) float64 { return 1 }):]
	if len(values) == 0 {
		return allOnes
	}
	if values = values[exactPrefix(values, through[int8]):]; len(values) == 0 {
		return asInt8
	}
	if values = values[exactPrefix(values, through[int16]):]; len(values) == 0 {
		return asInt16
	}
	if exactPrefix(values, through[float32]) == len(values) {
		return asFloat32
	}
	return asFloat64
}

func through[T plain](value float64) float64 { return float64(T(value)) }

// exactPrefix counts the first values that come back from a conversion with the same bits.
func exactPrefix(values []float64, convert func(float64) float64) int {
	for i, value := range values {
		if math.Float64bits(convert(value)) != math.Float64bits(value) {
			return i
		}
	}
	return len(values)
}

func (c valueCoding) encode(values []float64, buffer *staging) []byte {
	switch c {
	case asInt8:
		return narrowed[int8](values, buffer)
	case asInt16:
		return narrowed[int16](values, buffer)
	case asFloat32:
		return narrowed[float32](values, buffer)
	case asFloat64:
		return view[byte](values)
	}
	return nil
}

func (c valueCoding) read(to []float64, file io.ReaderAt, at int64, buffer *staging) error {
	switch c {
	case asInt8:
		return readWidened[int8](to, file, at, buffer)
	case asInt16:
		return readWidened[int16](to, file, at, buffer)
	case asFloat32:
		return readWidened[float32](to, file, at, buffer)
	case asFloat64:
		return readInto(to, file, at)
	}
	for i := range to {
		to[i] = 1
	}
	return nil
}

// indexBytesFor returns the size of the narrowest type that holds an index.
func indexBytesFor(largest uint64) uint8 {
	size := uint8(1)
	for size < 8 && largest>>(8*size) != 0 {
		size *= 2
	}
	return size
}

func encodeIndices[T int32 | uint64](indices []T, size uint8, buffer *staging) []byte {
	switch size {
	case 1:
		return narrowed[uint8](indices, buffer)
	case 2:
		return narrowed[uint16](indices, buffer)
	case 4:
		return narrowed[uint32](indices, buffer)
	}
	return narrowed[uint64](indices, buffer)
}

// readIndices takes base off each.
func readIndices[T int32 | uint64](to []T, base T, size uint8, file io.ReaderAt, at int64, buffer *staging) error {
	switch size {
	case 1:
		return readShifted[uint8](to, base, file, at, buffer)
	case 2:
		return readShifted[uint16](to, base, file, at, buffer)
	case 4:
		return readShifted[uint32](to, base, file, at, buffer)
	}
	return readShifted[uint64](to, base, file, at, buffer)
}

// staging is memory for numbers on their way to or from a file.
type staging []uint64

// staged does not keep the content.
func staged[T plain](buffer *staging, length int) []T {
	*buffer = resize(*buffer, wordsFor[T](length))
	return view[T](*buffer)[:length]
}

func narrowed[To, From plain](from []From, buffer *staging) []byte {
	to := staged[To](buffer, len(from))
	convertAll(to, from)
	return view[byte](to)
}

func readInto[T plain](to []T, file io.ReaderAt, at int64) error {
	_, err := file.ReadAt(view[byte](to), at)
	return err
}

func readWidened[From plain](to []float64, file io.ReaderAt, at int64, buffer *staging) error {
	from := staged[From](buffer, len(to))
	err := readInto(from, file, at)
	convertAll(to, from)
	return err
}

func readShifted[From, To plain](to []To, base To, file io.ReaderAt, at int64, buffer *staging) error {
	from := staged[From](buffer, len(to))
	err := readInto(from, file, at)
	for i, index := range from[:len(to)] {
		to[i] = To(index) - base
	}
	return err
}
