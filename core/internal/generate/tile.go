package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

func (s isa) tileKernels() {
	for vectors := 1; vectors <= 3; vectors++ {
		s.function(fmt.Sprint("addTile", vectors),
			"(c, a, b *float64, depth int, alpha float64, aRow, aStep, bVector, cRow, cVector int)",
			func() { s.addTile(vectors * s.perLine()) })
	}
	s.function("scalePanel", "(dst, panel, weights []float64)", s.scalePanel)
	s.function("solveTiles", "(tiles []float64, stride, count int, diagonal *[64]float64)", s.solveTiles)
	s.function("combinePanel", "(dst *[8]float64, panel, coefficients []float64)", s.combinePanel)
	s.function("subtractPanel", "(dst, panel []float64, x *[8]float64)", s.subtractPanel)
}

// addTile covers a tile that is so many registers wide. The 16 registers of AVX2 need several passes.
func (s isa) addTile(width int) {
	if s == avx512 {
		s.tilePass(nil, panelLanes, 0, width)
		return
	}
	const passRows = 4
	passWidth := 2
	if width%3 == 0 {
		passWidth = 3
	}
	firstRow := counter()
	tileRows := GP64()
	MOVQ(U32(panelLanes), tileRows)
	countUp(firstRow, tileRows, passRows, func() {
		for first := 0; first < width; first += passWidth {
			s.tilePass(firstRow, passRows, first, passWidth)
		}
	})
}

// column addresses register number v of a row of B or C.
func (s isa) column(row, vectorStride integer, v int) Mem {
	address := at(row, v%s.perLine()*s.size())
	if panel := v / s.perLine(); panel > 0 {
		address.Index, address.Scale = vectorStride, uint8(panel)
	}
	return address
}

// rowPointer returns the named pointer moved down to a row; a nil row is the first.
func rowPointer(name string, row, rowStride integer) integer {
	pointer := param(name)
	if row != nil {
		offset := clone(row)
		IMULQ(rowStride, offset)
		ADDQ(offset, pointer)
	}
	return pointer
}

func (s isa) tilePass(firstRow integer, rows, first, width int) {
	sums := make([][]vector, rows)
	for r := range sums {
		sums[r] = s.zeros(width)
	}
	aRow, aStep, b, bVector, depth := stride("aRow"), stride("aStep"), param("b"), stride("bVector"), param("depth")
	threeRows, groups := GP64(), []integer{rowPointer("a", firstRow, aRow)}
	LEAQ(Mem{Base: aRow, Index: aRow, Scale: 2}, threeRows)
	if rows > 4 {
		groups = append(groups, GP64())
		LEAQ(Mem{Base: groups[0], Index: aRow, Scale: 4}, groups[1])
	}

	loop := newLabel("loop")
	mark(loop)
	line := make([]vector, width)
	for v := range line {
		line[v] = s.load(s.column(b, bVector, first+v))
	}
	for r := range sums {
		a := groups[r/4]
		factor := s.broadcast([]Mem{
			{Base: a}, {Base: a, Index: aRow, Scale: 1}, {Base: a, Index: aRow, Scale: 2}, {Base: a, Index: threeRows, Scale: 1},
		}[r%4])
		for v := range line {
			VFMADD231PD(line[v], factor, sums[r][v])
		}
	}
	for _, a := range groups {
		ADDQ(aStep, a)
	}
	ADDQ(U8(lineSize), b)
	DECQ(depth)
	JNZ(loop)

	alpha, cRow, cVector := s.broadcastParam("alpha"), stride("cRow"), stride("cVector")
	c := rowPointer("c", firstRow, cRow)
	for r := range sums {
		for v, sum := range sums[r] {
			VFMADD213PD(s.column(c, cVector, first+v), alpha, sum)
			VMOVUPD(sum, s.column(c, cVector, first+v))
		}
		ADDQ(cRow, c)
	}
}

func (s isa) scalePanel() {
	dst, panel, weights, index := base("dst"), base("panel"), base("weights"), counter()
	countUp(index, length("weights"), 1, func() {
		weight := s.broadcast(element(weights, index))
		for v := range s.perLine() {
			VMOVUPD(s.mul(weight, at(panel, v*s.size())), at(dst, v*s.size()))
		}
		ADDQ(U8(lineSize), panel)
		ADDQ(U8(lineSize), dst)
	})
}

func (s isa) solveTiles() {
	tile, step, diagonal := base("tiles"), stride("stride"), param("diagonal")
	entry := func(row, col int) vector { return s.broadcast(at(diagonal, row*lineSize+col*elementSize)) }
	countUp(counter(), param("count"), 1, func() {
		for v := range s.perLine() {
			var solved []vector
			for r := range panelLanes {
				address := at(tile, r*lineSize+v*s.size())
				row := s.load(address)
				for above, known := range solved {
					VFNMADD231PD(entry(above, r), known, row)
				}
				VMULPD(entry(r, r), row, row)
				VMOVUPD(row, address)
				solved = append(solved, row)
			}
		}
		ADDQ(step, tile)
	})
}

// panelGroup is the number of a panel's rows that are taken at once.
const panelGroup = 4

func (s isa) combinePanel() {
	panel, index, sums := base("panel"), counter(), make([][]vector, s.perLine())
	for v := range sums {
		sums[v] = s.zeros(panelGroup)
	}
	countUp(index, length("coefficients"), panelGroup, func() {
		for r, coefficient := range s.broadcasts("coefficients", index, panelGroup) {
			for v := range sums {
				VFMADD231PD(at(panel, r*lineSize+v*s.size()), coefficient, sums[v][r])
			}
		}
		ADDQ(U32(panelGroup*lineSize), panel)
	})
	dst := param("dst")
	for v := range sums {
		VMOVUPD(s.sumVectors(sums[v]), at(dst, v*s.size()))
	}
}

func (s isa) subtractPanel() {
	dst, panel, index, x := base("dst"), base("panel"), counter(), make([]vector, s.perLine())
	for v := range x {
		x[v] = s.load(at(param("x"), v*s.size()))
	}
	countUp(index, length("dst"), panelGroup, func() {
		products := make([]vector, panelGroup)
		for r := range products {
			products[r] = s.mul(x[0], at(panel, r*lineSize))
			for v := 1; v < len(x); v++ {
				VFMADD231PD(at(panel, r*lineSize+v*s.size()), x[v], products[r])
			}
		}
		VMOVUPD(avx2.sub(avx2.load(element(dst, index)), s.sumLanes(products)), element(dst, index))
		ADDQ(U32(panelGroup*lineSize), panel)
	})
}
