// Package equations turns an equation file into a system with exact sparse derivatives.
//
// A file has # comments, "var NAME = START", "const NAME = VALUE" and one "LEFT = RIGHT" a line.
// [Parse] reads it, and [File.Bind] compiles it, with a table if it names columns, to a flat tape
// that is differentiated in reverse mode.
package equations

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/raphson-solvers/raphson/core"
)

const (
	// MaxBytes is the longest file.
	MaxBytes = 1 << 30
	// MaxNesting is how deep parentheses, signs and powers may lie within one another.
	MaxNesting = 10_000
)

// These bound the memory that parsing and binding take, with the copies that growing leaves behind.
const (
	textBytes   = 4
	nodeBytes   = 36
	lineBytes   = 160
	symbolBytes = 200
)

// A File is a parsed equation file.
type File struct {
	name, text string
	// postfix holds every expression, with names not yet resolved.
	postfix   []node
	equations []expression
	symbols   []symbol
	symbolOf  map[string]int32
	// variables lists symbols in order of declaration.
	variables []int32
	// reserved is the memory counted so far.
	reserved float64
}

// An expression is postfix[from:to], and starts at offset in the text.
type expression struct{ from, to, offset, line int32 }

type symbolKind uint8

const (
	free symbolKind = iota
	variable
	constant
)

type symbol struct {
	name string
	kind symbolKind
	// used says that an equation names it.
	used       bool
	definition expression
	// index is a variable's place in x.
	index int32
	// value is a constant's value or a variable's start.
	value float64
}

// Parse reads text, which is UTF-8 with LF line ends, from the file that messages call name.
//
// Bad input gives a *core.InputError, a file too large for the machine a *core.MemoryError, and
// cancellation the context's error.
func Parse(ctx context.Context, name string, text []byte) (*File, error) {
	f := &File{name: printable(name)}
	if len(text) > MaxBytes {
		return nil, f.errorf("the file has %d bytes, and the limit is %d; put repeated equations in a table, with --data", len(text), MaxBytes)
	}
	f.text = string(text)
	if strings.Contains(f.text, "\x00") {
		return nil, f.errorf("this is a binary file; an equation file is text, with lines such as var x = 1 and x^2 = 2")
	}
	nodes, lines := countNodes(f.text), strings.Count(f.text, "=")
	if err := f.reserve(textBytes*float64(len(text)) + nodeBytes*float64(nodes) + lineBytes*float64(lines)); err != nil {
		return nil, err
	}
	// Growing these would take longer than parsing.
	declarations := min(lines, strings.Count(f.text, "var ")+strings.Count(f.text, "const "))
	f.postfix, f.equations = make([]node, 0, nodes), make([]expression, 0, lines-declarations)
	f.symbols, f.symbolOf = make([]symbol, 0, declarations), make(map[string]int32, declarations)
	if err := parse(ctx, f); err != nil {
		return nil, err
	}
	switch {
	case len(f.equations) == 0 && len(f.symbols) == 0:
		return nil, f.errorf("the file is empty, or holds only comments; write lines such as var x = 1 and x^2 = 2")
	case len(f.equations) == 0:
		return nil, f.errorf("there is no equation; write one as LEFT = RIGHT, on a line of its own")
	case len(f.variables) == 0:
		return nil, f.errorf("there is no variable; declare each unknown with its start, as in var x = 1")
	}
	if err := f.evaluateDeclarations(); err != nil {
		return nil, err
	}
	return f, nil
}

// countNodes returns a bound on the length of the postfix form.
func countNodes(text string) int {
	// An operator brings itself and an operand, and a parenthesis may be a call.
	weights := [256]uint8{'+': 2, '-': 2, '*': 2, '/': 2, '^': 2, ',': 2, '=': 3, '(': 1}
	nodes := 0
	for i := range len(text) {
		nodes += int(weights[text[i]])
	}
	return min(nodes, len(text))
}

// FreeNames returns the names that equations use and nothing declares: the columns to read.
// They include pi, which a table need not have but may.
func (f *File) FreeNames() []string {
	var names []string
	for _, s := range f.symbols {
		if s.kind == free && s.used {
			names = append(names, s.name)
		}
	}
	return names
}

func (f *File) reserve(bytes float64) error {
	f.reserved += bytes
	return f.checkMemory(0)
}

// checkMemory asks whether more bytes fit beside those reserved.
func (f *File) checkMemory(more float64) error {
	const largest = 1 << 62
	if bytes, budget := f.reserved+more, core.MachineMemory(); bytes > float64(budget) {
		return &core.MemoryError{What: "the system in " + f.name, Need: int64(min(bytes, largest)), Budget: budget}
	}
	return nil
}

func (f *File) errorf(format string, args ...any) error {
	return &core.InputError{Place: f.name, Cause: fmt.Sprintf(format, args...)}
}

func (f *File) errorAt(offset int, format string, args ...any) error {
	line := strings.Count(f.text[:offset], "\n") + 1
	return &core.InputError{
		Place: fmt.Sprintf("%s: line %d, column %d", f.name, line, f.column(offset)),
		Cause: fmt.Sprintf(format, args...),
	}
}

func (f *File) column(offset int) int {
	lineStart := strings.LastIndexByte(f.text[:offset], '\n') + 1
	return utf8.RuneCountInString(f.text[lineStart:offset]) + 1
}

// printable keeps control characters from a terminal.
func printable(name string) string {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// quoteSome lists the first few names.
func quoteSome(names []string) string {
	const most = 8
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%.60q", names[i])
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}
