package equations

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/raphson-solvers/raphson/core"
)

// strayAdvice says what to write for characters that other notations have.
var strayAdvice = []struct{ characters, advice string }{
	{"−–—‐‑‒", "write the ASCII minus sign, -"},
	{"×·⋅∗∙•", "write * to multiply"},
	{"÷∕⁄", "write / to divide"},
	{"⁰¹²³⁴⁵⁶⁷⁸⁹⁻ˆ", "write a power with ^, as in x^2"},
	{"√", "write sqrt(x)"},
	{"[]{}", "group with ( and ); there are no arrays, so write x1 for x[1]"},
	{"<>≤≥≠", "only equations, LEFT = RIGHT, can be solved"},
	{"!", "only equations, LEFT = RIGHT, can be solved, and n! is gamma(n + 1)"},
	{":~≈", "write LEFT = RIGHT"},
	{";", "put each declaration or equation on a line of its own, with nothing after it"},
	{"%", "a comment starts with #"},
	{"|", "write abs(x)"},
	{"\\", "keep an equation on one line, and write names without a backslash"},
	{"\"'“”‘’.$", "a name with other characters than letters, digits and _ goes in backquotes, as in `flow.rate`"},
	{"`", "close the name with a second backquote"},
	{string(utf8.RuneError), "save the file as UTF-8"},
}

func (p *parser) failForStray() {
	character, advice := p.spelling(p.token), "remove it"
	r, _ := utf8.DecodeRuneInString(character)
	for _, entry := range strayAdvice {
		if strings.ContainsRune(entry.characters, r) {
			advice = entry.advice
		}
	}
	// The code point tells a character from the ASCII one that it looks like.
	if r >= utf8.RuneSelf && r != utf8.RuneError {
		p.fail(p.token.from, "unexpected %q (%U); %s", character, r, advice)
		return
	}
	p.fail(p.token.from, "unexpected %q; %s", character, advice)
}

// failForOperand explains a token that stands where an operand should.
func (p *parser) failForOperand() {
	at, found, before := p.token.from, p.spelling(p.token), p.spelling(p.previous)
	switch {
	case p.token.kind == tokenStray:
		p.failForStray()
	case p.token.kind == tokenEnd:
		p.fail(at, "the line ends after %q; add a number or a name, and keep an equation on one line", before)
	case found == "=" && before == "=":
		p.fail(p.previous.from, `unexpected "=="; write a single =`)
	case strings.HasPrefix(p.text[at:], "//") || found == "/" && before == "/":
		p.fail(at, `unexpected "//"; a comment starts with #, and / divides`)
	case at == p.lineStart:
		p.fail(at, "the line starts with %q; write LEFT = RIGHT, all on one line", found)
	default:
		p.fail(at, `unexpected %q after %q; a number, a name or "(" must come here`, found, before)
	}
}

// failAfterOperand explains a token that stands where an operator should.
func (p *parser) failAfterOperand() {
	at, found, before := p.token.from, p.spelling(p.token), p.spelling(p.previous)
	_, isFunction := functions[before]
	switch kind := p.token.kind; {
	case kind == tokenStray:
		p.failForStray()
	case kind == ')':
		p.fail(at, `this ")" closes nothing; remove it, or add the "("`)
	case kind == '=':
		p.fail(at, `a second "="; put each declaration or equation on a line of its own`)
	case kind == ',':
		p.fail(at, `unexpected ","; write decimals with a point, and put each declaration or equation on a line of its own`)
	case isFunction:
		p.fail(at, "%[1]s needs parentheses round its argument, as in %[1]s(x)", before)
	case kind == tokenNumber && p.previous.kind == tokenNumber:
		p.fail(at, "no operator between %.60q and %.60q; write a number without spaces, and with at most one point", before, found)
	case kind == tokenName && p.previous.kind == tokenName && p.previous.from == p.lineStart:
		p.fail(at, "no operator between %.60q and %.60q; declare with var or const, multiply with *, or put a name with spaces in backquotes", before, found)
	default:
		p.fail(at, "no operator between %.60[1]q and %.60[2]q; to multiply, write %.60[3]s*%.60[4]s", before, found, printable(before), printable(found))
	}
}

func (p *parser) failForFunction(name token) {
	spelling := p.spelling(name)
	if id, seen := p.symbolOf[spelling]; seen && p.symbols[id].kind != free {
		p.fail(name.from, "%.60[1]q is not a function; to multiply, write %.60[1]s*(...)", spelling)
		return
	}
	unknown := core.UnknownName("function", spelling, functionNames())
	p.fail(name.from, "%s is %s; to multiply, write %.60s*(...)", unknown.Place, unknown.Cause, spelling)
}

func functionNames() []string { return slices.Sorted(maps.Keys(functions)) }

// unknownName is the error for an opName node that stands for nothing.
func (f *File) unknownName(use node, columns []string, advice string) error {
	name := f.symbols[use.a].name
	var known []string
	for _, s := range f.symbols {
		if s.kind != free {
			known = append(known, s.name)
		}
	}
	unknown := core.UnknownName("name", name, slices.Concat(known, columns, []string{piName}, functionNames()))
	cause := unknown.Cause
	if _, isFunction := functions[name]; isFunction {
		cause = fmt.Sprintf("a function, and needs an argument, as in %s(x)", name)
	}
	switch name {
	case "e":
		cause += "; for Euler's number write exp(1)"
	case "π":
		cause += "; for 3.14159... write pi"
	}
	return f.errorAt(int(use.b), "%s is %s; %s", unknown.Place, cause, advice)
}
