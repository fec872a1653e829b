package main

import (
	"fmt"
	"log"

	. "github.com/mmcloughlin/avo/build" //nolint:revive // so that it reads as assembly
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set. Each kernel is written once, in terms of its methods.
type isa struct {
	name  string
	lanes int
}

var (
	avx2   = isa{"AVX2", 4}
	avx512 = isa{"AVX512", 8}
)

const (
	elementSize = 8
	panelLanes  = 8
	lineSize    = panelLanes * elementSize
)

type (
	vector  = reg.VecVirtual
	integer = reg.GPVirtual
)

func (s isa) size() int { return s.lanes * elementSize }

// perLine is the number of vectors in a row of a panel.
func (s isa) perLine() int { return panelLanes / s.lanes }

var labelCount int

func (s isa) function(name, signature string, body func()) {
	TEXT(name+s.name, NOSPLIT, "func"+signature)
	Pragma("noescape")
	labelCount = 0
	body()
	VZEROUPPER()
	RET()
}

func newLabel(name string) LabelRef {
	labelCount++
	return LabelRef(fmt.Sprint(name, labelCount))
}

func mark(label LabelRef) { Label(string(label)) }

func base(slice string) integer   { return Load(Param(slice).Base(), GP64()).(integer) }
func length(slice string) integer { return Load(Param(slice).Len(), GP64()).(integer) }
func param(name string) integer   { return Load(Param(name), GP64()).(integer) }

// address returns the place of a scalar parameter or result.
func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

// stride returns a parameter that counts elements, in bytes.
func stride(name string) integer {
	r := param(name)
	SHLQ(U8(3), r)
	return r
}

func clone(from Op) integer {
	r := GP64()
	MOVQ(from, r)
	return r
}

func counter() integer {
	r := GP64()
	XORQ(r, r)
	return r
}

func at(pointer integer, offset int) Mem { return Mem{Base: pointer, Disp: offset} }

func element(pointer, index integer) Mem { return Mem{Base: pointer, Index: index, Scale: elementSize} }

// countUp runs body while index, which rises by step after each run, is below end.
func countUp(index integer, end Op, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	CMPQ(index, end)
	JGE(done)
	mark(loop)
	body()
	ADDQ(U8(step), index)
	CMPQ(index, end)
	JL(loop)
	mark(done)
}

// countGroups is countUp for whole groups of step alone.
func countGroups(index integer, end Op, step int, body func()) {
	limit := clone(end)
	SUBQ(U8(step-1), limit)
	countUp(index, limit, step, body)
}

func (s isa) vector() vector {
	if s == avx512 {
		return ZMM()
	}
	return YMM()
}

func (s isa) zero() vector {
	v := s.vector()
	VXORPD(v, v, v)
	return v
}

func (s isa) zeros(n int) []vector {
	vectors := make([]vector, n)
	for i := range vectors {
		vectors[i] = s.zero()
	}
	return vectors
}

func (s isa) load(from Op) vector {
	v := s.vector()
	VMOVUPD(from, v)
	return v
}

func (s isa) broadcast(from Op) vector {
	v := s.vector()
	VBROADCASTSD(from, v)
	return v
}

func (s isa) broadcastParam(name string) vector { return s.broadcast(address(Param(name))) }

// apply returns a ∘ b in a new register, for an instruction of three operands.
func (s isa) apply(instruction func(...Op), a vector, b Op) vector {
	v := s.vector()
	instruction(b, a, v)
	return v
}

func (s isa) add(a vector, b Op) vector { return s.apply(VADDPD, a, b) }
func (s isa) sub(a vector, b Op) vector { return s.apply(VSUBPD, a, b) }
func (s isa) mul(a vector, b Op) vector { return s.apply(VMULPD, a, b) }

// firstLanes returns a mask of the first n lanes. n is from 0 to 8.
func (s isa) firstLanes(n integer) reg.Register {
	bits := GP64()
	if s == avx512 {
		mask := K()
		MOVQ(I32(-1), bits)
		BZHIQ(n, bits, bits)
		KMOVW(bits.As32(), mask)
		return mask
	}
	mask, numbers := YMM(), YMM()
	MOVQ(U32(0x03020100), bits)
	VMOVQ(bits, numbers.AsX())
	VPMOVZXBQ(numbers.AsX(), numbers)
	VMOVQ(n, mask.AsX())
	VPBROADCASTQ(mask.AsX(), mask)
	VPCMPGTQ(numbers, mask, mask)
	return mask
}

// tailMask returns a mask of the lanes that are left over from n elements.
func (s isa) tailMask(n integer) reg.Register {
	rest := clone(n)
	ANDQ(U8(s.lanes-1), rest)
	return s.firstLanes(rest)
}

// A span is one vector's worth of a loop over elements. Masked lanes read as 0 and are not written.
type span struct {
	isa
	index integer // nil for the start of the slices
	slot  int     // which vector of an unrolled round
	mask  reg.Register
}

func (p span) address(pointer integer) Mem {
	if p.index == nil {
		return at(pointer, p.slot*p.size())
	}
	return element(pointer, p.index).Offset(p.slot * p.size())
}

func (p span) read(pointer integer) vector {
	if p.mask == nil {
		return p.load(p.address(pointer))
	}
	v := p.vector()
	if p.isa == avx512 {
		VMOVUPD_Z(p.address(pointer), p.mask, v)
	} else {
		VMASKMOVPD(p.address(pointer), p.mask, v)
	}
	return v
}

// operand is read for an instruction that can take memory.
func (p span) operand(pointer integer) Op {
	if p.mask == nil {
		return p.address(pointer)
	}
	return p.read(pointer)
}

func (p span) write(pointer integer, v vector) {
	switch {
	case p.mask == nil:
		VMOVUPD(v, p.address(pointer))
	case p.isa == avx512:
		VMOVUPD(v, p.mask, p.address(pointer))
	default:
		VMASKMOVPD(v, p.mask, p.address(pointer))
	}
}

// spans covers n elements: in unrolled rounds, then by vectors, then with tail, which is tailMask(n).
func (s isa) spans(n integer, tail reg.Register, unroll int, body func(span)) {
	index, done := counter(), newLabel("done")
	if unroll > 1 {
		countGroups(index, n, unroll*s.lanes, func() {
			for slot := range unroll {
				body(span{isa: s, index: index, slot: slot})
			}
		})
	}
	countGroups(index, n, s.lanes, func() { body(span{isa: s, index: index}) })
	CMPQ(index, n)
	JGE(done)
	body(span{isa: s, index: index, mask: tail})
	mark(done)
}

// sumLanes returns a 256-bit vector whose lane i is the sum of the lanes of vectors[i].
// There are four vectors or one; the order of a sum is the same either way.
func (s isa) sumLanes(vectors []vector) vector {
	var halves [4]vector
	for i, v := range vectors {
		halves[i] = v
		if s == avx512 {
			halves[i] = YMM()
			VEXTRACTF64X4(U8(1), v, halves[i])
			VADDPD(v.AsY(), halves[i], halves[i])
		}
	}
	pairUp := func(a, b vector) vector {
		return avx2.add(avx2.apply(VUNPCKLPD, a, b), avx2.apply(VUNPCKHPD, a, b))
	}
	var first, second vector
	if len(vectors) == 1 {
		first = pairUp(halves[0], halves[0])
		second = first
	} else {
		first, second = pairUp(halves[0], halves[1]), pairUp(halves[2], halves[3])
	}
	low, high := YMM(), YMM()
	VPERM2F128(U8(0x20), second, first, low)
	VPERM2F128(U8(0x31), second, first, high)
	return avx2.add(low, high)
}

func (s isa) sumVectors(vectors []vector) vector {
	if len(vectors) == 1 {
		return vectors[0]
	}
	return s.add(s.sumVectors(vectors[:len(vectors)/2]), s.sumVectors(vectors[len(vectors)/2:]))
}
