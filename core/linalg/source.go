package linalg

// A source reads blocks of rows from a dense or a sparse matrix. It applies part of a design's
// transform as it reads, and leaves the rest pending: that part is applied to X before a sweep, and
// to the sums after it. The column of ones is not the source's business.
type source interface {
	density() density
	// pending returns the rest of the transform. If width > 1, its factors are all 1.
	pending(width int) *affine

	// layOut returns X, with the pending factors applied already, in the form that setScores wants.
	layOut(s *sweeper, x []float64) []float64
	// productShape returns the size and the row stride of the sum that addProduct wants.
	productShape(width int) (size, stride int)

	// load readies a block for the calls below.
	load(s *sweeper, b *block)
	setScores(s *sweeper, b *block)
	addProduct(s *sweeper, b *block, sum []float64)
	// packPanels writes the block's kept rows to b.packed in panels that lie b.packedStride apart.
	packPanels(s *sweeper, b *block)
	// packColumns writes the block's kept rows to b.packed in columns that lie b.packedStride apart.
	packColumns(s *sweeper, b *block)
}

// density is what the cost formulas know of a source.
type density struct {
	sparse  bool
	entries int
	perRow  float64 // mean entries in a row
	pairs   float64 // mean pairs of entries in a row, each entry with itself included
}
