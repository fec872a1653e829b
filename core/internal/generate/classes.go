package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

// classKernels work on short rows that lie end to end, with an element for each class.
func (s isa) classKernels() {
	s.function("rowGaps", "(gaps, tops, z []float64, width int, least float64)", s.rowGaps)
	s.function("rowShares", "(shares, sums, terms, extras []float64, width int)", s.rowShares)
	s.function("rowBends", "(dst, curvatures, v []float64, rows, width int)", s.rowBends)
}

// classRows runs body for each row, and moves the pointers along. The body's each covers the row.
func (s isa) classRows(rows integer, pointers []integer, body func(row integer, each func(func(span)))) {
	width, step, row := param("width"), stride("width"), counter()
	tail := s.tailMask(width)
	countUp(row, rows, 1, func() {
		body(row, func(visit func(span)) { s.spans(width, tail, 1, visit) })
		for _, pointer := range pointers {
			ADDQ(step, pointer)
		}
	})
}

// fold leaves in every lane what the instruction makes of all of them.
func (s isa) fold(instruction func(...Op), v vector) vector {
	combine := func(swap func(swapped vector)) {
		swapped := s.vector()
		swap(swapped)
		v = s.apply(instruction, v, swapped)
	}
	if s == avx512 {
		combine(func(swapped vector) { VSHUFF64X2(U8(0x4e), v, v, swapped) })
	}
	combine(func(swapped vector) { VPERMPD(U8(0x4e), v, swapped) })
	combine(func(swapped vector) { VPERMILPD(U8(0x55), v, swapped) })
	return v
}

// readOr is read with other in the masked lanes.
func (p span) readOr(pointer integer, other vector) vector {
	v := p.read(pointer)
	switch {
	case p.mask == nil:
	case p.isa == avx512:
		VBLENDMPD(v, other, p.mask, v)
	default:
		VBLENDVPD(p.mask, v, other, v)
	}
	return v
}

func (s isa) rowGaps() {
	gaps, tops, z := base("gaps"), base("tops"), base("z")
	least, lowest := s.broadcastParam("least"), s.constant(math.Inf(-1))
	s.classRows(length("tops"), []integer{gaps, z}, func(row integer, each func(func(span))) {
		highest := s.load(lowest)
		each(func(p span) { VMAXPD(p.readOr(z, lowest), highest, highest) })
		top := s.fold(VMAXPD, highest)
		VMOVSD(top.AsX(), element(tops, row))
		each(func(p span) { p.write(gaps, s.apply(VMAXPD, least, s.sub(p.read(z), top))) }) // a NaN passes through
	})
}

func (s isa) rowShares() {
	shares, sums, terms, extras, one := base("shares"), base("sums"), base("terms"), base("extras"), s.constant(1)
	s.classRows(length("sums"), []integer{shares, terms}, func(row integer, each func(func(span))) {
		partial := s.zero()
		each(func(p span) { VADDPD(p.operand(terms), partial, partial) })
		sum := s.fold(VADDPD, partial)
		VMOVSD(sum.AsX(), element(sums, row))
		factor := s.apply(VDIVPD, one, s.add(sum, s.broadcast(element(extras, row))))
		each(func(p span) { p.write(shares, s.mul(factor, p.operand(terms))) })
	})
}

func (s isa) rowBends() {
	dst, curvatures, v, zero, one := base("dst"), base("curvatures"), base("v"), s.zero(), s.constant(1)
	s.classRows(param("rows"), []integer{dst, curvatures, v}, func(_ integer, each func(func(span))) {
		sum, product := s.zero(), s.zero()
		each(func(p span) {
			c := p.read(curvatures)
			VADDPD(c, sum, sum)
			VFMADD231PD(p.operand(v), c, product)
		})
		total := s.fold(VADDPD, sum)
		mean := s.apply(VDIVPD, s.fold(VADDPD, product), s.where(total, equal, zero, one, total))
		each(func(p span) { p.write(dst, s.mul(s.sub(p.read(v), mean), p.operand(curvatures))) })
	})
}
