package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

// These kernels take a row of ones and zeros as words of bits, each byte of which masks a vector.

const wordBytes = 4

func bitKernels() {
	avx512.function("bitDots", "(dst []float64, bits []uint32, words int, rows []int, x []float64)", bitDots)
	avx512.function("bitSum", "(dst []float64, bits []uint32, words int, rows []int, coefficients []float64)", bitSum)
}

// wordOf returns the address of a row's word, counted from first.
func wordOf(first, words, rows, position integer) integer {
	word := clone(element(rows, position))
	IMULQ(words, word)
	LEAQ(Mem{Base: first, Index: word, Scale: wordBytes}, word)
	return word
}

func addWhereSet(sum vector, bits Mem, term Op) {
	mask := K()
	KMOVB(bits, mask)
	VADDPD(term, sum, mask, sum)
}

func bitDots() {
	dst, bits, words, rows, position := base("dst"), base("bits"), param("words"), base("rows"), counter()
	countUp(position, length("rows"), 1, func() {
		word, x, sums := wordOf(bits, words, rows, position), base("x"), avx512.zeros(2)
		countUp(counter(), words, 1, func() {
			for b := range wordBytes {
				addWhereSet(sums[b%2], at(word, b), at(x, b*lineSize))
			}
			ADDQ(U8(wordBytes), word)
			ADDQ(U32(wordBytes*lineSize), x)
		})
		sum := avx512.sumVectors(sums)
		half, quarter := YMM(), XMM()
		VEXTRACTF64X4(U8(1), sum, half)
		VADDPD(sum.AsY(), half, half)
		VEXTRACTF128(U8(1), half, quarter)
		VADDPD(half.AsX(), quarter, quarter)
		VUNPCKHPD(quarter, quarter, half.AsX())
		VADDSD(half.AsX(), quarter, quarter)
		VMOVSD(quarter, element(dst, position))
	})
}

// bitSum overwrites dst, which has an element for every bit of a row.
func bitSum() {
	dst, bits, words, rows, coefficients := base("dst"), base("bits"), param("words"), base("rows"), base("coefficients")
	countUp(counter(), words, 1, func() {
		position, sums := counter(), avx512.zeros(wordBytes)
		countUp(position, length("rows"), 1, func() {
			word, coefficient := wordOf(bits, words, rows, position), avx512.broadcast(element(coefficients, position))
			for b, sum := range sums {
				addWhereSet(sum, at(word, b), coefficient)
			}
		})
		for b, sum := range sums {
			VMOVUPD(sum, at(dst, b*lineSize))
		}
		ADDQ(U8(wordBytes), bits)
		ADDQ(U32(wordBytes*lineSize), dst)
	})
}
