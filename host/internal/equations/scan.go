package equations

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A token's kind is one of these, or the character itself for + - * / ^ ( ) , and =.
const (
	tokenEnd    = '\n'
	tokenNumber = '0'
	tokenName   = 'a'
	// tokenQuoted is a name in backquotes.
	tokenQuoted = '`'
	// tokenStray is a character that starts no token.
	tokenStray = '?'
)

// A token is text[from:to].
type token struct {
	kind     byte
	from, to int
}

// scan returns the first token at or after offset i. A comment is part of its line's end.
func scan(text string, i int) token {
	for i < len(text) {
		switch c := text[i]; c {
		case ' ', '\t':
			i++
		case '*':
			if strings.HasPrefix(text[i:], "**") {
				return token{'^', i, i + 2}
			}
			return token{c, i, i + 1}
		case '+', '-', '/', '^', '(', ')', ',', '=', '\n':
			return token{c, i, i + 1}
		case '#':
			comment, _, _ := strings.Cut(text[i:], "\n")
			return token{tokenEnd, i, min(i+len(comment)+1, len(text))}
		case '`':
			if length := strings.IndexAny(text[i+1:], "`\n"); length >= 0 && text[i+1+length] == '`' {
				return token{tokenQuoted, i, i + length + 2}
			}
			return token{tokenStray, i, i + 1}
		default:
			if isDigit(text, i) || c == '.' && isDigit(text, i+1) {
				return token{tokenNumber, i, numberEnd(text, i)}
			}
			r, size := utf8.DecodeRuneInString(text[i:])
			if r == '_' || unicode.IsLetter(r) {
				return token{tokenName, i, nameEnd(text, i+size)}
			}
			if !unicode.Is(unicode.Zs, r) {
				return token{tokenStray, i, i + size}
			}
			i += size
		}
	}
	return token{tokenEnd, i, i}
}

func isDigit(text string, i int) bool { return i < len(text) && text[i]-'0' <= 9 }

func digitsEnd(text string, i int) int {
	for isDigit(text, i) {
		i++
	}
	return i
}

func numberEnd(text string, i int) int {
	i = digitsEnd(text, i)
	if i < len(text) && text[i] == '.' {
		i = digitsEnd(text, i+1)
	}
	if i+1 < len(text) && text[i]|0x20 == 'e' {
		exponent := i + 1
		if text[exponent] == '+' || text[exponent] == '-' {
			exponent++
		}
		if isDigit(text, exponent) {
			return digitsEnd(text, exponent)
		}
	}
	return i
}

func nameEnd(text string, i int) int {
	for i < len(text) {
		if c := text[i]; c < utf8.RuneSelf {
			if (c|0x20)-'a' >= 26 && c-'0' > 9 && c != '_' {
				break
			}
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if isSubscript := '₀' <= r && r <= '₉'; !isSubscript && !unicode.In(r, unicode.L, unicode.M, unicode.Nd) {
			break
		}
		i += size
	}
	return i
}
