package sums

import "math"

// A Direction is a change of the model, in the units of the data. It is laid out as a point is, but always has intercepts.
type Direction Floats

// Moves say how a direction moves the rows' margins. A row's loss falls as its margins grow.
type Moves struct {
	Gain, Loss float64 // the largest of each

	// RelativeLoss is the largest beside the terms that it is the sum of.
	RelativeLoss float64
}

func (m *Moves) merge(other Moves) {
	m.Gain, m.Loss, m.RelativeLoss = max(m.Gain, other.Gain), max(m.Loss, other.Loss), max(m.RelativeLoss, other.RelativeLoss)
}

func (m *Moves) add(margin, terms float64) {
	if margin >= 0 {
		m.Gain = max(m.Gain, margin)
	} else {
		m.merge(Moves{Loss: -margin, RelativeLoss: -margin / terms})
	}
}

func (b *batch) moves(direction Direction) (m Moves) {
	width := b.Width()
	scores, terms := make([]float64, width), make([]float64, width)
	b.eachRow(func(row int, columns []int32, values []float64) {
		for k, intercept := range direction[len(direction)-width:] {
			scores[k], terms[k] = intercept, math.Abs(intercept)
			for at, j := range columns {
				term := values[at] * direction[int(j)*width+k]
				scores[k], terms[k] = scores[k]+term, terms[k]+math.Abs(term)
			}
		}
		switch group := b.group(row); {
		case width > 1:
			for k, score := range scores {
				m.add(scores[group]-score, terms[group]+terms[k])
			}
		case group == 0:
			m.add(-scores[0], terms[0])
		case b.Classes != nil:
			m.add(scores[0], terms[0])
		default: // a positive count loses either way
			m.add(-math.Abs(scores[0]), terms[0])
		}
	})
	return m
}
