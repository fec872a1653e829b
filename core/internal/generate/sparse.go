package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

// These kernels are scalar, since gathers and scatters are slower, so AVX-512 uses them too.

// A sparseForm has values, or is a pattern of ones.
type sparseForm struct {
	name      string
	hasValues bool
	strip     int // rows of a Gram matrix whose addresses fit in registers
}

func sparseKernels() {
	for _, f := range []sparseForm{{"sparse", true, 6}, {"pattern", false, 8}} {
		matrix := "starts []int, columns []int32, "
		if f.hasValues {
			matrix += "values []float64, "
		}
		avx2.function(f.name+"Prefetch", "("+matrix+"rows []int)", f.prefetch)
		avx2.function(f.name+"Dots", "(dst []float64, "+matrix+"rows []int, x []float64)", f.dots)
		avx2.function(f.name+"Add", "(dst []float64, "+matrix+"rows []int, coefficients []float64)", f.add)
		avx2.function(f.name+"Gram", "(dst []float64, stride, cols int, "+matrix+"rows []int, weights []float64)", f.gram)
	}
}

func (f sparseForm) values() integer {
	if f.hasValues {
		return base("values")
	}
	return nil
}

func scalar(from Mem) vector {
	v := XMM()
	VMOVSD(from, v)
	return v
}

// entriesOf returns the range of entries of the row at a position in the parameter rows.
func entriesOf(position integer) (entry, end integer) {
	row := element(base("starts"), clone(element(base("rows"), position)))
	return clone(row), clone(row.Offset(elementSize))
}

func (f sparseForm) prefetch() {
	columns, values, position := base("columns"), f.values(), counter()
	countUp(position, length("rows"), 1, func() {
		entry, end := entriesOf(position)
		for _, e := range []integer{entry, end} {
			PREFETCHT0(Mem{Base: columns, Index: e, Scale: 4})
			if f.hasValues {
				PREFETCHT0(element(values, e))
			}
		}
		if f.hasValues {
			PREFETCHT0(element(values, entry).Offset(lineSize))
		}
	})
}

const unrolled = 4

// eachEntry runs body for the entries of a row, at a slot from entry. Only long rows are
// unrolled, since the end of a second loop is one more branch to mispredict.
func eachEntry(entry, end integer, body func(slot int)) {
	const long = 32
	rest, count := newLabel("rest"), clone(end)
	SUBQ(entry, count)
	CMPQ(count, U8(long))
	JL(rest)
	countGroups(entry, end, unrolled, func() {
		for slot := range unrolled {
			body(slot)
		}
	})
	mark(rest)
	countUp(entry, end, 1, func() { body(0) })
}

func indexAt(columns, entry integer, slot int) integer {
	index := GP64()
	MOVLQSX(Mem{Base: columns, Index: entry, Scale: 4, Disp: 4 * slot}, index)
	return index
}

func (f sparseForm) dots() {
	dst, columns, values, x, position := base("dst"), base("columns"), f.values(), base("x"), counter()
	countUp(position, length("rows"), 1, func() {
		entry, end := entriesOf(position)
		sums := [2]vector{XMM(), XMM()}
		for _, sum := range sums {
			VXORPD(sum, sum, sum)
		}
		eachEntry(entry, end, func(slot int) {
			var term Op = element(x, indexAt(columns, entry, slot))
			if f.hasValues {
				product := scalar(element(values, entry).Offset(slot * elementSize))
				VMULSD(term, product, product)
				term = product
			}
			VADDSD(term, sums[slot%2], sums[slot%2])
		})
		VADDSD(sums[1], sums[0], sums[0])
		VMOVSD(sums[0], element(dst, position))
	})
}

// update adds weight·value to an element; a nil value is 1.
func update(to Mem, weight, value vector) {
	sum := XMM()
	if value == nil {
		VADDSD(to, weight, sum)
	} else {
		VMOVSD(to, sum)
		VFMADD231SD(value, weight, sum)
	}
	VMOVSD(sum, to)
}

func valueAt(values, entry integer) vector {
	if values == nil {
		return nil
	}
	return scalar(element(values, entry))
}

func (f sparseForm) add() {
	dst, columns, values, position := base("dst"), base("columns"), f.values(), counter()
	countUp(position, length("rows"), 1, func() {
		entry, end := entriesOf(position)
		coefficient := scalar(element(base("coefficients"), position))
		eachEntry(entry, end, func(slot int) {
			var value vector
			if f.hasValues {
				value = scalar(element(values, entry).Offset(slot * elementSize))
			}
			update(element(dst, indexAt(columns, entry, slot)), coefficient, value)
		})
	})
}

// gram takes a row's entries a strip at a time: first the strip with itself, unrolled, and then with
// each later entry. That leaves few branches to mispredict.
func (f sparseForm) gram() {
	position, resume := AllocLocal(8), AllocLocal(8)
	nextRow, nextStrip, done := newLabel("row"), newLabel("strip"), newLabel("done")
	columns, values := base("columns"), f.values()
	MOVQ(I32(-1), position)

	mark(nextRow)
	INCQ(position)
	current := clone(position)
	CMPQ(current, length("rows"))
	JGE(done)
	weight := scalar(element(base("weights"), current))
	entry, end := entriesOf(current)

	mark(nextStrip)
	var targets []integer
	var weights []vector
	pairWithStrip := func(column integer, value vector) {
		for i, target := range targets {
			update(element(target, column), weights[i], value)
		}
	}
	for range f.strip {
		CMPQ(entry, end)
		JGE(nextRow)
		column, value, scaled := loadIndex(columns, entry), valueAt(values, entry), weight
		target := clone(column)
		IMULQ(address(Param("stride")), target)
		LEAQ(element(base("dst"), target), target)
		if f.hasValues {
			scaled = XMM()
			VMULSD(value, weight, scaled)
			update(element(target, param("cols")), scaled, nil)
		}
		targets, weights = append(targets, target), append(weights, scaled)
		pairWithStrip(column, value)
		INCQ(entry)
	}
	MOVQ(entry, resume)
	countUp(entry, end, 1, func() { pairWithStrip(loadIndex(columns, entry), valueAt(values, entry)) })
	MOVQ(resume, entry)
	JMP(nextStrip)
	mark(done)
}
