package equations

import (
	"math"
	"slices"
)

const piName = "pi"

// declarations finds the values of constants and starts, which may use constants in any order.
type declarations struct {
	*File
	// meanings holds opName for a symbol whose value is not known yet.
	meanings []node
	begun    []bool
	compiler compiler
	values   []float64
	// pending stands in for the call stack, which a long chain of constants would exhaust.
	pending []pendingDeclaration
}

// A pendingDeclaration has every name resolved that comes before postfix[next].
type pendingDeclaration struct{ symbol, next int32 }

func (f *File) evaluateDeclarations() error {
	d := declarations{File: f, meanings: f.builtInMeanings(), begun: make([]bool, len(f.symbols))}
	for id := range f.symbols {
		if f.symbols[id].kind != free && !d.begun[id] {
			d.begin(int32(id))
		}
		for len(d.pending) > 0 {
			if err := d.step(); err != nil {
				return err
			}
		}
	}
	return nil
}

// builtInMeanings leaves every symbol but an undeclared pi as an opName.
func (f *File) builtInMeanings() []node {
	meanings := slices.Repeat([]node{{op: opName}}, len(f.symbols))
	if id, named := f.symbolOf[piName]; named && f.symbols[id].kind == free {
		meanings[id] = numberNode(math.Pi)
	}
	return meanings
}

func (d *declarations) begin(id int32) {
	d.begun[id] = true
	d.pending = append(d.pending, pendingDeclaration{id, d.symbols[id].definition.from})
}

// step evaluates the last pending declaration, or begins one that it needs.
func (d *declarations) step() error {
	top := &d.pending[len(d.pending)-1]
	declared := &d.symbols[top.symbol]
	for ; top.next < declared.definition.to; top.next++ {
		if n := d.postfix[top.next]; n.op == opName && d.meanings[n.a].op == opName {
			return d.need(n)
		}
	}
	d.compiler.nodes = d.compiler.nodes[:0]
	t := d.compiler.compile(d.postfix[declared.definition.from:declared.definition.to], d.meanings)
	d.values = slices.Grow(d.values[:0], len(t))[:len(t)]
	t.forward(nil, d.values)
	if declared.value = d.values[len(t)-1]; !isFinite(declared.value) {
		return d.errorAt(int(declared.definition.offset), "%.60q has no finite value: %s", declared.name, t.valueFault(d.values))
	}
	if declared.kind == constant {
		d.meanings[top.symbol] = numberNode(declared.value)
	}
	d.pending = d.pending[:len(d.pending)-1]
	return nil
}

func (d *declarations) need(use node) error {
	const rule = "a declared value can use only numbers, constants and functions"
	switch needed := d.symbols[use.a]; {
	case needed.kind == free:
		return d.unknownName(use, nil, rule)
	case needed.kind == variable:
		return d.errorAt(int(use.b), "%.60q is a variable, and %s; to tie a name to a variable, declare it with var and add an equation", needed.name, rule)
	case d.begun[use.a]:
		return d.errorAt(int(use.b), "the constant %.60q is defined by way of itself; give it a value, or make it a variable", needed.name)
	}
	d.begin(use.a)
	return nil
}
