package equations

import (
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core"
)

// A domainError is a [core.ErrDomain] that says where and why.
type domainError struct{ file, place, cause string }

func (e *domainError) Error() string { return e.file + ": " + e.place + ": " + e.cause }
func (e *domainError) Unwrap() error { return core.ErrDomain }

// valueFault names the operation that kept the last value from being finite. It follows the
// fault down from there, since other infinities on the tape may have done no harm.
func (t tape) valueFault(values []float64) string {
	i := int32(len(t) - 1)
	for !t[i].op.isLeaf() {
		switch n := t[i]; {
		case math.IsNaN(values[n.b]) && !math.IsNaN(values[n.a]):
			i = n.b
		case !isFinite(values[n.a]):
			i = n.a
		case !isFinite(values[n.b]):
			i = n.b
		case math.IsInf(values[i], 0) && !isPole(n.op, values[n.a], values[n.b]):
			return "overflow in " + operations[n.op].name
		default:
			return describe(n.op, values[n.a], values[n.b])
		}
	}
	return fmt.Sprintf("a variable or a cell is %g", values[i])
}

// isPole tells, of an infinite result from finite operands, whether it is exact.
func isPole(op opcode, a, b float64) bool {
	switch op {
	case opDivide:
		return b == 0
	case opLog1p, opAtanh:
		return true
	case opLgamma:
		return a <= 0
	}
	return a == 0
}

func describe(op opcode, a, b float64) string {
	switch {
	case op == opDivide && b == 0:
		return "division by zero"
	case op == opPower || op == opWholePower:
		return fmt.Sprintf("%.10g to the power %.10g", a, b)
	case op.isBinary():
		return fmt.Sprintf("%s of %.10g and %.10g", operations[op].name, a, b)
	}
	return fmt.Sprintf("%s of %.10g", operations[op].name, a)
}

// slopeFault names the operation that kept the derivative by a variable from being finite.
func (t tape) slopeFault(variable int32, values, adjoints []float64) string {
	// faulty marks the nodes from which such adjoints lead down to the variable.
	faulty := make([]bool, len(t))
	for i, n := range t {
		switch {
		case n.op.isLeaf():
			faulty[i] = n.op == opVariable && n.a == variable && !isFinite(adjoints[i])
		case faulty[n.a] || faulty[n.b]:
			if isFinite(adjoints[i]) {
				return describe(n.op, values[n.a], values[n.b])
			}
			faulty[i] = true
		}
	}
	return "overflow in a sum"
}
