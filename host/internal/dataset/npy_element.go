package dataset

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strings"
)

// elementType is how a .npy file writes one number.
type elementType struct {
	size int
	// swapped is whether its byte order is the opposite of this machine's.
	swapped bool
	// widen converts elements in this machine's byte order. For long doubles it depends on the data.
	widen     func(to []float64, from []byte)
	isFloat64 bool
}

var elementTypes = map[string]elementType{
	"b1":  {size: 1, widen: widenBooleans},
	"i1":  {size: 1, widen: widen[int8]},
	"i2":  {size: 2, widen: widen[int16]},
	"i4":  {size: 4, widen: widen[int32]},
	"i8":  {size: 8, widen: widen[int64]},
	"u1":  {size: 1, widen: widen[uint8]},
	"u2":  {size: 2, widen: widen[uint16]},
	"u4":  {size: 4, widen: widen[uint32]},
	"u8":  {size: 8, widen: widen[uint64]},
	"f2":  {size: 2, widen: widenHalves},
	"f4":  {size: 4, widen: widen[float32]},
	"f8":  {size: 8, widen: widen[float64], isFloat64: true},
	"f12": {size: 12},
	"f16": {size: 16},
}

var otherKinds = map[string]struct{ content, remedy string }{
	"c": {"complex numbers", "save their real and imaginary parts as separate columns"},
	"O": {"Python objects", "encode any text as numbers, and save array.astype(float)"},
	"U": {"text", "encode it as numbers, and save array.astype(float)"},
	"S": {"text", "encode it as numbers, and save array.astype(float)"},
	"M": {"dates", "save array.astype(float)"},
	"m": {"durations", "save array.astype(float)"},
}

// parseElementType reads NumPy's name for a type, such as "<f8".
func parseElementType(descr string) (elementType, error) {
	order, code := "=", descr
	if strings.ContainsAny(descr[:1], "<>|=") {
		order, code = descr[:1], descr[1:]
	}
	if element, ok := elementTypes[code]; ok {
		foreign := "<"
		if binary.NativeEndian.Uint16([]byte{1, 0}) == 1 {
			foreign = ">"
		}
		element.swapped = order == foreign
		return element, nil
	}
	if kind, ok := otherKinds[code[:min(1, len(code))]]; ok {
		return elementType{}, &Error{Cause: "the array holds " + kind.content + " (type " + quote(descr) + ")", Remedy: kind.remedy}
	}
	return elementType{}, &Error{
		Cause:  "the array's type " + quote(descr) + " is not a boolean, an integer or a float",
		Remedy: "save array.astype(float)",
	}
}

// decode may overwrite from, which must be aligned for the type.
func (t elementType) decode(to []float64, from []byte) {
	if t.swapped {
		switch t.size {
		case 2:
			replaceAll(view[uint16](from), bits.ReverseBytes16)
		case 4:
			replaceAll(view[uint32](from), bits.ReverseBytes32)
		case 8:
			replaceAll(view[uint64](from), bits.ReverseBytes64)
		case 12, 16:
			for element := range slices.Chunk(from, t.size) {
				slices.Reverse(element)
			}
		}
	}
	t.widen(to, from)
}

func replaceAll[T plain](elements []T, replace func(T) T) {
	for i, element := range elements {
		elements[i] = replace(element)
	}
}

func widen[T plain](to []float64, from []byte) { convertAll(to, view[T](from)) }

func widenBooleans(to []float64, from []byte) {
	for i, truth := range from {
		to[i] = float64(count(truth != 0))
	}
}

func widenHalves(to []float64, from []byte) {
	const exponentMask = 0x7c00
	for i, half := range view[uint16](from) {
		sign, magnitude := uint64(half>>15)<<63, uint64(half&0x7fff)
		switch half & exponentMask {
		case 0:
			magnitude = math.Float64bits(float64(half&0x3ff) * 0x1p-24)
		case exponentMask:
			magnitude = magnitude<<42 | 0x7ff<<52
		default:
			magnitude = magnitude<<42 + (1023-15)<<52
		}
		to[i] = math.Float64frombits(sign | magnitude)
	}
}
