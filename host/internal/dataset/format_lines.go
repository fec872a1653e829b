package dataset

import (
	"bytes"
	"iter"
)

// A lineTally weighs the lines of a sample, in bytes, to tell LIBSVM text from a table.
// It leans to LIBSVM, whose reader refuses a table, whereas pairs would pass for levels in a table.
type lineTally struct {
	// pairs are lines of index:value pairs, clocks those whose every pair could be a time of day
	// such as 12:30, and others those that LIBSVM text cannot hold.
	pairs, clocks, others int
	// padded says that a clock has a leading zero, which no writer of LIBSVM text puts.
	padded bool
	// fields is the number on the latest line but for lone labels, and ragged says that it varies.
	fields int
	ragged bool
	// declared says that the first line names a delimiter, and hashed that a comment could be a
	// row whose first cell starts with #, as a colour does.
	declared, hashed bool
	// labels counts the lines with a label alone.
	labels int
}

func tallyLines(sample []byte, skip int, isWhole bool) lineTally {
	if end := bytes.IndexAny(sample, "\r\n"); end >= 0 && skip == 0 {
		if delimiter, _ := declaredDelimiter(sample[:end+1]); delimiter != 0 {
			return lineTally{declared: true}
		}
	}
	if !isWhole {
		// The last field may be cut short, unless nothing else is there to judge by.
		if end := bytes.LastIndexAny(sample, " \t\r\n"); end >= 0 && !bytes.ContainsAny(sample[end:], ",;|") {
			sample = sample[:end]
		}
	}
	// enough keeps the cost down where the start leaves no doubt.
	const enough = 2 << 10
	var t lineTally
	for line := range textLines(sample) {
		if skip > 0 {
			skip--
		} else if t.add(line); t.pairs > enough && t.others == 0 {
			break
		}
	}
	return t
}

func (t *lineTally) add(line []byte) {
	t.hashed = t.hashed || len(line) > 1 && line[0] == '#' && !isCommentLine(line) && bytes.ContainsAny(line, ",;\t|")
	line, _, _ = bytes.Cut(line, []byte("#"))
	var first []byte
	var fields, pairs, clocks int
	padded := false
	for _, field := range blankSeparated(line) {
		if fields++; fields == 1 {
			first = field
		}
		if isLikePair(field) {
			pairs++
			if hour, minute, _ := bytes.Cut(field, []byte(":")); isClock(hour, minute) {
				clocks++
				padded = padded || minute[0] == '0' || len(hour) == 2 && hour[0] == '0'
			}
		}
	}
	isLabeled := isNumber(first) || isMissingWord(first)
	if fields == 0 || fields == 1 && isLabeled {
		t.labels += fields
		return
	}
	t.ragged = t.ragged || t.fields != 0 && t.fields != fields
	t.fields = fields
	switch {
	case pairs > 0 && clocks == pairs && pairs == fields-count(isLabeled):
		t.clocks += len(line)
		t.padded = t.padded || padded
	case clocks < pairs && 2*pairs >= fields-1 && (isLabeled || isLabelList(first) || isLikePair(first) || pairs > 1 && pairs == fields-1):
		t.pairs += len(line)
	default:
		t.others += len(line)
	}
}

// verdict returns "" if the lines could be of either format.
func (t lineTally) verdict() (format, error) {
	switch {
	case t.declared:
		return formatTable, nil
	// Titles and faulty lines do not make a table of LIBSVM text, nor a stray pair the reverse.
	case t.pairs > 0 && 8*(t.pairs+t.clocks) >= t.others:
		return formatLIBSVM, nil
	case t.clocks > 0 && !t.padded && 8*t.clocks >= t.others:
		return formatLIBSVM, nil
	case t.others > 0:
		return formatTable, nil
	case t.clocks > 0 && t.ragged:
		return formatLIBSVM, nil
	case t.clocks > 0:
		return "", &Error{
			Cause:  "the lines could be LIBSVM's index:value pairs, or a table of times of day",
			Remedy: "give --format libsvm or --format table",
		}
	}
	return "", nil
}

// undecided is for lines that have no verdict, and after which no more are looked at.
func (t lineTally) undecided(likely format) format {
	if t.hashed && t.labels == 0 {
		return formatTable
	}
	return likely
}

// isLikePair is lenient, so that a faulty pair gets its own message.
func isLikePair(field []byte) bool {
	index, value, found := bytes.Cut(field, []byte(":"))
	if !found || !isNumber(index) && string(index)+":" != queryPrefix {
		return false
	}
	whole, fraction, hasComma := bytes.Cut(value, []byte(","))
	if hasComma {
		return isNumber(whole) && isDigits(fraction) && !isClock(index, whole)
	}
	return !bytes.ContainsAny(value, `:;|"`)
}

func isLabelList(field []byte) bool {
	return isDigit(field[len(field)-1]) && len(bytes.Trim(field, "0123456789,")) == 0
}

func isClock(hour, minute []byte) bool {
	isHour := isDigits(hour) && (len(hour) == 1 || len(hour) == 2 && string(hour) <= "24")
	return isHour && len(minute) == 2 && isDigits(minute) && minute[0] < '6'
}

// textLines yields lines without their ends, which are LF, CRLF or CR.
func textLines(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(text) > 0 {
			end := 0
			for end < len(text) && text[end] != '\n' && text[end] != '\r' {
				end++
			}
			if !yield(text[:end]) {
				return
			}
			text = text[min(len(text), end+1+count(bytes.HasPrefix(text[end:], []byte("\r\n")))):]
		}
	}
}
