package sketches

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// uniformShare is the part of the probability that is spread evenly, so that a
// row whose weight is 0 or out of date is still drawn.
const uniformShare = 0.05

// Importance picks Size rows with replacement. Row i has the probability
// pᵢ = 0.95·wᵢ/Σw + 0.05/n, where w is the space's Importance. All rows are
// equally likely if the space has none, or if its weights are all 0, or one is
// negative or not finite.
//
// A row that is picked k times gets one column, scaled by √(k/(Size·pᵢ)). So S
// has full rank, and may have fewer than Size columns.
type Importance struct {
	Size int // picks in a draw

	// Refresh is the number of draws between calls of the space's Importance.
	// A call can cost a pass, so 0 means as many draws as make a pass.
	Refresh int
}

// Sampler implements [core.Sketch].
func (s Importance) Sampler(space core.Space) (core.Sampler, error) {
	size, err := columnsIn(space, s.Size)
	if err != nil {
		return nil, err
	}
	if err := checkCount("refresh interval", s.Refresh); err != nil {
		return nil, err
	}
	sampler := &importanceSampler{
		space:         space,
		refresh:       cmp.Or(s.Refresh, (space.Size+size-1)/size),
		probabilities: make([]float64, space.Size),
		picks:         make([]int, size),
	}
	return sampler.next, nil
}

type importanceSampler struct {
	space         core.Space
	refresh, left int // draws between refreshes, and until the next
	probabilities []float64
	table         aliasTable
	picks         []int
	draw          rowDraw
}

func (s *importanceSampler) next(x []float64) (core.Draw, error) {
	if s.left == 0 {
		if err := s.weigh(x); err != nil {
			return nil, err
		}
		s.left = s.refresh
	}
	s.left--
	for k := range s.picks {
		s.picks[k] = s.table.pick(s.space.Rand)
	}
	slices.Sort(s.picks)
	d := &s.draw
	d.rows, d.scales = d.rows[:0], d.scales[:0]
	for rest := s.picks; len(rest) > 0; {
		row, times := rest[0], 1
		for times < len(rest) && rest[times] == row {
			times++
		}
		d.rows = append(d.rows, row)
		d.scales = append(d.scales, math.Sqrt(float64(times)/(float64(len(s.picks))*s.probabilities[row])))
		rest = rest[times:]
	}
	return d, nil
}

func (s *importanceSampler) weigh(x []float64) error {
	clear(s.probabilities)
	if s.space.Importance != nil {
		if err := s.space.Importance(x, s.probabilities); err != nil {
			return err
		}
	}
	toProbabilities(s.probabilities)
	s.table.build(s.probabilities)
	return nil
}

func toProbabilities(weights []float64) {
	even := 1 / float64(len(weights))
	largest := slices.Max(weights) // NaN if any is
	if !(largest > 0 && largest <= math.MaxFloat64 && slices.Min(weights) >= 0) {
		for i := range weights {
			weights[i] = even
		}
		return
	}
	sum := 0.0
	for i := range weights {
		weights[i] /= largest // or the sum could overflow
		sum += weights[i]
	}
	for i, w := range weights {
		weights[i] = (1-uniformShare)*w/sum + uniformShare*even
	}
}

// An aliasTable picks from a distribution in constant time, by Walker's method:
// all slots are equally likely, and each is shared by at most two outcomes.
type aliasTable struct {
	slots       []aliasSlot
	short, over []int
}

type aliasSlot struct {
	own   float64 // the share of the slot's own outcome
	alias int     // the outcome that has the rest
}

func (t *aliasTable) build(probabilities []float64) {
	t.slots = resized(t.slots, len(probabilities))
	t.short, t.over = t.short[:0], t.over[:0]
	file := func(i int) {
		if t.slots[i].own < 1 {
			t.short = append(t.short, i)
		} else {
			t.over = append(t.over, i)
		}
	}
	for i, p := range probabilities {
		t.slots[i] = aliasSlot{own: p * float64(len(probabilities)), alias: i}
		file(i)
	}
	for len(t.short) > 0 && len(t.over) > 0 {
		taker, giver := t.short[len(t.short)-1], t.over[len(t.over)-1]
		t.short, t.over = t.short[:len(t.short)-1], t.over[:len(t.over)-1]
		t.slots[taker].alias = giver
		t.slots[giver].own -= 1 - t.slots[taker].own
		file(giver)
	}
}

func (t *aliasTable) pick(random *rand.Rand) int {
	i := random.IntN(len(t.slots))
	if random.Float64() < t.slots[i].own {
		return i
	}
	return t.slots[i].alias
}
