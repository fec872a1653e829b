// Package deck draws random batches of rows that are out of memory, where a row by itself costs as
// much to read as a few hundred that follow each other. So it deals cards of consecutive rows.
package deck

import (
	"math/rand/v2"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// CardRows returns the rows on a card: as many as make a good read, but so few that a batch
// still comes from all over the data, which may be sorted.
func CardRows(shape core.Shape, batch int) int {
	const cardBytes, fewestCards = 256 << 10, 32
	return max(int(min(cardBytes*float64(shape.Rows)/shape.PagedBytes, float64(batch/fewestCards))), 1)
}

// A Deck holds every row once.
type Deck struct {
	rng            *rand.Rand
	rows, cardRows int
	cards, batch   []int
	dealt          int
}

// New returns a deck for batches of about that size, or nil if the rows are in memory.
func New(shape core.Shape, batch int, rng *rand.Rand) *Deck {
	if shape.PagedBytes == 0 {
		return nil
	}
	d := &Deck{rng: rng, rows: shape.Rows, cardRows: CardRows(shape, batch)}
	for first := 0; first < d.rows; first += d.cardRows {
		d.cards = append(d.cards, first)
	}
	return d
}

// Deal returns about size rows that have not been dealt, or all that are left, in ascending order.
// An empty deck is collected first. The rows are valid until the next call.
func (d *Deck) Deal(size int) []int {
	rest := d.cards[d.dealt%len(d.cards):]
	hand := rest[:min((size+d.cardRows-1)/d.cardRows, len(rest))]
	for i := range hand {
		j := i + d.rng.IntN(len(rest)-i)
		rest[i], rest[j] = rest[j], rest[i]
	}
	slices.Sort(hand)
	d.dealt, d.batch = d.dealt%len(d.cards)+len(hand), slices.Grow(d.batch[:0], len(hand)*d.cardRows)
	for _, first := range hand {
		for row := first; row < min(first+d.cardRows, d.rows); row++ {
			d.batch = append(d.batch, row)
		}
	}
	return d.batch
}

// Collect takes back the rows that were dealt.
func (d *Deck) Collect() { d.dealt = 0 }
