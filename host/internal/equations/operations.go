package equations

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

type opcode uint8

// Leaves come first, then operations of two operands, then those of one.
const (
	opNumber opcode = iota
	opName
	opVariable
	opColumn

	opAdd
	opSubtract
	opMultiply
	opDivide
	opPower
	opWholePower
	opAtan2
	opHypot
	opMin
	opMax

	opNegate
	opSquare
	opAbs
	opSign
	opExp
	opExpm1
	opLog
	opLog1p
	opLog2
	opLog10
	opSqrt
	opCbrt
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opSinh
	opCosh
	opTanh
	opAsinh
	opAcosh
	opAtanh
	opErf
	opErfc
	opGamma
	opLgamma
	opCount
)

func (op opcode) isLeaf() bool   { return op < opAdd }
func (op opcode) isBinary() bool { return opAdd <= op && op < opNegate }

// addsRounding is false of exact operations, and of sums, whose terms stand for their rounding.
func (op opcode) addsRounding() bool {
	const none = 1<<opAdd | 1<<opSubtract | 1<<opNegate | 1<<opAbs | 1<<opSign | 1<<opMin | 1<<opMax
	return uint64(none)>>op&1 == 0
}

// A slope is a partial derivative, given the operands and the result v.
type slope func(a, b, v float64) float64

// An operation has either unary and byA, or binary and both slopes.
type operation struct {
	name     string
	unary    func(a float64) float64
	binary   func(a, b float64) float64
	byA, byB slope
}

func (o *operation) apply(a, b float64) float64 {
	if o.unary != nil {
		return o.unary(a)
	}
	return o.binary(a, b)
}

func unary(name string, value func(float64) float64, byA slope) operation {
	return operation{name: name, unary: value, byA: byA}
}

func binary(name string, value func(a, b float64) float64, byA, byB slope) operation {
	return operation{name: name, binary: value, byA: byA, byB: byB}
}

// The sweeps differentiate the four arithmetic operations themselves.
var operations = [opCount]operation{
	opAdd:      {name: "a sum", binary: func(a, b float64) float64 { return a + b }},
	opSubtract: {name: "a difference", binary: func(a, b float64) float64 { return a - b }},
	opMultiply: {name: "a product", binary: func(a, b float64) float64 { return a * b }},
	opDivide:   {name: "a division", binary: func(a, b float64) float64 { return a / b }},

	opPower: binary("a power", power, powerByBase, powerByExponent),
	opWholePower: binary("a power", wholePower,
		func(a, b, _ float64) float64 { return b * wholePower(a, b-1) }, flat),
	opAtan2: binary("atan2", math.Atan2,
		func(a, b, _ float64) float64 { return overSquaredLength(b, a) },
		func(a, b, _ float64) float64 { return overSquaredLength(-a, b) }),
	opHypot: binary("hypot", hypot,
		func(a, _, v float64) float64 { return cosine(a, v) },
		func(_, b, v float64) float64 { return cosine(b, v) }),
	opMin: binary("min", func(a, b float64) float64 { return min(a, b) }, takesA, takesB),
	opMax: binary("max", func(a, b float64) float64 { return max(a, b) }, takesA, takesB),

	opNegate: unary("a negation", func(a float64) float64 { return -a }, func(_, _, _ float64) float64 { return -1 }),
	opSquare: unary("a power", func(a float64) float64 { return a * a }, func(a, _, _ float64) float64 { return 2 * a }),
	// The slope at 0 is 1, so that Newton's method can leave it.
	opAbs:   unary("abs", math.Abs, func(a, _, _ float64) float64 { return 1 - 2*indicator(a < 0) }),
	opSign:  unary("sign", sign, flat),
	opExp:   unary("exp", math.Exp, func(_, _, v float64) float64 { return v }),
	opExpm1: unary("expm1", math.Expm1, func(a, _, _ float64) float64 { return math.Exp(a) }),
	opLog:   unary("log", log, func(a, _, _ float64) float64 { return 1 / a }),
	opLog1p: unary("log1p", math.Log1p, func(a, _, _ float64) float64 { return 1 / (1 + a) }),
	opLog2:  unary("log2", log2, func(a, _, _ float64) float64 { return math.Log2E / a }),
	opLog10: unary("log10", func(a float64) float64 { return log(a) * math.Log10E }, func(a, _, _ float64) float64 { return math.Log10E / a }),
	opSqrt:  unary("sqrt", math.Sqrt, func(_, _, v float64) float64 { return 0.5 / v }),
	opCbrt:  unary("cbrt", math.Cbrt, func(_, _, v float64) float64 { return 1 / (3 * v * v) }),
	opSin:   unary("sin", math.Sin, func(a, _, _ float64) float64 { return math.Cos(a) }),
	opCos:   unary("cos", math.Cos, func(a, _, _ float64) float64 { return -math.Sin(a) }),
	opTan:   unary("tan", math.Tan, func(_, _, v float64) float64 { return 1 + v*v }),
	opAsin:  unary("asin", math.Asin, func(a, _, _ float64) float64 { return 1 / math.Sqrt((1-a)*(1+a)) }),
	opAcos:  unary("acos", math.Acos, func(a, _, _ float64) float64 { return -1 / math.Sqrt((1-a)*(1+a)) }),
	opAtan:  unary("atan", math.Atan, func(a, _, _ float64) float64 { return 1 / (1 + a*a) }),
	opSinh:  unary("sinh", math.Sinh, func(a, _, _ float64) float64 { return math.Cosh(a) }),
	opCosh:  unary("cosh", math.Cosh, func(a, _, _ float64) float64 { return math.Sinh(a) }),
	// 1 − v² would round to 0 long before the slope does.
	opTanh:   unary("tanh", math.Tanh, func(a, _, _ float64) float64 { return wholePower(math.Cosh(a), -2) }),
	opAsinh:  unary("asinh", math.Asinh, func(a, _, _ float64) float64 { return 1 / math.Hypot(1, a) }),
	opAcosh:  unary("acosh", math.Acosh, func(a, _, _ float64) float64 { return 1 / (math.Sqrt(a-1) * math.Sqrt(a+1)) }),
	opAtanh:  unary("atanh", math.Atanh, func(a, _, _ float64) float64 { return 1 / ((1 - a) * (1 + a)) }),
	opErf:    unary("erf", math.Erf, func(a, _, _ float64) float64 { return 2 / math.SqrtPi * math.Exp(-a*a) }),
	opErfc:   unary("erfc", math.Erfc, func(a, _, _ float64) float64 { return -2 / math.SqrtPi * math.Exp(-a*a) }),
	opGamma:  unary("gamma", math.Gamma, func(a, _, v float64) float64 { return v * mathext.Digamma(a) }),
	opLgamma: unary("lgamma", lgamma, func(a, _, _ float64) float64 { return mathext.Digamma(a) }),
}

// functions are the operations that a file calls by name.
var functions = func() map[string]opcode {
	byName := map[string]opcode{
		"pow": opPower, "ln": opLog, "arcsin": opAsin, "arccos": opAcos, "arctan": opAtan, "arctan2": opAtan2,
		"arcsinh": opAsinh, "arccosh": opAcosh, "arctanh": opAtanh,
	}
	for op := opAtan2; op < opCount; op++ {
		if op != opNegate && op != opSquare {
			byName[operations[op].name] = op
		}
	}
	return byName
}()

// chain multiplies two derivatives. A zero wins over an infinity, which gives the limit where a
// function saturates, as in 1/(1+exp(800)), or where a factor is zero whatever the unknowns are.
func chain(outer, inner float64) float64 {
	product := outer * inner
	if math.IsNaN(product) && (outer == 0 || inner == 0) {
		return 0
	}
	return product
}

const smallestNormal = 0x1p-1022

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func flat(_, _, _ float64) float64   { return 0 }
func takesA(a, _, v float64) float64 { return indicator(v == a) }
func takesB(a, _, v float64) float64 { return indicator(v != a) }

// power, unlike math.Pow, never hides a NaN.
func power(a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	return math.Pow(a, b)
}

func powerByBase(a, b, v float64) float64 {
	if size := math.Abs(v); size >= smallestNormal && size <= math.MaxFloat64 && b != 0 {
		return b * (v / a)
	}
	return chain(b, math.Pow(a, b-1))
}

func powerByExponent(a, _, v float64) float64 {
	if a == 0 {
		return 0
	}
	return chain(v, log(a))
}

// maxWholePower is the largest exponent that is done by multiplying.
const maxWholePower = 64

func wholePower(a, exponent float64) float64 {
	result := 1.0
	for n := int(math.Abs(exponent)); n > 0; n >>= 1 {
		if n&1 == 1 {
			result *= a
		}
		a *= a
	}
	if exponent < 0 {
		return 1 / result
	}
	return result
}

// hypot, unlike math.Hypot, never hides a NaN.
func hypot(a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	return math.Hypot(a, b)
}

// cosine takes the diagonal's at the origin, for the reason that abs has a slope there.
func cosine(side, length float64) float64 {
	if length == 0 {
		return 1 / math.Sqrt2
	}
	return side / length
}

// overSquaredLength returns a/(a² + b²).
func overSquaredLength(a, b float64) float64 {
	length := math.Hypot(a, b)
	if math.IsInf(length, 1) {
		return 0
	}
	return a / length / length
}

func sign(a float64) float64 {
	if a == 0 || math.IsNaN(a) {
		return a
	}
	return math.Copysign(1, a)
}

// log avoids math.Log for subnormal numbers, which it misreads on amd64.
func log(a float64) float64 {
	if a < smallestNormal {
		return math.Log2(a) * math.Ln2
	}
	return math.Log(a)
}

// log2 avoids math.Log2 just above 1, where that cancels.
func log2(a float64) float64 {
	if 1 < a && a < 2 {
		return math.Log(a) * math.Log2E
	}
	return math.Log2(a)
}

func lgamma(a float64) float64 {
	value, _ := math.Lgamma(a)
	return value
}
