package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

func (s isa) rowKernels() {
	s.function("dotRows", "(dst, data []float64, offsets, ahead []int, x []float64)", s.dotRows)
	s.function("addRows", "(dst, data []float64, offsets, ahead []int, coefficients []float64)", s.addRows)
	s.function("copyRows", "(dst []float64, stride int, data []float64, offsets []int, centre, factor []float64)", s.copyRows)
	s.function("packRows", "(dst []float64, panelStride int, data []float64, offsets []int, cols int)", s.packRows)
	s.function("addMoments", "(sums, data []float64, offsets []int, weights, pivot, factor []float64)", s.addMoments)
}

// rowGroups runs body on the rows that the parameters data and offsets name: in groups, then singly.
func rowGroups(group int, body func(first integer, rows []integer)) {
	index := counter()
	run := func(count int) func() {
		return func() {
			data, offsets, rows := base("data"), base("offsets"), make([]integer, count)
			for r := range rows {
				rows[r] = clone(element(offsets, index).Offset(r * elementSize))
				LEAQ(element(data, rows[r]), rows[r])
			}
			body(index, rows)
		}
	}
	if group > 1 {
		countGroups(index, length("offsets"), group, run(group))
	}
	countUp(index, length("offsets"), 1, run(1))
}

func (s isa) broadcasts(slice string, first integer, count int) []vector {
	from, vectors := element(base(slice), first), make([]vector, count)
	for i := range vectors {
		vectors[i] = s.broadcast(from.Offset(i * elementSize))
	}
	return vectors
}

// lookAhead returns a step that prefetches the rows in the parameter ahead that belong to a group.
func lookAhead(first integer, rows []integer) func(span) {
	ahead := make([]integer, len(rows)/2)
	for r := range ahead {
		ahead[r] = clone(Mem{Base: base("ahead"), Index: first, Scale: elementSize / 2, Disp: r * elementSize})
		LEAQ(element(base("data"), ahead[r]), ahead[r])
	}
	return func(p span) {
		for _, row := range ahead {
			PREFETCHT0(p.address(row))
		}
	}
}

func (s isa) dotRows() {
	x, n := base("x"), length("x")
	tail := s.tailMask(n)
	rowGroups(4, func(first integer, rows []integer) {
		sums, prefetch := s.zeros(len(rows)), lookAhead(first, rows)
		s.spans(n, tail, 1, func(p span) {
			prefetch(p)
			shared := p.read(x)
			for r, row := range rows {
				VFMADD231PD(p.operand(row), shared, sums[r])
			}
		})
		if result := s.sumLanes(sums); len(rows) == 1 {
			VMOVSD(result.AsX(), element(base("dst"), first))
		} else {
			VMOVUPD(result, element(base("dst"), first))
		}
	})
}

// whole is for a padded sum: a load that follows a masked store would have to wait for the cache.
func whole(p span) span {
	p.mask = nil
	return p
}

func (s isa) addRows() {
	dst, n := base("dst"), length("dst")
	tail := s.tailMask(n)
	rowGroups(4, func(first integer, rows []integer) {
		coefficients, prefetch := s.broadcasts("coefficients", first, len(rows)), lookAhead(first, rows)
		s.spans(n, tail, 1, func(p span) {
			prefetch(p)
			sum := s.mul(coefficients[0], p.operand(rows[0]))
			for r := 1; r < len(rows); r++ {
				VFMADD231PD(p.operand(rows[r]), coefficients[r], sum)
			}
			whole(p).write(dst, s.add(sum, p.address(dst)))
		})
	})
}

func (s isa) copyRows() {
	dst, step, centre, factor, n := base("dst"), stride("stride"), base("centre"), base("factor"), length("centre")
	tail := s.tailMask(n)
	rowGroups(1, func(_ integer, rows []integer) {
		s.spans(n, tail, 1, func(p span) {
			p.write(dst, s.mul(s.sub(p.read(rows[0]), p.operand(centre)), p.operand(factor)))
		})
		ADDQ(step, dst)
	})
}

func (s isa) packRows() {
	dst, step, n := base("dst"), stride("panelStride"), param("cols")
	rest, tails := clone(n), make([]reg.Register, s.perLine())
	ANDQ(U8(panelLanes-1), rest)
	for slot := range tails {
		tails[slot] = s.firstLanes(rest)
		SUBQ(U8(s.lanes), rest)
	}
	rowGroups(4, func(_ integer, rows []integer) {
		index, panel, done := counter(), clone(dst), newLabel("done")
		copyLine := func(masks []reg.Register) {
			for r, row := range rows {
				for slot, mask := range masks {
					VMOVUPD(span{s, index, slot, mask}.read(row), at(panel, r*lineSize+slot*s.size()))
				}
			}
		}
		countGroups(index, n, panelLanes, func() {
			copyLine(make([]reg.Register, s.perLine()))
			ADDQ(step, panel)
		})
		CMPQ(index, n)
		JGE(done)
		copyLine(tails)
		mark(done)
		ADDQ(U32(len(rows)*lineSize), dst)
	})
}

func (s isa) addMoments() {
	magnitude := s.vector()
	allButSign := GP64()
	MOVQ(U64(1<<63-1), allButSign)
	VMOVQ(allButSign, magnitude.AsX())
	VBROADCASTSD(magnitude.AsX(), magnitude)

	pivot, factor, n := base("pivot"), base("factor"), length("pivot")
	firsts, seconds, largests, third := base("sums"), GP64(), GP64(), GP64()
	LEAQ(at(n, panelLanes-1), third)
	ANDQ(I8(-panelLanes), third)
	LEAQ(element(firsts, third), seconds)
	LEAQ(element(seconds, third), largests)
	tail := s.tailMask(n)
	rowGroups(2, func(index integer, rows []integer) {
		weights := s.broadcasts("weights", index, len(rows))
		s.spans(n, tail, 1, func(p span) {
			first, second, largest := whole(p).read(firsts), whole(p).read(seconds), whole(p).read(largests)
			shift, scale := p.read(pivot), p.read(factor)
			for r, row := range rows {
				d := p.read(row)
				VFMSUB213PD(shift, scale, d)
				weighted := s.mul(d, weights[r])
				VADDPD(weighted, first, first)
				VFMADD231PD(weighted, d, second)
				VMAXPD(largest, s.apply(VANDPD, d, magnitude), largest)
			}
			whole(p).write(firsts, first)
			whole(p).write(seconds, second)
			whole(p).write(largests, largest)
		})
	})
}
