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
		var word, last uint32 // a word is built in a register, since columns ascend
		for _, column := range a.Columns[a.Starts[i]:a.Starts[i+1]] {
			at := uint32(column) / wordBits
			if at != last {
				word = 0
			}
			word |= 1 << (uint32(column) % wordBits)
			row[at], last = word, at
		}
	}
}
