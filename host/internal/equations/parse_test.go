package equations

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

// valuesAtThree are those of expressions at x = 3.
var valuesAtThree = map[string]float64{
	"1 + 2*x - 4/2": 5, "x - 2 - 1": 0, "12/x/2": 2, "-x^2": -9, "-x**2": -9, "(-x)^2": 9, "2^x^2": 512, "2^-x": 0.125,
	"2*-x": -6, "2^-x*8": 1, "+x - -1": 4, "x*.5 + 5. + 1E+03 + 25e-2": 1006.75, "x*pi": 3 * math.Pi, "`x`\u00a0+\t1": 4,
	"min(5, x, 4) + max(x, 7)": 10, "x*(2^3 - sqrt(16))": 12, "sqrt (x + 1)": 2, "x*010": 30,
}

func TestExpressions(t *testing.T) {
	for expression, want := range valuesAtThree {
		s := mustBuild(t, "var x = 3\n"+expression+" = 1 # a comment", nil)
		assert.Equal(t, []float64{want - 1}, residualsAt(t, s, s.Start()), expression)
	}
}

func TestDeclarations(t *testing.T) {
	s := mustBuild(t, `
# Names are used before they are declared.
θ₁ + gamma = pi * gamma(4)
var + _b2 = `+"`flow rate`"+`
var gamma = 2*half
var θ₁
const half = one/2
const one = 1
const pi = 3
var _b2 = -pi
var var = 7
const `+"` flow rate ` = 2", nil)
	assert.Equal(t, []string{"gamma", "θ₁", "_b2", "var"}, s.Names())
	assert.Equal(t, []float64{1, 0, -3, 7}, s.Start())
	assert.Equal(t, []float64{-17, 2}, residualsAt(t, s, s.Start()))
	assert.Equal(t, "line 4", s.Place(1))
	assert.Empty(t, s.Warnings())
}

// mistakes follow a first line that declares x.
var mistakes = map[string]string{
	"2x = 1":                          `line 2, column 2: no operator between "2" and "x"; to multiply, write 2*x`,
	"(x)(x) = 1":                      "line 2, column 4: no operator",
	"x(x + 1) = 1":                    `line 2, column 1: "x" is not a function; to multiply`,
	"x = 1 000":                       "write a number without spaces",
	"x == 1":                          `line 2, column 3: unexpected "=="`,
	"x + 1":                           `line 2, column 6: the line has no "="`,
	"x = 1 = 2":                       `line 2, column 7: a second "="`,
	"x = 1 + # more\n2":               `line 2, column 9: the line ends after "+"`,
	"= x":                             "line 2, column 1: the line starts with",
	"x */ 2 = 1":                      `line 2, column 4: unexpected "/" after "*"`,
	"2*(x + 1 = 1":                    `line 2, column 3: this "(" is not closed`,
	"x) = 1":                          `line 2, column 2: this ")" closes nothing`,
	"exp[x] = 1":                      `line 2, column 4: unexpected "["; group with ( and )`,
	"sin x = 1":                       "sin needs parentheses",
	"sin = x":                         `name "sin" is a function, and needs an argument`,
	"sin() = x":                       "line 2, column 1: sin takes 1 argument, and has 0",
	"log(x, 2) = 1":                   "log takes 1 argument, and has 2",
	"atan2(x) = 1":                    "atan2 takes 2 arguments, and has 1",
	"max(x) = 1":                      "max takes 2 or more arguments",
	"sqr(x) = 1":                      `function "sqr" is unknown; the nearest is "sqrt"`,
	"é − x = 1":                       `line 2, column 3: unexpected "−" (U+2212); write the ASCII minus`,
	"2 × x = 1":                       "write * to multiply",
	"x² = 1":                          "write a power with ^",
	"x <= 1":                          "only equations",
	"x = 1,5":                         "write decimals with a point",
	"x = 1;":                          "a line of its own",
	"x = 1 // why":                    "a comment starts with #",
	"x = \x1b[2J":                     `unexpected "\x1b"`,
	"x = \xff":                        "save the file as UTF-8",
	"x = `a\n`":                       "close the name",
	"x = ``":                          "is empty",
	"x = 1e999":                       "line 2, column 5: the number 1e999 is too large",
	"let y = 1":                       "declare with var or const",
	"var 2y = 1":                      "line 2, column 5: a name must follow var",
	"var y, z":                        "a line of its own",
	"const c":                         `"=" and a value must follow`,
	"const x = 2":                     `line 2, column 7: "x" is already declared on line 1`,
	"x = 1\nvar y = 2*x":              `line 3, column 11: "x" is a variable`,
	"x = 1\nconst c = k":              `line 3, column 11: name "k" is unknown`,
	"x = c\nconst c = d\nconst d = c": `line 4, column 11: the constant "c" is defined by way of itself`,
	"x = c\nconst c = 1 + log(-2)":    `line 3, column 7: "c" has no finite value: log of -2`,
	"const rate = 1\nx = 2*raet":      `line 3, column 7: name "raet" is unknown; the nearest is "rate"; declare it with var or const, or give a table that has this column with --data`,
	"e^x = 2":                         "exp(1)",
	"x = 1\n  2 = pi":                 "line 3, column 3: this equation has no unknown",
	"":                                "test.eq: there is no equation",
	"x = \x00":                        "test.eq: this is a binary file",
}

func requireRefusal(t *testing.T, err error) {
	t.Helper()
	var refusal *core.InputError
	require.ErrorAs(t, err, &refusal)
	require.True(t, strings.HasPrefix(refusal.Place, "test.eq"))
	require.False(t, strings.ContainsFunc(err.Error(), func(r rune) bool { return !strconv.IsPrint(r) }), "%q", err)
}

func TestMistakesAreExplained(t *testing.T) {
	files := map[string]string{"": "the file is empty", "# x = 1\n\n": "the file is empty", "x^2 = 2": "there is no variable"}
	for text, says := range mistakes {
		files["var x = 1\n"+text] = says
	}
	for text, says := range files {
		_, err := build(t, text, nil)
		requireRefusal(t, err)
		assert.ErrorContains(t, err, says)
	}
}

func TestNestingHasALimit(t *testing.T) {
	for opening, closing := range map[string]string{"(": ")", "abs(": ")", "-": "", "1^": ""} {
		nested := func(depth int) string {
			return "var x = 1\n" + strings.Repeat(opening, depth) + "x" + strings.Repeat(closing, depth) + " = 1"
		}
		s := mustBuild(t, nested(MaxNesting), nil)
		assert.Equal(t, []float64{0}, residualsAt(t, s, s.Start()))
		for _, depth := range []int{MaxNesting + 1, 100 * MaxNesting} {
			_, err := build(t, nested(depth), nil)
			assert.ErrorContains(t, err, "nest more than 10000 deep")
		}
	}
}

func TestLongSumsAndChainsOfConstants(t *testing.T) {
	const n = 100_000
	var text strings.Builder
	text.WriteString("var x = 2\n" + strings.Repeat("x*t + ", n) + "0 = c0\n")
	for i := range n {
		fmt.Fprintf(&text, "const c%d = c%d + 1\n", i, i+1)
	}
	fmt.Fprintf(&text, "const c%d = 0", n)
	s := mustBuild(t, text.String(), tableOf(map[string][]float64{"t": {1, 2}}))
	assert.Equal(t, []float64{n, 3 * n}, residualsAt(t, s, s.Start()))
	assert.Equal(t, []float64{n, 2 * n}, jacobianAt(t, s, s.Start()))
}

func TestParseStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Parse(ctx, "test.eq", []byte("var x\nx = 1"))
	assert.ErrorIs(t, err, context.Canceled)
}

func FuzzParse(f *testing.F) {
	for expression := range valuesAtThree {
		f.Add("var x = 3\n" + expression + " = 1")
		f.Add("var x = 3\nvar y\nconst c = 2\n" + expression + " = t^y/c\nlgamma(y) = x")
	}
	for text := range mistakes {
		f.Add("var x = 1\n" + text)
	}
	table := tableOf(map[string][]float64{"t": {-1, 0, 2.5}})
	f.Fuzz(func(t *testing.T, text string) {
		for _, table := range []*Table{nil, table} {
			s, err := build(t, text, table)
			if err != nil {
				requireRefusal(t, err)
				continue
			}
			for _, evaluate := range []func(x, out []float64) error{s.Residuals, s.Jacobian, s.TermSizes} {
				out := make([]float64, s.entries)
				if err := evaluate(s.Start(), out); !errors.Is(err, core.ErrDomain) {
					require.NoError(t, err)
					require.Negative(t, firstNotFinite(out))
				}
			}
		}
	})
}
