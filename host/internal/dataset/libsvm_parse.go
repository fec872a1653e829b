package dataset

import (
	"bytes"
	"math"
	"slices"
	"sort"
	"strconv"
)

const queryPrefix = "qid:"

// summary is what is known of some lines of a LIBSVM file, apart from their numbers.
type summary struct {
	lines, rows int
	// stored counts nonzero values; the fields below count written zeros too.
	stored                 int
	largestIndex           uint64
	hasPairs, hasIndexZero bool
	hasQueries, hasMissing bool
	unlabeled              int
}

func (s *summary) add(other summary) {
	s.lines += other.lines
	s.rows += other.rows
	s.stored += other.stored
	s.largestIndex = max(s.largestIndex, other.largestIndex)
	s.hasPairs = s.hasPairs || other.hasPairs
	s.hasIndexZero = s.hasIndexZero || other.hasIndexZero
	s.hasQueries = s.hasQueries || other.hasQueries
	s.hasMissing = s.hasMissing || other.hasMissing
	s.unlabeled += other.unlabeled
}

// libsvmParser parses chunks of whole lines into buffers that it uses again for the next chunk.
// It only finds that a line is bad: diagnoseLine says why.
type libsvmParser struct {
	// takesMissing reads NaN, NA and the like as NaN, and takesUnlabeled gives that label to a row with none.
	takesMissing, takesUnlabeled bool
	isOneBased                   bool

	summary
	labels []float64
	// ends are where each row stops in indices and values, whose first stored entries are in use.
	ends    []int32
	indices []uint64
	values  []float64
	gaps    []gap
	sorter  pairSorter
}

// parse counts the Line of its error from the start of text.
func (p *libsvmParser) parse(text []byte) error {
	p.reset(text)
	for i := 0; i < len(text); p.lines++ {
		start := i
		if i = skipBlanks(text, i); !endsRow(text[i]) {
			var ok bool
			if i, ok = p.parseRow(text, i); !ok {
				fault := p.diagnoseLine(text[start:lineEnd(text, start)])
				fault.Line = p.lines + 1
				return fault
			}
		} else {
			p.skipLine()
		}
		if text[i] == '#' {
			i = lineEnd(text, i)
		}
		if text[i] == '\r' && i+1 < len(text) && text[i+1] == '\n' {
			i++
		}
		i++
	}
	return nil
}

func (p *libsvmParser) reset(text []byte) {
	p.summary = summary{}
	p.labels, p.ends, p.gaps = p.labels[:0], p.ends[:0], p.gaps[:0]
	if pairs := min(bytes.Count(text, []byte(":")), len(text)/len(" 1:1")); pairs > len(p.indices) {
		p.indices, p.values = make([]uint64, pairs+pairs/8), make([]float64, pairs+pairs/8)
	}
}

func (p *libsvmParser) skipLine() {
	if last := len(p.gaps) - 1; last >= 0 && p.gaps[last].row == p.rows {
		p.gaps = p.gaps[:last]
	}
	p.gaps = append(p.gaps, gap{row: p.rows, skipped: p.lines + 1 - p.rows})
}

// parseRow returns the position of the comment or line end that follows the row at text[i:].
func (p *libsvmParser) parseRow(text []byte, i int) (int, bool) {
	label, i, ok := p.parseLabel(text, i)
	if !ok {
		return i, false
	}
	if i = skipBlanks(text, i); text[i] == queryPrefix[0] {
		end := fieldEnd(text, i)
		if !isQuery(text[i:end]) {
			return i, false
		}
		i, p.hasQueries = end, true
	}
	if i, ok = p.parsePairs(text, i); !ok || p.isOneBased && p.hasIndexZero {
		return i, false
	}
	p.labels = append(p.labels, label)
	p.ends = append(p.ends, int32(p.stored))
	p.rows++
	return i, true
}

func (p *libsvmParser) parseLabel(text []byte, start int) (label float64, end int, ok bool) {
	if label, end, ok = parseNumber(text, start); ok && (isBlank(text[end]) || endsRow(text[end])) {
		return label, end, true
	}
	if p.takesUnlabeled && bytes.IndexByte(text[start:fieldEnd(text, start)], ':') >= 0 {
		p.unlabeled++
		return math.NaN(), start, true
	}
	return p.parseMissing(text, start)
}

func (p *libsvmParser) parseMissing(text []byte, start int) (value float64, end int, ok bool) {
	end = fieldEnd(text, start)
	p.hasMissing = true
	return math.NaN(), end, p.takesMissing && isMissingWord(text[start:end])
}

// isMissingWord takes C's "-nan" too.
func isMissingWord(field []byte) bool {
	return slices.ContainsFunc([]string{"nan", "-nan", "+nan", "na", "null", "?"}, func(word string) bool {
		return len(field) == len(word) && bytes.EqualFold(field, []byte(word))
	})
}

// parsePairs is the hot loop. A number takes every digit after it, so the next pair cannot
// begin without a blank.
func (p *libsvmParser) parsePairs(text []byte, i int) (int, bool) {
	indices, values := p.indices[p.stored:], p.values[p.stored:]
	var previous uint64
	pairs, descents, zeros := 0, 0, 0
	for i = skipBlanks(text, i); isDigit(text[i]); i = skipBlanks(text, i) {
		index, colon := appendDigits(0, text, i)
		if text[colon] != ':' || colon-i > safeDigits && !isIndex(text[i:colon]) {
			return i, false
		}
		var value float64
		if digit := text[colon+1]; isDigit(digit) && text[colon+2] == ' ' {
			value, i = float64(digit-'0'), colon+3
		} else {
			var ok bool
			if value, i, ok = parseNumber(text, colon+1); !ok {
				if value, i, ok = p.parseMissing(text, colon+1); !ok {
					return i, false
				}
			}
		}
		indices[pairs], values[pairs] = index, value
		pairs++
		descents += count(index <= previous)
		zeros += count(math.Float64bits(value)<<1 == 0)
		previous = index
	}
	if pairs == 0 {
		return i, endsRow(text[i])
	}
	// A first index of 0 was counted as a descent.
	sorted := descents == count(indices[0] == 0)
	return i, endsRow(text[i]) && p.keepPairs(indices[:pairs], values[:pairs], sorted, zeros > 0)
}

// keepPairs sorts a row and takes out its zeros. It reports false if an index is repeated.
func (p *libsvmParser) keepPairs(indices []uint64, values []float64, sorted, hasZeros bool) bool {
	if !sorted {
		p.sorter = pairSorter{indices, values}
		sort.Sort(&p.sorter)
		for k := 1; k < len(indices); k++ {
			if indices[k] == indices[k-1] {
				return false
			}
		}
	}
	p.hasPairs = true
	p.hasIndexZero = p.hasIndexZero || indices[0] == 0
	p.largestIndex = max(p.largestIndex, indices[len(indices)-1])
	kept := len(values)
	if hasZeros {
		kept = 0
		for k, value := range values {
			indices[kept], values[kept] = indices[k], value
			kept += count(value != 0)
		}
	}
	p.stored += kept
	return true
}

type pairSorter struct {
	indices []uint64
	values  []float64
}

func (s *pairSorter) Len() int           { return len(s.indices) }
func (s *pairSorter) Less(i, j int) bool { return s.indices[i] < s.indices[j] }
func (s *pairSorter) Swap(i, j int) {
	s.indices[i], s.indices[j] = s.indices[j], s.indices[i]
	s.values[i], s.values[j] = s.values[j], s.values[i]
}

func isIndex(text []byte) bool {
	_, err := strconv.ParseUint(string(text), 10, 64)
	return err == nil
}

func isQuery(field []byte) bool {
	id, found := bytes.CutPrefix(field, []byte(queryPrefix))
	return found && isDigits(bytes.TrimPrefix(id, []byte("-")))
}

func isDigits(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) {
			return false
		}
	}
	return len(text) > 0
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func endsRow(c byte) bool { return c == '\n' || c == '\r' || c == '#' }

func skipBlanks(text []byte, i int) int {
	for isBlank(text[i]) {
		i++
	}
	return i
}

func fieldEnd(text []byte, i int) int {
	for !isBlank(text[i]) && !endsRow(text[i]) {
		i++
	}
	return i
}

func lineEnd(text []byte, i int) int {
	for text[i] != '\n' && text[i] != '\r' {
		i++
	}
	return i
}
