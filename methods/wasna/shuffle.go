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
