// Package safetext writes text from files so that neither a terminal nor a
// spreadsheet acts on it. It imports the standard library alone.
package safetext

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable escapes whatever a terminal would not show, for a message.
func Printable(text string) string {
	return escape(text, func(r rune) bool { return !unicode.IsGraphic(r) })
}

// acts reports whether a terminal would act on r. Data keeps other invisible
// characters, such as the joiners that Persian words and emoji need.
func acts(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

func escape(text string, unsafe func(rune) bool) string {
	var safe strings.Builder
	for _, r := range strings.ToValidUTF8(text, "\uFFFD") {
		if unsafe(r) {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

// Cell returns text as a cell of a CSV file. What a spreadsheet would take for
// a formula gets an apostrophe in front; a number such as -1 does not.
func Cell(text string) string {
	text = escape(text, acts)
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(text))
	if strings.ContainsRune("=+-@＝＋－＠", first) && !isDecimal(text) {
		text = "'" + text
	}
	// Some spreadsheets split at semicolons, and some readers skip an empty line.
	if text == "" || strings.ContainsAny(text, `,;"`) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func isDecimal(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.Trim(text, "+-.0123456789eE") == ""
}

// JSON encodes a value on one line, with an escape for every character that a
// terminal would act on. Unlike json.Marshal, it leaves <, > and & readable.
func JSON[T any](value T) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	text := bytes.TrimSuffix(encoded.Bytes(), []byte("\n"))
	var safe []byte
	copied := 0
	for at, b := range text {
		if b < 0x7f { // the encoder has escaped the controls below this
			continue
		}
		if r, size := utf8.DecodeRune(text[at:]); acts(r) {
			safe, copied = fmt.Appendf(append(safe, text[copied:at]...), `\u%04x`, r), at+size
		}
	}
	if safe == nil {
		return text, nil
	}
	return append(safe, text[copied:]...), nil
}

// AppendNumber appends the fewest digits that give a finite number back to the
// last bit, with an exponent only where JSON writers customarily have one.
func AppendNumber(dst []byte, value float64) []byte {
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(dst, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, value, 'f', -1, 64)
}

// Number is AppendNumber for a string.
func Number(value float64) string { return string(AppendNumber(nil, value)) }
