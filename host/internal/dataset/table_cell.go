package dataset

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// A cell is the bits of a finite number or, in the bits of a NaN, something whose meaning waits
// for the rest of the file. So a table is read once, with no guess at its columns' types.
type cell uint64

const (
	// textCell holds the number of a text.
	textCell cell = 0x7ff8<<48 + iota<<48
	// paddedCell holds a whole number and the width to which zeros pad it, as in a postcode.
	paddedCell
	// pointCell and commaCell hold the digits and sign of a number such as 1.234 or 1,234,
	// whose mark may be a decimal one or a thousands separator.
	pointCell
	commaCell

	cellKind     cell = 0xffff << 48
	cellExponent cell = 0x7ff << 52
	// Above the digits stands the width or the sign.
	cellDigitBits = 40
	longestPadded = 12
)

func numberCell(value float64) cell { return cell(math.Float64bits(value)) }

func (c cell) isPlain() bool { return c&cellExponent != cellExponent }
func (c cell) isText() bool  { return c&cellKind == textCell }
func (c cell) digits() int   { return int(c & (1<<cellDigitBits - 1)) }
func (c cell) extra() int    { return int(c &^ cellKind >> cellDigitBits) }

// number is the value of a cell that is not text, in a file with the given decimal mark.
func (c cell) number(decimal byte) float64 {
	if c.isPlain() {
		return math.Float64frombits(uint64(c))
	}
	return c.deferredNumber(decimal)
}

func (c cell) deferredNumber(decimal byte) float64 {
	if c&cellKind == paddedCell {
		return float64(c.digits())
	}
	value := float64(c.digits() * (1 - 2*c.extra()))
	if c.mark() == decimal {
		return value / 1000
	}
	return value
}

func (c cell) mark() byte {
	if c&cellKind == commaCell {
		return ','
	}
	return '.'
}

// spelling is the level that a number has in a text column.
func (c cell) spelling() string {
	switch c & cellKind {
	case paddedCell:
		return fmt.Sprintf("%0*d", c.extra(), c.digits())
	case pointCell, commaCell:
		return fmt.Sprintf("%s%d%c%03d", "-"[:c.extra()], c.digits()/1000, c.mark(), c.digits()%1000)
	}
	return spellNumber(c.number(0))
}

func spellNumber(value float64) string {
	if value == 0 {
		return "0"
	}
	if size := math.Abs(value); size < 1e-6 || size >= 1e21 {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// numberForm is what a number's spelling says about the file's decimal mark.
type numberForm uint8

const (
	anyMark numberForm = iota
	decimalPoint
	decimalComma
	unclearPoint
	unclearComma
	numberForms
)

func decimalForm(mark byte) numberForm { return decimalPoint + numberForm(count(mark == ',')) }

// plainCell reads a number with no thousands separator at text[start:], where mark is the decimal
// mark to try. The text must end in a line end.
func plainCell(text []byte, start int, mark byte) (c cell, form numberForm, end int, ok bool) {
	value, markAt, end, ok := parseDecimal(text, start, mark)
	if markAt < 0 {
		if text[start] == '0' && end-start > 1 && end-start <= longestPadded && ok && areDigits(text[start:end]) {
			return paddedCell | cell(end-start)<<cellDigitBits | cell(value), anyMark, end, true
		}
		return numberCell(value), anyMark, end, ok
	}
	if end-markAt == 4 && ok {
		negative := count(text[start] == '-')
		first := start + negative + count(text[start] == '+')
		if first < markAt && markAt-first <= 3 && text[first] != '0' && areDigits(text[markAt+1:end]) {
			comma := count(mark == ',')
			digits := cell(int64(math.Abs(value)*1000 + 0.5))
			return pointCell + cell(comma)<<48 | cell(negative)<<cellDigitBits | digits, unclearPoint + numberForm(comma), end, true
		}
	}
	return numberCell(value), decimalForm(mark), end, ok
}

func areDigits(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) {
			return false
		}
	}
	return true
}

// readNumber reads a whole cell as a number in any of the ways that people write one.
func readNumber(text []byte) (c cell, form numberForm, ok bool) {
	if len(text) == 0 || text[0] > '9' && text[0] < utf8.RuneSelf {
		return 0, 0, false
	}
	var buffer [48]byte
	number, ok := asciiNumber(buffer[:0], text)
	if !ok {
		return 0, 0, false
	}
	number = append(number, '\n')
	for _, mark := range []byte{'.', ','} {
		if c, form, end, ok := plainCell(number, 0, mark); ok && end == len(number)-1 {
			return c, form, true
		}
	}
	return groupedNumber(number)
}

// asciiNumber appends text with ASCII's digits, minus, space and apostrophe for their relatives.
// It gives up at a character that no number holds.
func asciiNumber(number, text []byte) ([]byte, bool) {
	for len(text) > 0 {
		r, size := decodeRune(text)
		if text = text[size:]; '＋' <= r && r <= '９' {
			r -= '０' - '0'
		}
		switch {
		case '+' <= r && r <= '9' || r|0x20 == 'e':
			number = append(number, byte(r))
		case r == '−' || r == '–':
			number = append(number, '-')
		case r == '\'' || r == '’':
			number = append(number, '\'')
		case isPadding(r):
			number = append(number, ' ')
		default:
			return nil, false
		}
	}
	return bytes.Trim(number, " "), true
}

// groupedNumber reads a number with thousands separators, which ends in a line end, in place.
func groupedNumber(number []byte) (cell, numberForm, bool) {
	first := count(number[0] == '-' || number[0] == '+')
	_, at := appendDigits(0, number, first)
	separator := number[at]
	if at == first || at-first > 3 || number[first] == '0' || strings.IndexByte(",. '", separator) < 0 {
		return 0, 0, false
	}
	joined := number[:at]
	for number[at] == separator {
		_, end := appendDigits(0, number, at+1)
		if end-at != 4 {
			return 0, 0, false
		}
		joined, at = append(joined, number[at+1:end]...), end
	}
	mark, form := byte('.'), anyMark
	if separator == '.' || separator != ',' && number[at] == ',' {
		mark = ','
	}
	if separator == '.' || separator == ',' || number[at] == mark {
		form = decimalForm(mark)
	}
	if number[at] != mark && number[at] != '\n' {
		return 0, 0, false
	}
	joined = append(joined, number[at:]...)
	value, _, end, ok := parseDecimal(joined, 0, mark)
	return numberCell(value), form, ok && end == len(joined)-1
}

// decodeRune takes a byte that is not UTF-8 to be Windows-1252.
func decodeRune(text []byte) (rune, int) {
	r, size := utf8.DecodeRune(text)
	if r == utf8.RuneError && size == 1 {
		if r = charmap.Windows1252.DecodeByte(text[0]); r == utf8.RuneError {
			r = rune(text[0])
		}
	}
	return r, size
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

// cleanText gives one spelling to texts that look the same: trimmed, composed UTF-8 with plain
// spaces and LF line ends.
func cleanText(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf || r == '\r' }) {
		return strings.TrimSpace(text)
	}
	clean := make([]byte, 0, len(text))
	for rest := unifyLineEnds([]byte(text)); len(rest) > 0; {
		r, size := decodeRune(rest)
		if unicode.Is(unicode.Zs, r) {
			r = ' '
		}
		clean, rest = utf8.AppendRune(clean, r), rest[size:]
	}
	return string(norm.NFC.Bytes(bytes.TrimFunc(clean, isPadding)))
}

// meansMissing takes clean text.
func meansMissing(text string) bool {
	return text == "" || text == "NA" || text == "?" || strings.EqualFold(text, "NaN") || strings.EqualFold(text, "null")
}

// meansInfinite is also true of a number past the range of a float64.
func meansInfinite(text string) bool {
	value, _ := strconv.ParseFloat(text, 64)
	return math.IsInf(value, 0)
}
