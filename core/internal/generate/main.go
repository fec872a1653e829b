// Command generate writes the assembly of package kernel. It is a module of its own so that users of
// the library never download avo.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	for _, set := range []isa{avx2, avx512} {
		set.vectorKernels()
		set.elementaryKernels()
		set.rowKernels()
		set.classKernels()
		set.tileKernels()
		set.indexedRowKernels()
	}
	sparseKernels()
	bitKernels()
	orderKernels()
	build.Generate()
}
