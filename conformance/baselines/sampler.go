package baselines

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A sampler draws batches of rows from an urn, in which a row has more tickets the stiffer it is.
type sampler struct {
	rng   *rand.Rand
	batch int

	// reshuffled draws every ticket once before any twice. That is better for SGD, and ruins SAG.
	reshuffled bool
	used       int

	urn    []int
	rows   []drawnRow
	listed []int
}

type drawnRow struct {
	weight float64 // of one draw
	draws  float64 // in the batch in hand
}

func newSampler(rng *rand.Rand, stiffness []float64, uniform bool, batch int) *sampler {
	s := &sampler{rng: rng, batch: batch, rows: make([]drawnRow, len(stiffness))}
	mean := floats.Sum(stiffness) / float64(len(stiffness))
	for row, own := range stiffness {
		tickets := 1
		if share := own / mean; !uniform && share > 1 {
			tickets = int(math.Round(share))
		}
		for range tickets {
			s.urn = append(s.urn, row)
		}
		s.rows[row].weight = 1 / float64(tickets)
	}
	for row := range s.rows {
		s.rows[row].weight *= float64(len(s.urn)) / float64(batch)
	}
	return s
}

// draw returns the next batch. A row that was drawn twice is listed once, and weighs twice as much.
func (s *sampler) draw() []int {
	for _, row := range s.listed {
		s.rows[row].draws = 0
	}
	s.listed = s.listed[:0]
	for range s.batch {
		row := s.ticket()
		if s.rows[row].draws++; s.rows[row].draws == 1 {
			s.listed = append(s.listed, row)
		}
	}
	return s.listed
}

func (s *sampler) ticket() int {
	if !s.reshuffled {
		return s.urn[s.rng.IntN(len(s.urn))]
	}
	left := s.urn[s.used:]
	pick := s.rng.IntN(len(left))
	left[0], left[pick] = left[pick], left[0]
	s.used = (s.used + 1) % len(s.urn)
	return left[0]
}

// weight is that of a row in the batch's unbiased estimate of a sum over all rows.
func (s *sampler) weight(row int) float64 { return s.rows[row].weight * s.rows[row].draws }
