package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/model"
)

const fillIn = "remove the row or fill in a number"

// Error is a fault in a file, or in the options given for it.
type Error struct {
	File string
	// Line places the fault in text and Row in an array. Column counts characters in a line and
	// columns in an array. Each counts from 1, and is 0 where it does not apply.
	Line, Row, Column int
	Cause             string
	// Remedy is the way out.
	Remedy string
	// Err is the system's error, if there was one.
	Err error
}

func (e *Error) Error() string {
	var message strings.Builder
	message.WriteString(printable(e.File))
	if e.Line > 0 {
		fmt.Fprintf(&message, ": line %d", e.Line)
	}
	if e.Row > 0 {
		fmt.Fprintf(&message, ": row %d", e.Row)
	}
	if e.Column > 0 {
		fmt.Fprintf(&message, ", column %d", e.Column)
	}
	message.WriteString(": " + e.Cause)
	if e.Remedy != "" {
		message.WriteString("; " + e.Remedy)
	}
	return message.String()
}

func (e *Error) Unwrap() error { return e.Err }

// at places the fault at an offset in a text with LF line ends.
func (e *Error) at(text []byte, offset int) *Error {
	before := text[:offset]
	e.Line = bytes.Count(before, []byte("\n")) + 1
	e.Column = utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]) + 1
	return e
}

// inFile adds the file's name, which the parsers do not know, to an error that has none yet.
func inFile(path string, err error) error {
	if fault, ok := errors.AsType[*Error](err); ok {
		if fault.File == "" {
			fault.File = fileName(path)
		}
		return fault
	}
	if _, named := errors.AsType[*namedError](err); named {
		return err
	}
	return &namedError{file: displayName(path), err: err}
}

// A namedError is any other failure in a file.
type namedError struct {
	file string
	err  error
}

func (e *namedError) Error() string { return e.file + ": " + e.err.Error() }

func (e *namedError) Unwrap() error { return e.err }

func fileName(path string) string {
	if path == standardInput {
		return "standard input"
	}
	return path
}

func displayName(path string) string { return printable(fileName(path)) }

func plural(number int, noun string) string {
	return strconv.Itoa(number) + " " + noun + "s"[:count(number != 1)]
}

func printable(name string) string {
	unprintable := func(r rune) bool { return !strconv.IsPrint(r) }
	if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unprintable) {
		return strconv.Quote(name)
	}
	return name
}

// quote makes text from a file short, and safe for a terminal. Characters outside ASCII are
// escaped too, since most that cause a fault look like a space or a minus sign.
func quote[T string | []byte](text T) string {
	const longest = 32
	if len(text) > longest {
		return strconv.QuoteToASCII(string(text[:longest])) + "..."
	}
	return strconv.QuoteToASCII(string(text))
}

// TargetPlace is the place of a [core.InputError] about the target as a whole.
const TargetPlace = "target"

// NameTarget has an error about the target say which column that is, since the user may never have chosen it.
func NameTarget(err error, schema model.Schema) error {
	fault, ok := errors.AsType[*core.InputError](err)
	switch {
	case !ok || fault.Place != TargetPlace || schema.Target == "":
		return err
	case schema.Unnamed > 0:
		return &core.InputError{Place: "target (column " + schema.Target + ")", Cause: fault.Cause}
	}
	return &core.InputError{Place: fmt.Sprintf("target %.60q", schema.Target), Cause: fault.Cause}
}
