package equations

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/raphson-solvers/raphson/core"
)

// bothWays builds an expression in the variables a and b and the number t, with t as a constant
// and as a column, since the two take different sweeps.
func bothWays(t *testing.T, expression string, value float64, check func(t *testing.T, s *System)) {
	text := "var a\nvar b\n" + expression + " = 0*(a + b + t)\n"
	t.Run(expression+" alone", func(t *testing.T) {
		check(t, mustBuild(t, text+fmt.Sprintf("const t = %v", value), nil))
	})
	t.Run(expression+" in a table", func(t *testing.T) {
		check(t, mustBuild(t, text, tableOf(map[string][]float64{"t": {value, value, value}})))
	})
}

func TestEveryOperationMatchesItsDefinitionAndDifferences(t *testing.T) {
	definitions := map[string]func(a, b float64) float64{
		"A + B": func(a, b float64) float64 { return a + b }, "A - B": func(a, b float64) float64 { return a - b },
		"A * B": func(a, b float64) float64 { return a * b }, "A / B": func(a, b float64) float64 { return a / b },
		"-A^2": func(a, _ float64) float64 { return -a * a }, "A^-3": func(a, _ float64) float64 { return 1 / (a * a * a) },
		"A^7": func(a, _ float64) float64 { return math.Pow(a, 7) }, "2^A": func(a, _ float64) float64 { return math.Exp2(a) },
		"A^B": math.Pow, "pow(A, B)": math.Pow, "atan2(A, B)": math.Atan2, "arctan2(A, B)": math.Atan2,
		"hypot(A, B)": math.Hypot, "min(A, B)": math.Min, "max(A, -1, B)": math.Max,
		"abs(A - B)":  func(a, b float64) float64 { return math.Abs(a - b) },
		"sign(A - B)": func(_, _ float64) float64 { return -1 },
		"acosh(B)":    func(_, b float64) float64 { return math.Acosh(b) },
		"arccosh(B)":  func(_, b float64) float64 { return math.Acosh(b) },
		"log2(B)":     func(_, b float64) float64 { return math.Log2(b) },
	}
	for names, f := range map[string]func(float64) float64{
		"exp": math.Exp, "expm1": math.Expm1, "log ln": math.Log, "log1p": math.Log1p, "log2": math.Log2, "log10": math.Log10,
		"sqrt": math.Sqrt, "cbrt": math.Cbrt, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
		"asin arcsin": math.Asin, "acos arccos": math.Acos, "atan arctan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh,
		"tanh": math.Tanh, "asinh arcsinh": math.Asinh, "atanh arctanh": math.Atanh, "erf": math.Erf, "erfc": math.Erfc,
		"gamma": math.Gamma, "lgamma": func(a float64) float64 { return math.Log(math.Gamma(a)) },
	} {
		for name := range strings.FieldsSeq(names) {
			definitions[name+"(A)"] = func(a, _ float64) float64 { return f(a) }
		}
	}
	x := []float64{0.6, 1.7}
	for pattern, definition := range definitions {
		f := func(x []float64) float64 { return definition(x[0], x[1]) }
		want := fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Central})
		for _, operands := range []*strings.Replacer{strings.NewReplacer("A", "a", "B", "b"), strings.NewReplacer("A", "(a*t)", "B", "(t*b)")} {
			bothWays(t, operands.Replace(pattern), 1, func(t *testing.T, s *System) {
				assert.InEpsilon(t, f(x), residualsAt(t, s, x)[s.Equations()-1], 1e-14)
				entries := jacobianAt(t, s, x)
				assert.InDeltaSlice(t, want, entries[len(entries)-2:], 1e-7)
			})
		}
	}
}

func TestDerivativesTakeTheirLimits(t *testing.T) {
	for _, c := range []struct {
		expression         string
		a, b, t            float64
		residual, byA, byB float64
	}{
		{"b/(1 + exp(a*t))", 800, 3, 1, 0, 0, 0},
		{"b/(1 + exp(-a*t))", 800, 3, 1, 3, 0, 1},
		{"(1 + exp(a*t))^-b", 800, 3, 1, 0, 0, 0},
		{"exp(-exp(a*t))", 800, 0, 1, 0, 0, 0},
		{"a + 1/(1 + exp(800))", 2, 0, 1, 2, 1, 0},
		{"1/(1 + (a/t)^b)", 2, 3, 0, 0, 0, 0},
		{"a*exp(-b/t)", 2, 3, 0, 0, 0, 0},
		{"a*t^b", 2, 0.5, 0, 0, 0, 0},
		{"a*t^b", 2, 0, 0, 2, 1, 0},
		{"(t/a)^b", 2, 0.5, 0, 0, 0, 0},
		{"sqrt(a*t)", 2, 0, 0, 0, 0, 0},
		{"(a*t)^2 + (b*t)^1", 0, 0, 1, 0, 0, 1},
		{"a^t + b^0", 0, 0, 1, 1, 1, 0},
		{"(a*t)^3", -2, 0, 1, -8, 12, 0},
		{"a^t", -2, 0, 3, -8, 12, 0},
		{"abs(a*t) + abs(-b)", 0, 0, 1, 0, 1, -1},
		{"max(a*t, b)", 1, 1, 1, 1, 1, 0},
		{"min(a, exp(b*t))", 1, 800, 1, 1, 1, 0},
		{"atan2(a, exp(b*t))", 1, 800, 1, 0, 0, 0},
	} {
		bothWays(t, c.expression, c.t, func(t *testing.T, s *System) {
			x := []float64{c.a, c.b}
			assert.Equal(t, c.residual, residualsAt(t, s, x)[0])
			assert.Equal(t, []float64{c.byA, c.byB}, jacobianAt(t, s, x)[:2])
			assert.Negative(t, firstNotFinite(termSizesAt(t, s, x)))
		})
	}
}

func TestAResidualOutsideTheDomainNamesItsOperation(t *testing.T) {
	for expression, cause := range map[string]string{
		"log(a*t)": "log of -2", "log(b*t)": "log of 0", "sqrt(a)": "sqrt of -2", "a/(b*t)": "division by zero",
		"b/b": "division by zero", "exp(-400*a*t)": "overflow in exp", "a^0.5": "-2 to the power 0.5",
		"b^-1": "0 to the power -1", "a*1e308": "overflow in a product", "a^2000": "overflow in a power",
		"asin(a)": "asin of -2", "atanh(t)": "atanh of 1", "gamma(a)": "gamma of -2", "lgamma(a)": "lgamma of -2",
		"log(a)^0": "log of -2", "1^log(a)": "log of -2", "sign(log(a))": "log of -2", "max(1, log(a))": "log of -2",
		"1/hypot(exp(800), log(a))": "log of -2", "1/exp(800*t) + log(a)": "log of -2", "exp(800) - exp(800)": "overflow in exp",
	} {
		bothWays(t, expression, 1, func(t *testing.T, s *System) {
			x := []float64{-2, 0}
			for _, evaluate := range []func(x, out []float64) error{s.Residuals, s.Jacobian, s.TermSizes} {
				err := evaluate(x, make([]float64, s.entries))
				require.ErrorIs(t, err, core.ErrDomain)
				assert.EqualError(t, err, "test.eq: "+s.Place(0)+": "+cause)
			}
		})
	}
}

func TestAnInfiniteDerivativeFailsTheJacobianAlone(t *testing.T) {
	for expression, cause := range map[string]string{
		"cbrt(b*(t - 1)) + sqrt(2*b*t)": `"b": sqrt of 0`, "a^(b + 3)": `"b": -2 to the power 3`, "asin(a + t)": `"a": asin of -1`,
	} {
		bothWays(t, expression, 1, func(t *testing.T, s *System) {
			x := []float64{-2, 0}
			residualsAt(t, s, x)
			assert.Negative(t, firstNotFinite(termSizesAt(t, s, x)))
			err := s.Jacobian(x, make([]float64, s.entries))
			require.ErrorIs(t, err, core.ErrDomain)
			assert.ErrorContains(t, err, "no finite derivative by "+cause)
		})
	}
}

func TestLogOfASubnormalNumber(t *testing.T) {
	bothWays(t, "log(a*t)", 1, func(t *testing.T, s *System) {
		assert.InEpsilon(t, -1070*math.Ln2, residualsAt(t, s, []float64{0x1p-1070, 0})[0], 1e-15)
	})
}

func TestTermSizes(t *testing.T) {
	for expression, want := range map[string]float64{
		"a - b + t":                      2 + 3 + 5,
		"-(a - b) - t":                   2 + 3 + 5,
		strings.Repeat("a + ", 99) + "a": 100 * 2,
		"a*t":                            3 * 10,
		"(a - b)*t":                      (2+3)*5 + 5 + 5,
		"a^3":                            3*8 + 8,
		"exp(a) - t":                     3*math.Exp(2) + 5,
		"3e307*t - 3e307*t + 5e307*a":    math.MaxFloat64,
	} {
		bothWays(t, expression, 5, func(t *testing.T, s *System) {
			assert.InEpsilon(t, want, termSizesAt(t, s, []float64{2, 3})[0], 1e-14)
		})
	}
}
