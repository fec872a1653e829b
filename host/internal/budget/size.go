package budget

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// A Size is a number of bytes, and a flag that takes sizes such as 128MB, 1.5GB and 512MiB.
type Size int64

const prefixes = "KMGTP"

// Type names the flag's value.
func (Size) Type() string { return "size" }

// Set takes any letter case. The B may be left out, but a bare number is refused, since it could be meant in any unit.
func (s *Size) Set(text string) error {
	text = strings.ToUpper(strings.TrimSpace(text))
	digits := strings.TrimRight(text, prefixes+"IB")
	unit, base := strings.TrimSuffix(text[len(digits):], "B"), 1000.0
	if len(unit) == 2 && unit[1] == 'I' {
		unit, base = unit[:1], 1024
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if unit != "" {
		number *= math.Pow(base, float64(strings.Index(prefixes, unit)+1))
	}
	if err != nil || digits == text || len(unit) > 1 || !strings.Contains(prefixes, unit) || !(number >= 1 && number < 1<<62) {
		return errors.New("write a size with its unit, such as 128MB, 1.5GB or 512MiB")
	}
	*s = Size(number)
	return nil
}

// String gives up to three digits, in a form that Set takes.
func (s Size) String() string {
	if s == 0 {
		return "0"
	}
	number, unit := float64(s), ""
	for i := 0; number >= 999.5 && i < len(prefixes); i++ {
		number, unit = number/1000, prefixes[i:i+1]
	}
	return strconv.FormatFloat(number, 'g', 3, 64) + unit + "B"
}

// roundedUp has two digits, or is a whole number of megabytes.
func roundedUp(bytes float64) Size {
	step := math.Pow(10, max(6, math.Floor(math.Log10(bytes))-1))
	return Size(min(math.Ceil(bytes/step)*step, 1<<62))
}
