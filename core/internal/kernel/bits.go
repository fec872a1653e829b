package kernel

const (
	wordBits = 32

	// MostBitColumns is the widest matrix that may have Bits.
	MostBitColumns = 512
)

// BitWords returns the words in a row of Bits.
func BitWords(cols int) int { return (cols + wordBits - 1) / wordBits }

// SetBits fills in Bits for a range of rows, in which it is zero.
func (a *CSR) SetBits(first, end int) {
	for i := first; i < end; i++ {
		row := a.Bits[i*a.Words:][:a.Words]
		for _, column := range a.Columns[a.Starts[i]:a.Starts[i+1]] {
			row[uint32(column)/wordBits] |= 1 << (uint32(column) % wordBits)
		}
	}
}
