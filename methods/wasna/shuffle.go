package wasna

import "math/bits"

// A shuffle is a permutation of 0 … size−1 that is computed, not stored: a
// Feistel network on the next power of four, applied until it lands in range.
type shuffle struct {
	size int
	key  uint64
}

func (s shuffle) at(position int) int {
	const rounds = 6
	half := (bits.Len(uint(s.size-1)) + 1) / 2
	mask := uint64(1)<<half - 1
	for v := uint64(position); ; {
		left, right := v>>half, v&mask
		for round := range uint64(rounds) {
			left, right = right, left^mix(s.key+right*rounds+round)&mask
		}
		if v = left<<half | right; v < uint64(s.size) {
			return int(v)
		}
	}
}

// mix is the output function of SplitMix64.
func mix(v uint64) uint64 {
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}

// interleavedAt is another permutation, for rows that are out of memory. It takes a row from each
// stretch of the data in turn, so that sorted data is mixed, and goes through a stretch by shuffled
// runs of consecutive rows, so that a batch takes few reads.
func (s shuffle) interleavedAt(position int) int {
	const stretches, runRows = 256, 64
	round, length, longer := position/stretches, s.size/stretches, s.size%stretches
	stretch := shuffle{min(s.size-round*stretches, stretches), mix(s.key + uint64(round))}.at(position % stretches)
	if runs := length / runRows; round < runs*runRows {
		round = shuffle{runs, mix(s.key - uint64(stretch))}.at(round/runRows)*runRows + round%runRows
	}
	return stretch*length + min(stretch, longer) + round
}
