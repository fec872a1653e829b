package dataset

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// safeDigits is how many decimal digits always fit in a uint64.
const safeDigits = 19

// exactPowersOfTen are those that a float64 holds exactly.
var exactPowersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// powersOfFive are those that fit in a uint64.
var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

func isDigit(c byte) bool { return c-'0' <= 9 }

// parseNumber reads a finite decimal number at text[start:], and returns the bits that
// strconv.ParseFloat would and the position after it. The text must end in a line end.
func parseNumber(text []byte, start int) (value float64, end int, ok bool) {
	value, _, end, ok = parseDecimal(text, start, '.')
	return value, end, ok
}

// parseDecimal is parseNumber with a choice of decimal mark, whose position it gives, or -1.
func parseDecimal(text []byte, start int, mark byte) (value float64, point, end int, ok bool) {
	// Signs are as good as random, so they are taken without a branch.
	negative := count(text[start] == '-')
	first := start + negative + count(text[start] == '+')
	mantissa, end := appendDigits(0, text, first)
	digits, exponent, point := end-first, 0, -1
	if text[end] == mark {
		point = end
		end++
		for end+8 <= len(text) {
			word := binary.LittleEndian.Uint64(text[end:])
			if others := nonDigits(word); others != 0 {
				// Shifting in zeros saves a loop whose length is hard to predict.
				length := bits.TrailingZeros64(others) / 8
				mantissa = mantissa*(powersOfFive[length]<<length) + eightDigits(word<<(64-8*length))
				end += length
				break
			}
			mantissa = mantissa*1e8 + eightDigits(word)
			end += 8
		}
		mantissa, end = appendDigits(mantissa, text, end)
		exponent = point + 1 - end
		digits -= exponent
	}
	if digits == 0 {
		return 0, point, end, false
	}
	if text[end]|0x20 == 'e' {
		var written int
		if written, end, ok = parseExponent(text, end+1); !ok {
			return 0, point, end, false
		}
		exponent += written
	}
	switch {
	case digits > safeDigits && (digits > 2*safeDigits || digits-leadingZeros(text[first:end]) > safeDigits):
		return parseRareNumber(text, start, point, end)
	case mantissa <= 1<<53 && -len(exactPowersOfTen) < exponent && exponent <= 0:
		// One operation on exact operands rounds once.
		value = float64(int64(mantissa)) / exactPowersOfTen[-exponent]
	case mantissa <= 1<<53 && 0 < exponent && exponent < len(exactPowersOfTen):
		value = float64(int64(mantissa)) * exactPowersOfTen[exponent]
	case mantissa != 0 && -len(powersOfFive) < exponent && exponent <= 0:
		value = divideByPowerOfTen(mantissa, -exponent)
	default:
		return parseRareNumber(text, start, point, end)
	}
	return math.Float64frombits(math.Float64bits(value) | uint64(negative)<<63), point, end, true
}

func parseRareNumber(text []byte, start, point, end int) (float64, int, int, bool) {
	value, err := strconv.ParseFloat(strings.Replace(string(text[start:end]), ",", ".", 1), 64)
	return value, point, end, err == nil
}

// appendDigits wraps around on overflow, which callers detect by the number of digits.
func appendDigits(number uint64, text []byte, i int) (uint64, int) {
	for ; isDigit(text[i]); i++ {
		number = number*10 + uint64(text[i]-'0')
	}
	return number, i
}

func parseExponent(text []byte, i int) (exponent, end int, ok bool) {
	const outOfRange = 10000
	sign := 1 - 2*count(text[i] == '-')
	i += count(text[i] == '-' || text[i] == '+')
	for end = i; isDigit(text[end]); end++ {
		exponent = min(exponent*10+int(text[end]-'0'), outOfRange)
	}
	return sign * exponent, end, end > i
}

func leadingZeros(number []byte) int {
	zeros := 0
	for _, c := range number {
		if c != '0' && c != '.' && c != ',' {
			break
		}
		zeros += count(c == '0')
	}
	return zeros
}

// nonDigits and eightDigits treat eight bytes at once, as in Lemire's "Number Parsing at a
// Gigabyte per Second". The lowest bit that nonDigits sets is in the first byte that is no digit.
func nonDigits(word uint64) uint64 {
	return ((word + 0x4646464646464646) | (word - 0x3030303030303030)) & 0x8080808080808080
}

func eightDigits(word uint64) uint64 {
	word = (word & 0x0f0f0f0f0f0f0f0f) * (10<<8 + 1) >> 8
	word = (word & 0x00ff00ff00ff00ff) * (100<<16 + 1) >> 16
	return (word & 0x0000ffff0000ffff) * (10000<<32 + 1) >> 32
}

// divideByPowerOfTen rounds mantissa/10ⁿ correctly, for the 16 to 19 digits that programs print.
// It divides by 5ⁿ in integers, to 62 bits or more; a lowest bit that is set when anything
// was cut off makes the one rounding to 53 bits go the right way.
func divideByPowerOfTen(mantissa uint64, n int) float64 {
	mantissaShift, divisorShift := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(powersOfFive[n])
	mantissa <<= mantissaShift
	quotient, remainder := bits.Div64(mantissa>>1, mantissa<<63, powersOfFive[n]<<divisorShift)
	sticky := quotient&1 | uint64(count(remainder != 0))
	const exponentBias = 1023
	scale := math.Float64frombits(uint64(exponentBias-62+divisorShift-mantissaShift-n) << 52)
	return float64(int64(quotient>>1|sticky)) * scale
}

// count compiles to no branch.
func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
