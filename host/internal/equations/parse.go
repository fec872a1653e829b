package equations

import (
	"context"
	"strconv"
	"strings"
)

// A parser descends recursively and appends to its file's postfix form. After an error it sees
// only the end of the text, so that every rule returns without checks of its own.
type parser struct {
	*File
	ctx             context.Context
	token, previous token
	tokens          int
	line            int32
	lineStart       int
	depth           int
	inEquation      bool
	err             error
}

func parse(ctx context.Context, f *File) error {
	p := &parser{File: f, ctx: ctx, err: ctx.Err()}
	for p.token.to < len(p.text) && p.err == nil {
		p.line++
		p.advance()
		p.lineStart = p.token.from
		if p.token.kind != tokenEnd {
			p.statement()
		}
	}
	return p.err
}

func (p *parser) advance() {
	p.previous, p.token = p.token, scan(p.text, p.token.to)
	const tokensBetweenChecks = 1 << 16
	if p.tokens++; p.tokens%tokensBetweenChecks == 0 && p.ctx.Err() != nil {
		p.stop(p.ctx.Err())
	}
}

func (p *parser) stop(err error) {
	if p.err == nil {
		p.err = err
	}
	p.token = token{tokenEnd, len(p.text), len(p.text)}
}

func (p *parser) fail(offset int, format string, args ...any) {
	if p.err == nil {
		p.stop(p.errorAt(offset, format, args...))
	}
}

func (p *parser) spelling(t token) string { return p.text[t.from:t.to] }

func (p *parser) emit(op opcode) { p.postfix = append(p.postfix, node{op: op}) }

func (p *parser) statement() {
	kind := free
	switch p.spelling(p.token) {
	case "var":
		kind = variable
	case "const":
		kind = constant
	}
	// A column may be called var, so an operator after the word makes an equation.
	if kind != free && strings.IndexByte("+-*/^=", scan(p.text, p.token.to).kind) < 0 {
		p.declaration(kind)
	} else {
		p.equation()
	}
	if p.token.kind != tokenEnd {
		p.failAfterOperand()
	}
}

func (p *parser) beginExpression() expression {
	return expression{from: int32(len(p.postfix)), offset: int32(p.token.from), line: p.line}
}

func (p *parser) equation() {
	p.inEquation = true
	equation := p.beginExpression()
	p.sum()
	switch p.token.kind {
	case '=':
		p.advance()
	case tokenEnd:
		p.fail(p.token.from, `the line has no "="; write an equation as LEFT = RIGHT, all on one line, such as x^2 - 2 = 0`)
	default:
		p.failAfterOperand()
	}
	p.sum()
	p.emit(opSubtract)
	equation.to = int32(len(p.postfix))
	p.equations = append(p.equations, equation)
}

func (p *parser) declaration(kind symbolKind) {
	p.inEquation = false
	keyword := p.spelling(p.token)
	p.advance()
	if p.token.kind != tokenName && p.token.kind != tokenQuoted {
		p.fail(p.token.from, "a name must follow %[1]s, as in %[1]s x = 1; it starts with a letter or _, or stands in backquotes", keyword)
		return
	}
	id := p.intern(p.token)
	if earlier := p.symbols[id]; earlier.kind != free {
		p.fail(p.token.from, "%.60q is already declared on line %d; remove or rename one of the two", earlier.name, earlier.definition.line)
		return
	}
	definition := p.beginExpression()
	p.advance()
	switch {
	case p.token.kind == '=':
		p.advance()
		p.sum()
	case p.token.kind == tokenEnd && kind == variable:
		p.postfix = append(p.postfix, numberNode(0))
	case p.token.kind == tokenStray || p.token.kind == ',':
		p.failAfterOperand()
	default:
		p.fail(p.token.from, `"=" and a value must follow the name, as in %s x = 1`, keyword)
	}
	definition.to = int32(len(p.postfix))
	declared := &p.symbols[id]
	declared.kind, declared.definition = kind, definition
	if kind == variable {
		declared.index = int32(len(p.variables))
		p.variables = append(p.variables, id)
	}
}

func (p *parser) intern(t token) int32 {
	name := p.spelling(t)
	if t.kind == tokenQuoted {
		name = strings.TrimSpace(name[1 : len(name)-1])
		if name == "" || printable(name) != name {
			p.fail(t.from, "the name %.60q is empty or has a character that cannot be printed; rename it", name)
		}
	}
	id, known := p.symbolOf[name]
	if !known {
		if len(p.symbols) == cap(p.symbols) {
			if err := p.reserve(symbolBytes * float64(len(p.symbols)/2)); err != nil {
				p.stop(err)
				return 0
			}
		}
		id = int32(len(p.symbols))
		p.symbolOf[name] = id
		p.symbols = append(p.symbols, symbol{name: name})
	}
	return id
}

func (p *parser) sum() {
	p.product()
	for p.token.kind == '+' || p.token.kind == '-' {
		op := opAdd
		if p.token.kind == '-' {
			op = opSubtract
		}
		p.advance()
		p.product()
		p.emit(op)
	}
}

func (p *parser) product() {
	p.factor()
	for p.token.kind == '*' || p.token.kind == '/' {
		op := opMultiply
		if p.token.kind == '/' {
			op = opDivide
		}
		p.advance()
		p.factor()
		p.emit(op)
	}
}

// factor is a signed power. Every cycle of the rules passes through it.
func (p *parser) factor() {
	if p.depth > MaxNesting {
		p.fail(p.token.from, "parentheses, signs and powers nest more than %d deep; give inner parts variables and equations of their own", MaxNesting)
		return
	}
	p.depth++
	switch p.token.kind {
	case '+':
		p.advance()
		p.factor()
	case '-':
		p.advance()
		p.factor()
		p.emit(opNegate)
	default:
		p.operand()
		if p.token.kind == '^' {
			p.advance()
			p.factor()
			p.emit(opPower)
		}
	}
	p.depth--
}

func (p *parser) operand() {
	first := p.token
	switch first.kind {
	case tokenNumber:
		value, err := strconv.ParseFloat(p.spelling(first), 64)
		if err != nil {
			p.fail(first.from, "the number %.60s is too large; the largest is about 1.8e308", p.spelling(first))
		}
		p.postfix = append(p.postfix, numberNode(value))
		p.advance()
	case tokenName, tokenQuoted:
		p.advance()
		if first.kind == tokenName && p.token.kind == '(' {
			p.call(first)
			return
		}
		id := p.intern(first)
		p.symbols[id].used = p.symbols[id].used || p.inEquation
		p.postfix = append(p.postfix, node{op: opName, a: id, b: int32(first.from)})
	case '(':
		p.advance()
		p.sum()
		p.closeParenthesis(first)
	default:
		p.failForOperand()
	}
}

func (p *parser) call(name token) {
	op, known := functions[p.spelling(name)]
	if !known {
		p.failForFunction(name)
		return
	}
	opening, arguments := p.token, 0
	for more := scan(p.text, opening.to).kind != ')'; more; more = p.token.kind == ',' {
		p.advance()
		p.sum()
		arguments++
	}
	if arguments == 0 {
		p.advance()
	}
	p.closeParenthesis(opening)
	wanted, fits := "1 argument", arguments == 1
	switch {
	case op == opMin || op == opMax:
		wanted, fits = "2 or more arguments", arguments >= 2
	case op.isBinary():
		wanted, fits = "2 arguments", arguments == 2
	}
	if !fits {
		p.fail(name.from, "%s takes %s, and has %d here", p.spelling(name), wanted, arguments)
	}
	for range max(1, arguments-1) {
		p.emit(op)
	}
}

func (p *parser) closeParenthesis(opening token) {
	switch p.token.kind {
	case ')':
		p.advance()
	case tokenEnd, '=':
		p.fail(opening.from, `this "(" is not closed; add ")", and keep an equation on one line`)
	default:
		p.failAfterOperand()
	}
}
