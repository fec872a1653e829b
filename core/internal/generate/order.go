package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive // so that it reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
)

// orderKernels are AVX2's alone, which keeps up with the L2 cache already.
func orderKernels() {
	const lanes, indexSize = 8, 4
	avx2.function("rises", "(earlier, later []int32, counts, largest *[8]uint32)", func() {
		earlier, later, index := base("earlier"), base("later"), counter()
		counts, largest := avx2.zero(), avx2.zero()
		countGroups(index, length("later"), lanes, func() {
			next := avx2.load(Mem{Base: later, Index: index, Scale: indexSize})
			VPMAXUD(next, largest, largest)
			VPSUBD(avx2.apply(VPCMPGTD, next, Mem{Base: earlier, Index: index, Scale: indexSize}), counts, counts)
		})
		VMOVDQU(counts, at(param("counts"), 0))
		VMOVDQU(largest, at(param("largest"), 0))
	})
}
