package main

import . "github.com/mmcloughlin/avo/build" //nolint:revive // so that it reads as assembly

// over covers the elements of the named slice.
func (s isa) over(slice string, unroll int, body func(span)) {
	n := length(slice)
	s.spans(n, s.tailMask(n), unroll, body)
}

func (s isa) vectorKernels() {
	s.function("dot", "(x, y []float64) float64", func() {
		x, y, sums := base("x"), base("y"), s.zeros(4)
		s.over("x", len(sums), func(p span) { VFMADD231PD(p.operand(y), p.read(x), sums[p.slot]) })
		VMOVSD(s.sumLanes([]vector{s.sumVectors(sums)}).AsX(), address(ReturnIndex(0)))
	})
	s.function("addScaled", "(dst []float64, alpha float64, x []float64)", func() {
		dst, x, alpha := base("dst"), base("x"), s.broadcastParam("alpha")
		s.over("dst", 4, func(p span) {
			sum := p.read(dst)
			VFMADD231PD(p.operand(x), alpha, sum)
			p.write(dst, sum)
		})
	})
	s.function("multiply", "(dst, x, y []float64)", func() {
		dst, x, y := base("dst"), base("x"), base("y")
		s.over("dst", 4, func(p span) { p.write(dst, s.mul(p.read(x), p.operand(y))) })
	})
	s.function("addCentred", "(dst, src, factor, centre, sums []float64, rowFactor, rowCentre, rowSum float64)", s.addCentred)
}

func (s isa) addCentred() {
	rowFactor, rowCentre, rowSum := s.broadcastParam("rowFactor"), s.broadcastParam("rowCentre"), s.broadcastParam("rowSum")
	dst, src, factor, centre, sums := base("dst"), base("src"), base("factor"), base("centre"), base("sums")
	s.over("dst", 1, func(p span) {
		centred, total := p.read(src), p.read(dst)
		VFNMADD231PD(p.operand(sums), rowCentre, centred)
		VFNMADD231PD(p.operand(centre), rowSum, centred)
		VFMADD231PD(s.mul(rowFactor, p.operand(factor)), centred, total)
		p.write(dst, total)
	})
}
