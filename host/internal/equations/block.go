package equations

import (
	"math"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A block is one equation at some rows of the table, its lanes. An equation without columns
// makes a block of one lane.
type block struct {
	tape tape
	rows []int
	// values and adjoints hold each node's lanes, node after node.
	values, adjoints []float64
}

// lanesFor keeps a block in cache, and shares the cost of decoding a node among many rows.
func lanesFor(t tape) int {
	const blockValues = 1 << 15
	return max(1, min(maxLanes, blockValues/len(t)))
}

const maxLanes = 128

func (k *block) root() int32 { return int32(len(k.tape) - 1) }

func (k *block) lanes(of []float64, node int32) []float64 {
	return of[int(node)*len(k.rows):][:len(k.rows)]
}

func (k *block) forward(x []float64, columns [][]float64) {
	if !k.tape[k.root()].perRow {
		k.tape.forward(x, k.values)
		return
	}
	for i, n := range k.tape {
		v := k.lanes(k.values, int32(i))
		switch {
		case n.op == opNumber:
			fill(v, n.number())
		case n.op == opVariable:
			fill(v, x[n.a])
		case n.op == opColumn:
			column := columns[n.a]
			for lane, row := range k.rows {
				v[lane] = column[row]
			}
		case n.perRow:
			applyToLanes(n.op, v, k.lanes(k.values, n.a), k.lanes(k.values, n.b))
		default:
			fill(v, operations[n.op].apply(k.lanes(k.values, n.a)[0], k.lanes(k.values, n.b)[0]))
		}
	}
}

func fill(lanes []float64, value float64) {
	for i := range lanes {
		lanes[i] = value
	}
}

func applyToLanes(op opcode, v, a, b []float64) {
	a, b = a[:len(v)], b[:len(v)]
	switch op {
	case opAdd:
		for i := range v {
			v[i] = a[i] + b[i]
		}
	case opSubtract:
		for i := range v {
			v[i] = a[i] - b[i]
		}
	case opMultiply, opSquare:
		for i := range v {
			v[i] = a[i] * b[i]
		}
	case opDivide:
		for i := range v {
			v[i] = a[i] / b[i]
		}
	case opNegate:
		negate(v, a)
	case opExp:
		linalg.Exp(v, a)
	default:
		operation := &operations[op]
		for i := range v {
			v[i] = operation.apply(a[i], b[i])
		}
	}
}

func negate(to, from []float64) {
	for i, v := range from[:len(to)] {
		to[i] = -v
	}
}

// reverse does for each lane what [tape.reverse] does.
func (k *block) reverse(everyNode bool) {
	if !k.tape[k.root()].perRow {
		k.tape.reverse(k.values, k.adjoints, everyNode)
		return
	}
	fill(k.lanes(k.adjoints, k.root()), 1)
	for i := k.root(); i >= 0; i-- {
		n := k.tape[i]
		if n.op.isLeaf() {
			continue
		}
		if everyNode || k.tape[n.a].active {
			k.passToA(i)
		}
		if n.op.isBinary() && (everyNode || k.tape[n.b].active) {
			k.passToB(i)
		}
	}
}

func (k *block) passToA(i int32) {
	n := k.tape[i]
	to, from := k.lanes(k.adjoints, n.a), k.lanes(k.adjoints, i)
	switch n.op {
	case opAdd, opSubtract:
		copy(to, from)
	case opNegate:
		negate(to, from)
	case opMultiply:
		chainLanes(to, from, k.lanes(k.values, n.b))
	case opDivide:
		for lane, b := range k.lanes(k.values, n.b) {
			to[lane] = chain(from[lane], 1/b)
		}
	case opSquare:
		for lane, a := range k.lanes(k.values, n.a) {
			to[lane] = chain(from[lane], 2*a)
		}
	case opExp:
		chainLanes(to, from, k.lanes(k.values, i))
	default:
		k.passBySlope(i, to, operations[n.op].byA)
	}
}

func (k *block) passToB(i int32) {
	n := k.tape[i]
	to, from := k.lanes(k.adjoints, n.b), k.lanes(k.adjoints, i)
	switch n.op {
	case opAdd:
		copy(to, from)
	case opSubtract:
		negate(to, from)
	case opMultiply:
		chainLanes(to, from, k.lanes(k.values, n.a))
	case opDivide:
		v := k.lanes(k.values, i)
		for lane, b := range k.lanes(k.values, n.b) {
			to[lane] = chain(-chain(from[lane], 1/b), v[lane])
		}
	default:
		k.passBySlope(i, to, operations[n.op].byB)
	}
}

func (k *block) passBySlope(i int32, to []float64, by slope) {
	n, from := k.tape[i], k.lanes(k.adjoints, i)
	a, b, v := k.lanes(k.values, n.a), k.lanes(k.values, n.b), k.lanes(k.values, i)
	inner := by(a[0], b[0], v[0])
	for lane := range to {
		if n.perRow && lane > 0 {
			inner = by(a[lane], b[lane], v[lane])
		}
		to[lane] = chain(from[lane], inner)
	}
}

func chainLanes(to, outer, inner []float64) {
	outer, inner = outer[:len(to)], inner[:len(to)]
	for i := range to {
		to[i] = chain(outer[i], inner[i])
	}
}

// writeGradients writes a row of the Jacobian, of width entries, for each lane.
func (k *block) writeGradients(entries []float64, width int) {
	clear(entries)
	for i, n := range k.tape {
		if n.op == opVariable {
			for lane, adjoint := range k.lanes(k.adjoints, int32(i)) {
				entries[lane*width+int(n.b)] += adjoint
			}
		}
	}
}

// writeTermSizes sums, for each lane, what a relative change of each rounded value does to the residual.
func (k *block) writeTermSizes(sizes []float64) {
	clear(sizes)
	for i, n := range k.tape {
		if !n.op.addsRounding() {
			continue
		}
		values := k.lanes(k.values, int32(i))
		for lane, adjoint := range k.lanes(k.adjoints, int32(i)) {
			if size := math.Abs(values[lane] * adjoint); size <= math.MaxFloat64 {
				sizes[lane] += size
			}
		}
	}
	for lane, size := range sizes {
		sizes[lane] = min(size, math.MaxFloat64)
	}
}

// lane returns one lane of values or adjoints, with an entry for each node.
func (k *block) lane(of []float64, lane int) []float64 {
	picked := make([]float64, len(k.tape))
	for i := range picked {
		picked[i] = of[i*len(k.rows)+lane]
	}
	return picked
}
