package equations

// forward writes the value of each node of a tape that has no column.
func (t tape) forward(x, values []float64) {
	values = values[:len(t)]
	for i, n := range t {
		switch n.op {
		case opNumber:
			values[i] = n.number()
		case opVariable:
			values[i] = x[n.a]
		case opAdd:
			values[i] = values[n.a] + values[n.b]
		case opSubtract:
			values[i] = values[n.a] - values[n.b]
		case opMultiply:
			values[i] = values[n.a] * values[n.b]
		case opDivide:
			values[i] = values[n.a] / values[n.b]
		case opSquare:
			values[i] = values[n.a] * values[n.a]
		default:
			values[i] = operations[n.op].apply(values[n.a], values[n.b])
		}
	}
}

// reverse writes each node's adjoint: the derivative of the last node by it. Unless everyNode is
// set, only the active nodes' are right.
func (t tape) reverse(values, adjoints []float64, everyNode bool) {
	adjoints[len(t)-1] = 1
	for i := len(t) - 1; i >= 0; i-- {
		n, adjoint := t[i], adjoints[i]
		switch n.op {
		case opNumber, opVariable:
		case opAdd:
			adjoints[n.a], adjoints[n.b] = adjoint, adjoint
		case opSubtract:
			adjoints[n.a], adjoints[n.b] = adjoint, -adjoint
		case opMultiply:
			adjoints[n.a], adjoints[n.b] = chain(adjoint, values[n.b]), chain(adjoint, values[n.a])
		case opDivide:
			byA := chain(adjoint, 1/values[n.b])
			adjoints[n.a], adjoints[n.b] = byA, chain(-byA, values[i])
		case opSquare:
			adjoints[n.a] = chain(adjoint, 2*values[n.a])
		default:
			operation := &operations[n.op]
			if everyNode || t[n.a].active {
				adjoints[n.a] = chain(adjoint, operation.byA(values[n.a], values[n.b], values[i]))
			}
			if n.op.isBinary() && (everyNode || t[n.b].active) {
				adjoints[n.b] = chain(adjoint, operation.byB(values[n.a], values[n.b], values[i]))
			}
		}
	}
}
