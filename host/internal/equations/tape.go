package equations

import "math"

// A node is a leaf or an operation. An operation's a and b are its operands' places on its
// tape, and are the same if it has one. Leaves use them as follows:
//
//	opNumber    the halves of its bits
//	opName      its symbol, and its offset in the text
//	opVariable  its place in x, and its place in the Jacobian's row
//	opColumn    its place among the system's columns
type node struct {
	op opcode
	// active and perRow say that its value depends on a variable, and on a column.
	active, perRow bool
	a, b           int32
}

func numberNode(value float64) node {
	bits := math.Float64bits(value)
	return node{op: opNumber, a: int32(bits >> 32), b: int32(bits)}
}

func (n node) number() float64 {
	return math.Float64frombits(uint64(n.a)<<32 | uint64(uint32(n.b)))
}

// A tape is a tree in postfix order: each node but the last is the operand of one later node.
type tape []node

// A compiler turns postfix expressions into tapes, which it lays one after another.
type compiler struct {
	nodes []node
	// start is where the current tape begins, and operands are its nodes that await an operation.
	start    int
	operands []int32
}

// compile folds constants. meanings holds the leaf that each symbol stands for.
func (c *compiler) compile(postfix, meanings []node) tape {
	c.start, c.operands = len(c.nodes), c.operands[:0]
	for _, n := range postfix {
		switch n.op {
		case opNumber:
			c.push(n)
		case opName:
			c.push(meanings[n.a])
		default:
			c.operate(n.op)
		}
	}
	return c.nodes[c.start:]
}

func (c *compiler) push(n node) {
	c.operands = append(c.operands, int32(len(c.nodes)-c.start))
	c.nodes = append(c.nodes, n)
}

func (c *compiler) pop() int32 {
	last := len(c.operands) - 1
	operand := c.operands[last]
	c.operands = c.operands[:last]
	return operand
}

func (c *compiler) operate(op opcode) {
	b := c.pop()
	a := b
	if op.isBinary() {
		a = c.pop()
	}
	left, right := c.nodes[c.start+int(a)], c.nodes[c.start+int(b)]
	if left.op == opNumber && right.op == opNumber {
		// What is not finite stays on the tape, so that an error can name its cause.
		if value := operations[op].apply(left.number(), right.number()); isFinite(value) {
			c.nodes = c.nodes[:c.start+int(a)]
			c.push(numberNode(value))
			return
		}
	}
	if op == opPower && right.op == opNumber {
		switch exponent := right.number(); {
		case exponent == 2:
			op, b, c.nodes = opSquare, a, c.nodes[:len(c.nodes)-1]
		case exponent != 0 && exponent == math.Trunc(exponent) && math.Abs(exponent) <= maxWholePower:
			op = opWholePower
		}
	}
	c.push(node{op: op, active: left.active || right.active, perRow: left.perRow || right.perRow, a: a, b: b})
}
