package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

func (s isa) indexedRowKernels() {
	s.function("gatherRows", "(dst, x []float64, rows []int32, coefficients []float64)", s.gatherRows)
	s.function("scatterRows", "(dst []float64, stride int, rows []int32, coefficients []float64, alpha float64, x []float64)", s.scatterRows)
}

// chunks covers n elements a few registers at a time, and moves the pointers along.
func (s isa) chunks(n integer, pointers []integer, body func([]span)) {
	const widest = 4
	remaining, next, done := clone(n), newLabel("chunk"), newLabel("done")
	run := func(width int, masked bool) {
		spans := make([]span, width)
		for slot := range spans {
			spans[slot] = span{isa: s, slot: slot}
		}
		if masked {
			SUBQ(U8((width-1)*s.lanes), remaining)
			spans[width-1].mask = s.firstLanes(remaining)
		}
		body(spans)
	}
	mark(next)
	TESTQ(remaining, remaining)
	JZ(done)
	for width := 1; width <= widest; width++ {
		wider := newLabel("wider")
		CMPQ(remaining, U8(width*s.lanes))
		JG(wider)
		run(width, true)
		JMP(done)
		mark(wider)
	}
	run(widest, false)
	for _, pointer := range pointers {
		ADDQ(U32(widest*s.size()), pointer)
	}
	SUBQ(U8(widest*s.lanes), remaining)
	JMP(next)
	mark(done)
}

// indexedRows returns a loop over the parameters rows and coefficients.
func (s isa) indexedRows(matrix, rowStride integer) func(body func(row integer, coefficient vector)) {
	rows, count, coefficients := base("rows"), length("rows"), base("coefficients")
	return func(body func(integer, vector)) {
		index := counter()
		countUp(index, count, 1, func() {
			row := loadIndex(rows, index)
			IMULQ(rowStride, row)
			ADDQ(matrix, row)
			body(row, s.broadcast(element(coefficients, index)))
		})
	}
}

func loadIndex(indices, position integer) integer {
	index := GP64()
	MOVLQSX(Mem{Base: indices, Index: position, Scale: 4}, index)
	return index
}

func (s isa) gatherRows() {
	dst, x, n := base("dst"), base("x"), length("dst")
	rowStride := clone(n)
	SHLQ(U8(3), rowStride)
	each := s.indexedRows(x, rowStride)
	s.chunks(n, []integer{dst, x}, func(spans []span) {
		sums := s.zeros(len(spans))
		each(func(row integer, coefficient vector) {
			for _, p := range spans {
				VFMADD231PD(p.operand(row), coefficient, sums[p.slot])
			}
		})
		for _, p := range spans {
			p.write(dst, sums[p.slot])
		}
	})
}

func (s isa) scatterRows() {
	alpha, dst, x := s.broadcastParam("alpha"), base("dst"), base("x")
	each := s.indexedRows(dst, stride("stride"))
	s.chunks(length("x"), []integer{dst, x}, func(spans []span) {
		scaled := make([]vector, len(spans))
		for _, p := range spans {
			scaled[p.slot] = s.mul(alpha, p.operand(x))
		}
		each(func(row integer, coefficient vector) {
			for _, p := range spans {
				sum := p.read(row)
				VFMADD231PD(scaled[p.slot], coefficient, sum)
				p.write(row, sum)
			}
		})
	})
}
