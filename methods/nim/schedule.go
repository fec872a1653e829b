package nim

import (
	"math/rand/v2"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor/deck"
)

// A schedule hands out batches of terms. A batch is valid until the next call.
type schedule struct {
	order Order
	rng   *rand.Rand
	terms []int      // every term, batch after batch
	ends  []int      // of the batches in terms
	turn  int        // batches handed out since they were last changed
	deck  *deck.Deck // for random batches of paged rows
}

func newSchedule(shape core.Shape, size int, order Order, rng *rand.Rand) *schedule {
	const longestCard, fewestRounds = 32, 128
	s, n := &schedule{order: order, rng: rng}, shape.Rows
	if order == Random {
		s.deck = deck.New(shape, size, rng)
	}
	if order != Sequential {
		batches := (n + size - 1) / size
		if shape.PagedBytes > 0 {
			s.deal(n, batches, deck.CardRows(shape, n/batches), true)
		} else {
			s.deal(n, batches, min(max(n/batches/fewestRounds, 1), longestCard), false)
		}
		return s
	}
	s.terms = sequence(n)
	for end := size; end < n+size; end += size {
		s.ends = append(s.ends, min(end, n))
	}
	return s
}

func sequence(n int) []int {
	terms := make([]int, n)
	for i := range terms {
		terms[i] = i
	}
	return terms
}

// deal goes through the terms as through a deck of cards, giving each batch one
// card a round in a random order, so that every batch is spread evenly over the
// data. A card is a few consecutive terms, which memory delivers faster.
func (s *schedule) deal(n, batches, card int, paged bool) {
	rounds := n / (card * batches)
	rest := n - rounds*card*batches // dealt in shorter cards, so that sizes differ by one at most

	s.terms, s.ends = make([]int, n), make([]int, batches)
	for b := 1; b < batches; b++ {
		s.ends[b] = b*rounds*card + b*(rest/batches) + min(b, rest%batches)
	}
	players := sequence(batches)
	for term := 0; term < n; {
		if n-term <= rest {
			if card = 1; paged {
				card = max((n-term)/batches, 1)
			}
		}
		if n-term < batches {
			players = sequence(n - term)
		}
		s.rng.Shuffle(len(players), func(i, j int) { players[i], players[j] = players[j], players[i] })
		for _, b := range players {
			for range card {
				s.terms[s.ends[b]] = term
				s.ends[b]++
				term++
			}
		}
	}
}

func (s *schedule) next() []int {
	b := s.turn % len(s.ends)
	start := 0
	if b > 0 {
		start = s.ends[b-1]
	}
	s.turn++
	if s.order == Random && s.turn > len(s.ends) {
		return s.draw(s.ends[b] - start)
	}
	return s.terms[start:s.ends[b]]
}

// draw returns a uniform sample, by a partial shuffle.
func (s *schedule) draw(size int) []int {
	if s.deck != nil {
		s.deck.Collect()
		return s.deck.Deal(size)
	}
	for i := range size {
		j := i + s.rng.IntN(len(s.terms)-i)
		s.terms[i], s.terms[j] = s.terms[j], s.terms[i]
	}
	slices.Sort(s.terms[:size])
	return s.terms[:size]
}

// coarsen joins the batches in pairs.
func (s *schedule) coarsen() {
	joined := s.ends[:0]
	for b, end := range s.ends {
		if b%2 == 1 || b == len(s.ends)-1 {
			joined = append(joined, end)
		}
	}
	s.ends, s.turn = joined, 0
}
