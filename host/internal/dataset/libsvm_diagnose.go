package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
)

const rowForm = `write each row as "label index:value index:value ..."`

// diagnoseLine finds the first fault in a line that the parser refused.
func (p *libsvmParser) diagnoseLine(line []byte) *Error {
	line, _, _ = bytes.Cut(line, []byte("#"))
	seen := map[uint64]bool{}
	position := 0
	// All that precedes the first fault is ASCII, so its offset counts characters.
	for offset, field := range blankSeparated(line) {
		var fault *Error
		position += count(position == 0 && p.takesUnlabeled && bytes.Contains(field, []byte(":")))
		switch control := indexControl(field); {
		case control >= 0:
			fault = binaryError(field[control])
			fault.Column = control
		case position == 0 && p.takesMissing && isMissingWord(field):
		case position == 0:
			fault = diagnoseLabel(field, line)
		case position > 1 || !isQuery(field):
			fault = p.diagnosePair(field, seen)
		}
		if fault != nil {
			fault.Column += offset + 1
			return fault
		}
		position++
	}
	return &Error{Column: 1, Cause: "the line is malformed", Remedy: rowForm}
}

// blankSeparated yields the fields of a line with their offsets.
func blankSeparated(line []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for start := 0; start < len(line); {
			end := start
			for end < len(line) && !isBlank(line[end]) {
				end++
			}
			if end > start && !yield(start, line[start:end]) {
				return
			}
			start = end + 1
		}
	}
}

func diagnoseLabel(label, line []byte) *Error {
	fault := diagnoseNumber("label", label)
	first, _, hasComma := bytes.Cut(label, []byte(","))
	index, _, hasColon := bytes.Cut(label, []byte(":"))
	switch {
	case fault == nil:
	case isMissingWord(label):
		return missingValueError("label", label)
	case hasColon && (isDigits(index) || isQuery(label)):
		fault.Cause = "the row starts with " + quote(label) + " and has no label"
		fault.Remedy = rowForm
	case bytes.HasPrefix(label, []byte(utf8Mark)):
		fault.Cause = "a byte-order mark stands inside the text, as when files are joined"
		fault.Remedy = "remove it"
	case bytes.ContainsAny(label, ",;") && (hasColon || !bytes.Contains(line, []byte(":"))):
		fault.Cause = quote(label) + " looks like part of a CSV file or another table"
		fault.Remedy = rowForm + " or, " + ifATable
	case hasComma && isNumber(first):
		fault.Cause = "label " + quote(label) + " is a multilabel list, or has a decimal comma"
		fault.Remedy = "give each row one label, with a point for decimals"
	case fault.Remedy == writeDecimal && !bytes.ContainsAny(label, "0123456789"):
		fault.Remedy = "give each class a number, and start a title with # or pass over it with --skip; " + ifATable
	}
	return fault
}

// diagnosePair counts the Column of its error from 0 at the start of the field.
func (p *libsvmParser) diagnosePair(field []byte, seen map[uint64]bool) *Error {
	indexText, value, found := bytes.Cut(field, []byte(":"))
	if !found {
		return &Error{Cause: quote(field) + " is not an index:value pair", Remedy: rowForm + ", and check that the file is whole"}
	}
	if bytes.HasPrefix(field, []byte(queryPrefix)) {
		return &Error{Cause: quote(field) + " is malformed or out of place", Remedy: "write qid once, right after the label, with a whole number"}
	}
	if !isDigits(indexText) {
		return &Error{Cause: "index " + quote(indexText) + " is not a whole number of 0 or more", Remedy: "number the features from 1 or from 0"}
	}
	index, err := strconv.ParseUint(string(indexText), 10, 64)
	if err != nil {
		return &Error{Cause: "index " + quote(indexText) + " is too large", Remedy: fmt.Sprintf("keep indices at or under %d", uint64(math.MaxUint64))}
	}
	if seen[index] {
		return &Error{Cause: fmt.Sprintf("index %d is repeated", index), Remedy: "give each feature once in a row"}
	}
	if seen[index] = true; index == 0 && p.isOneBased {
		return &Error{Cause: "index 0 occurs, and --index-base is 1", Remedy: "give --index-base 0, or leave the flag out"}
	}
	if len(value) == 0 {
		return &Error{Cause: quote(field) + " is cut short: it has no value", Remedy: "put the value right after the colon, and check that the file is whole"}
	}
	fault := diagnoseNumber("value", value)
	if isMissingWord(value) {
		if p.takesMissing {
			return nil
		}
		fault = missingValueError("value", value)
	}
	if fault != nil {
		fault.Column = len(indexText) + 1
	}
	return fault
}

func missingValueError(role string, word []byte) *Error {
	return &Error{Cause: role + " " + quote(word) + " is missing, and so not finite", Remedy: orDropRows}
}

// indexControl finds the first byte that a line of text would not hold.
func indexControl(line []byte) int {
	return slices.IndexFunc(line, func(c byte) bool { return c < ' ' && c != '\t' || c == 0x7f })
}

const writeDecimal = "write numbers in plain decimal form, such as 2, -0.5 or 1e-3"

func diagnoseNumber(role string, text []byte) *Error {
	if isNumber(text) {
		return nil
	}
	subject := role + " " + quote(text)
	switch value, err := strconv.ParseFloat(string(text), 64); {
	case errors.Is(err, strconv.ErrRange):
		return &Error{Cause: subject + " is too large for a 64-bit float", Remedy: "rescale it"}
	case math.IsNaN(value) || math.IsInf(value, 0) || bytes.EqualFold(text, []byte("-nan")):
		return &Error{Cause: subject + " is not finite", Remedy: fillIn}
	}
	return &Error{Cause: subject + " is not a number", Remedy: writeDecimal}
}

func isNumber(text []byte) bool {
	_, end, ok := parseNumber(append(slices.Clip(text), '\n'), 0)
	return ok && end == len(text)
}
