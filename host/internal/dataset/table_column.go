package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// storedColumn is what is known of one column of all the files.
type storedColumn struct {
	name string
	slot int
	// asText is set for a column that the user calls text, and spared for any that the user names.
	asText, spared bool

	// texts are clean. Once the column is known to be text, they hold its numbers too.
	texts   []columnText
	numbers map[string]int32
	// bytes is their memory, and used says which are in the rows that are left.
	bytes float64
	used  []bool
	// missing and words count the cells that are no numbers.
	missing, words, distinctWords int
	// overflowed is set once the column has too many texts, nearly all distinct, to keep more.
	overflowed bool
	isText     bool
}

type columnText struct {
	text    string
	missing bool
	// row is the first that holds it.
	row int
}

// textBytes is what a distinct text takes beside its characters.
const textBytes = 96

// add returns the number of a clean text, which count more cells hold.
func (c *storedColumn) add(text string, row, count int) int32 {
	number, known := c.numbers[text]
	if !known {
		if c.numbers == nil {
			c.numbers = map[string]int32{}
		}
		number = int32(len(c.texts))
		c.numbers[text] = number
		c.texts = append(c.texts, columnText{text, meansMissing(text), row})
	}
	if c.texts[number].missing {
		c.missing += count
		return number
	}
	c.words += count
	if !known {
		c.distinctWords++
	}
	return number
}

// nearlyAllDistinct spares a tiny file, in which honest categories hardly repeat.
func nearlyAllDistinct(distinct, cells int) bool { return distinct > 12 && 10*distinct >= 9*cells }

// manyNumbers is more distinct numbers than a scale such as 1, 2, 3+ has.
const manyNumbers = 13

// strayWords reports whether the words of a column are faults among numbers: they are few,
// they stand for no number, or they are a few placeholders among what look like measurements.
func (c *storedColumn) strayWords(numbers, distinctNumbers int) bool {
	const placeholders = 5
	if c.words == 0 || numbers == 0 {
		return false
	}
	few := 20*c.words <= numbers+c.words || c.words == 1 && numbers > 1
	measurements := distinctNumbers >= manyNumbers || 2*distinctNumbers > numbers && numbers > c.words
	return few || c.allWords(meansNoNumber) || measurements && c.distinctWords <= placeholders
}

// allWords is false of a column that has none.
func (c *storedColumn) allWords(are func(string) bool) bool {
	return c.words > 0 && !slices.ContainsFunc(c.texts, func(t columnText) bool { return !t.missing && !are(t.text) })
}

// meansNoNumber knows what programs write where they have no finite number.
func meansNoNumber(text string) bool {
	isSpreadsheetError := text[0] == '#' && strings.ContainsAny(text[len(text)-1:], "!?#")
	return isSpreadsheetError || meansInfinite(text) || slices.Contains([]string{"n/a", "#n/a", "<na>", `\n`, ".", "-"}, strings.ToLower(text))
}

// isAmount knows a number with a sign of currency or per cent, such as -$1,200 or 12 %.
func isAmount(text string) bool {
	isSign := func(r rune) bool { return r == '%' || unicode.Is(unicode.Sc, r) }
	if !strings.ContainsFunc(text, isSign) {
		return false
	}
	_, _, isNumber := readNumber([]byte(strings.TrimFunc(text, func(r rune) bool { return isSign(r) || strings.ContainsRune("-() ", r) })))
	return isNumber
}

func (c *storedColumn) firstWord() columnText {
	return c.texts[slices.IndexFunc(c.texts, func(t columnText) bool { return !t.missing })]
}

func notANumber(column, text string) string {
	if meansInfinite(text) {
		return fmt.Sprintf("in column %s, %s is not finite, or too large for a float64", quoteName(column), quote(text))
	}
	return fmt.Sprintf("in column %s, %s is not a number", quoteName(column), quote(text))
}

// codeSpelling gives the one spelling of a numeric code, so that 1, 01 and 1.0 are one level.
func codeSpelling(text string) (spelling string, value float64, ok bool) {
	c, form, ok := readNumber([]byte(text))
	switch value = c.number('.'); {
	case !ok:
		return "", 0, false
	case form == unclearPoint && c.digits()%1000 == 0:
		return spellNumber(value), value, true
	case form == unclearPoint || form == unclearComma:
		return c.spelling(), value, true
	case value >= 1<<53 || value <= -1<<53:
		// Long codes differ in digits that a float64 does not hold.
		return text, value, true
	}
	return spellNumber(value), value, true
}

// levels sorts the texts in use, as numbers if they are all codes, and gives each text's level.
func (c *storedColumn) levels(used []bool) (levels []string, levelOf []int32) {
	type level struct {
		name string
		// Missing cells follow numeric codes.
		last   int
		value  float64
		number int
	}
	var spelled, codes []level
	for number, t := range c.texts {
		if !used[number] {
			continue
		}
		spelled = append(spelled, level{name: t.text, number: number})
		if len(codes) < len(spelled)-1 {
			continue
		}
		if t.missing {
			codes = append(codes, level{name: t.text, last: 1, number: number})
		} else if name, value, ok := codeSpelling(t.text); ok {
			codes = append(codes, level{name: name, value: value, number: number})
		}
	}
	if len(codes) == len(spelled) {
		spelled = codes
	}
	slices.SortFunc(spelled, func(a, b level) int {
		return cmp.Or(a.last-b.last, cmp.Compare(a.value, b.value), strings.Compare(a.name, b.name))
	})
	levelOf = make([]int32, len(c.texts))
	for i, l := range spelled {
		if i == 0 || l.name != spelled[i-1].name {
			levels = append(levels, l.name)
		}
		levelOf[l.number] = int32(len(levels) - 1)
	}
	return levels, levelOf
}

// lookalikes warns of two levels that are likely one, typed in two ways.
func lookalikes(column string, levels []string) (warnings []string) {
	seen := make(map[string]string, len(levels))
	for _, level := range levels {
		folded := strings.TrimSuffix(foldName(norm.NFKC.String(level)), ".")
		// Single letters, as in m and M, are often codes of their own.
		if other, found := seen[folded]; found && len(folded) > 1 {
			return []string{fmt.Sprintf("column %s holds both %s and %s, which count as different values", quoteName(column), quoteName(other), quoteName(level))}
		}
		seen[folded] = level
	}
	return nil
}
