package dataset

import (
	"bytes"
	"unicode/utf8"
)

// blanks is the delimiter that stands for any run of spaces and tabs.
const blanks = ' '

// delimitedSyntax splits text that ends in a line end into cells. Unlike encoding/csv, it allows
// spaces round quotes, quotes inside a cell that does not start with one, and CR as a line end.
type delimitedSyntax struct {
	delimiter byte
	// pads says which bytes are trimmed from a cell, and ends which end one.
	pads, ends [256]bool
}

func newDelimitedSyntax(delimiter byte) *delimitedSyntax {
	s := &delimitedSyntax{delimiter: delimiter}
	s.pads[' '], s.pads['\t'] = true, delimiter != '\t'
	s.ends['\t'] = delimiter == blanks
	s.ends['\n'], s.ends['\r'], s.ends[delimiter] = true, true, true
	return s
}

func parseDelimiter(flag string) (byte, error) {
	switch flag {
	case "comma":
		return ',', nil
	case "semicolon":
		return ';', nil
	case "tab", `\t`:
		return '\t', nil
	case "pipe":
		return '|', nil
	case "blank", "space":
		return blanks, nil
	}
	if len(flag) != 1 || !canDelimit(flag[0]) {
		return 0, &Error{
			Cause:  "--delimiter " + quote(flag) + " cannot separate cells",
			Remedy: "give comma, semicolon, tab, blank, or one ASCII character that is no part of a number and no quote",
		}
	}
	return flag[0], nil
}

func canDelimit(c byte) bool {
	return c < utf8.RuneSelf && !isDigit(c) && bytes.IndexByte([]byte("\x00\r\n\".+-eE"), c) < 0
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// pastLineEnd takes the position of a line end.
func pastLineEnd(text []byte, at int) int {
	return at + 1 + count(text[at] == '\r' && at+1 < len(text) && text[at+1] == '\n')
}

func nextLine(text []byte, at int) int {
	return pastLineEnd(text, at+bytes.IndexAny(text[at:], "\r\n"))
}

func countLineEnds(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}

func (s *delimitedSyntax) pastPads(text []byte, at int) int {
	for s.pads[text[at]] {
		at++
	}
	return at
}

// step takes the end of a cell, and returns the start of the next or, after the last, of the next line.
func (s *delimitedSyntax) step(text []byte, end int) (next int, last bool) {
	next = end + 1
	if s.delimiter == blanks {
		end = s.pastPads(text, end)
		next = end
	}
	if isLineEnd(text[end]) {
		return pastLineEnd(text, end), true
	}
	return next, false
}

// closingQuote returns -1 if the quote at open is not closed.
func closingQuote(text []byte, open int) (closing int, doubled bool) {
	for closing = open; ; closing, doubled = closing+1, true {
		length := bytes.IndexByte(text[closing+1:], '"')
		if length < 0 {
			return -1, doubled
		}
		if closing += 1 + length; text[closing+1] != '"' {
			return closing, doubled
		}
	}
}

// cellAt returns the content of the cell at start, where it ends, and the line ends inside it.
// Its error has no place.
func (s *delimitedSyntax) cellAt(text []byte, start int) (content []byte, end, lineEnds int, err *Error) {
	start = s.pastPads(text, start)
	if text[start] != '"' {
		for end = start; !s.ends[text[end]]; {
			end++
		}
		last := end
		for last > start && s.pads[text[last-1]] {
			last--
		}
		return text[start:last], end, 0, nil
	}
	closing, doubled := closingQuote(text, start)
	if closing < 0 {
		return nil, 0, 0, unclosedQuote()
	}
	content, end = text[start+1:closing], closing+1
	for _, c := range content {
		if c <= '\r' {
			lineEnds = countLineEnds(content)
			break
		}
	}
	if s.delimiter != blanks {
		end = s.pastPads(text, end)
	}
	switch {
	case !s.ends[text[end]] && lineEnds > 0:
		return nil, 0, 0, unclosedQuote()
	case !s.ends[text[end]]:
		return nil, 0, 0, &Error{Cause: "text follows a closing quote", Remedy: `write a quote inside a quoted cell as ""`}
	case doubled:
		content = bytes.ReplaceAll(content, []byte(`""`), []byte(`"`))
	}
	return content, end, lineEnds, nil
}

func unclosedQuote() *Error {
	return &Error{Cause: "the quote that opens this cell is never closed", Remedy: `close it, write a quote inside a quoted cell as "", and check that the file is whole`}
}

// wholeRecords returns the length of text up to the last line end that is not inside quotes.
func (s *delimitedSyntax) wholeRecords(text []byte) int {
	whole := 0
	for at := 0; ; {
		length := bytes.IndexByte(text[at:], '"')
		if length < 0 {
			return len(text)
		}
		quote := at + length
		for i := quote; i > at; i-- {
			if isLineEnd(text[i-1]) {
				whole = i
				break
			}
		}
		if s.opensCell(text, quote) {
			if quote, _ = closingQuote(text, quote); quote < 0 {
				return whole
			}
		}
		at = quote + 1
	}
}

func (s *delimitedSyntax) opensCell(text []byte, at int) bool {
	for at > 0 && !s.ends[text[at-1]] && s.pads[text[at-1]] {
		at--
	}
	return at == 0 || s.ends[text[at-1]]
}

// beforeEmptyLines returns the length of text without the lines at its end that hold only
// delimiters and padding.
func (s *delimitedSyntax) beforeEmptyLines(text []byte) int {
	for i := len(text) - 1; i >= 0; i-- {
		if !s.pads[text[i]] && !s.ends[text[i]] {
			return nextLine(text, i)
		}
	}
	return 0
}
