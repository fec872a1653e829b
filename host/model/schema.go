package model

// A Schema says how a row of data becomes features. It has Columns or Indices.
type Schema struct {
	// Columns are those of a table or an array, in the order of their features.
	Columns []Column

	// Unnamed is the number of columns in a file that had no header, and
	// otherwise zero. Such columns are named by their place, from 1.
	Unnamed int

	// Indices are the features of LIBSVM text.
	Indices *Indices

	// Target, Offset and Exposure name columns, and are empty for none.
	Target, Offset, Exposure string
}

// A Column is one feature if it holds numbers, and one for each level if it holds text.
type Column struct {
	Name   string
	Levels []string // sorted; nil for numbers

	// Reference says that the first level has no feature.
	Reference bool
}

// Indices number Width features: those Listed or, without a list, the indices
// from Base on.
type Indices struct {
	Base   int // 0 or 1
	Width  int
	Listed []uint64 // ascending
}
