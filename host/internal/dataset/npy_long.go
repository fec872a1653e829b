package dataset

import (
	"encoding/binary"
	"math"
	"slices"
)

// NumPy's long double is the writer's, and the header does not say which that was: x86's 80 bits
// with padding, or the 128 bits of IEEE 754. Both have a sign and a 15-bit exponent on top.
const (
	longBias      = 16383
	longExponents = 0x7fff
	// longSampleBytes is how much of the data is looked at to tell them apart.
	longSampleBytes = 3 << 20
)

// settleLongDouble picks the layout in which the sample's numbers are ones that a float64 can hold.
func (t *elementType) settleLongDouble(sample []byte) error {
	isUsual := func(top uint16) bool {
		exponent := int(top & longExponents)
		return exponent == longExponents || longBias-1100 < exponent && exponent < longBias+1100
	}
	var extended, quadruple, others int
	for element := range slices.Chunk(slices.Clone(sample[:len(sample)/t.size*t.size]), t.size) {
		if t.swapped {
			slices.Reverse(element)
		}
		fraction, top := binary.LittleEndian.Uint64(element), binary.LittleEndian.Uint16(element[8:])
		isZero, isExtended := fraction == 0 && top&longExponents == 0, fraction>>63 == 1 && isUsual(top)
		extended += count(isExtended)
		others += count(!isZero && !isExtended)
		quadruple += count(t.size == 16 && isUsual(binary.LittleEndian.Uint16(element[t.size-2:])))
	}
	switch {
	case extended > others && extended >= quadruple/2 || extended+others+quadruple == 0 && len(sample) < longSampleBytes:
		t.widen = func(to []float64, from []byte) { widenExtended(to, from, t.size) }
	case quadruple > 0 && quadruple >= others:
		t.widen = widenQuadruple
	default:
		return &Error{Cause: "the array holds long doubles, whose layout cannot be told from its first numbers", Remedy: "save array.astype(float)"}
	}
	return nil
}

func widenExtended(to []float64, from []byte, size int) {
	for i := range len(from) / size {
		element := from[i*size:]
		to[i] = longValue(binary.LittleEndian.Uint16(element[8:]), binary.LittleEndian.Uint64(element))
	}
}

func widenQuadruple(to []float64, from []byte) {
	for i := range len(from) / 16 {
		low, high := binary.LittleEndian.Uint64(from[16*i:]), binary.LittleEndian.Uint64(from[16*i+8:])
		// The lowest bit stands for all that is cut off, so that rounding goes the right way.
		to[i] = longValue(uint16(high>>48), 1<<63|high<<15|low>>49|uint64(count(low<<15 != 0)))
	}
}

// longValue takes a significand whose highest bit is worth 1.
func longValue(top uint16, significand uint64) float64 {
	exponent := int(top & longExponents)
	if exponent == longExponents && significand<<1 != 0 {
		return math.NaN()
	}
	return math.Copysign(math.Ldexp(float64(significand), exponent-longBias-63), float64(int16(top)))
}
