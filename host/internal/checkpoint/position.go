package checkpoint

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
)

// A Position is a number of rows, with enough to tell whether an input starts with them.
type Position struct {
	Rows int64 `json:"rows"`
	Hash Hash  `json:"hash"`
	// Marks are the hashes after 1, 2, 4 rows and so on, by which another input is known at once.
	Marks []Hash `json:"marks"`
}

// A Hash tells accidents apart, and is not made to withstand an attack.
type Hash uint64

// MarshalText gives hexadecimal digits, since many JSON readers round whole numbers past 2⁵³.
func (h Hash) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%016x", uint64(h)), nil }

// UnmarshalText is the inverse of MarshalText.
func (h *Hash) UnmarshalText(text []byte) error {
	value, err := strconv.ParseUint(string(text), 16, 64)
	*h = Hash(value)
	return err
}

func (h Hash) with(value float64, tag int64) Hash {
	const odd = 0x9e3779b97f4a7c15
	return Hash((bits.RotateLeft64(uint64(h), 29) ^ (math.Float64bits(value) + uint64(tag)*odd)) * odd)
}

func marksFor(rows int64) int { return bits.Len64(uint64(rows)) }

// Add counts the rows from first up to end.
func (p *Position) Add(r *Rows, first, end int) {
	const target, weight, offset = -1, -2, -3
	for row := first; row < end; row++ {
		h := p.Hash.with(r.Targets[row], target)
		if len(r.Weights) > 0 {
			h = h.with(r.Weights[row], weight)
		}
		if len(r.Offsets) > 0 {
			h = h.with(r.Offsets[row], offset)
		}
		values := r.Values[r.Starts[row]:r.Starts[row+1]]
		for e, feature := range r.Features[r.Starts[row]:][:len(values)] {
			h = h.with(values[e], int64(feature))
		}
		if p.Rows, p.Hash = p.Rows+1, h; len(p.Marks) < marksFor(p.Rows) {
			p.Marks = append(p.Marks, h)
		}
	}
}

// Departs reports whether an input that has reached seen, which is not past p, is known to be
// another, and if so between which rows, counted from 1, it first differs.
func (p *Position) Departs(seen *Position) (first, last int64, departs bool) {
	for i, mark := range seen.Marks {
		if first, last = last+1, 1<<i; mark != p.Marks[i] {
			return first, last, true
		}
	}
	return min(last+1, p.Rows), p.Rows, seen.Rows == p.Rows && seen.Hash != p.Hash
}

// Repeats reports whether an input that has reached seen is known to begin as that of p did, and
// if so for how many rows. Only a long agreement counts, since a short one may be chance.
func (p *Position) Repeats(seen *Position) (rows int64, repeats bool) {
	const firstTelling, lastNeeded = 6, 10 // the marks after 64 and 1024 rows
	mark := min(len(p.Marks)-1, lastNeeded)
	if mark < firstTelling || mark >= len(seen.Marks) {
		return 0, false
	}
	return 1 << mark, seen.Marks[mark] == p.Marks[mark]
}
