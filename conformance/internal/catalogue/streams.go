package catalogue

import (
	"context"
	"io"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// Streams returns the entries whose rows come in batches.
func Streams() []Entry {
	return []Entry{
		seeded(70).dense(squared, 600, 5).rescaled().streamed(100).entry("squared-stream-unscaled"),
		seeded(71).dense(logistic, 1500, 6).streamed(200, 1, 37).entry("logistic-stream").representative(),
		seeded(72).sparse(softmax, 1200, 5).streamed(150).entry("softmax-stream-sparse"),
		seeded(73).dense(ownLoss, 800, 4).offset(seeded(173)).streamed(64).entry("own-loss-stream-offsets"),
		seeded(74).dense(logistic, 1000, 5).weighted(seeded(174)).streamed(100, 1, 9).entry("logistic-stream-weighted"),
		seeded(75).dense(squared, 600, 5).penalized(0, 0.5).streamed(50).entry("ridge-stream"),
		seeded(76).dense(logistic, 1000, 4).withLateColumn(200).streamed(100).entry("logistic-stream-late-column"),
	}
}

// streamed deals the rows into batches of these sizes, over and over.
func (m *model) streamed(sizes ...int) *model {
	m.batches = sizes
	return m
}

// withLateColumn makes the first column zero in so many rows, and draws the targets again.
func (m *model) withLateColumn(rows int) *model {
	for _, row := range m.rows[:rows] {
		row[0] = 0
	}
	return seeded(176).model(m.family, m.rows)
}

func (m *model) stream(in *Instance) (posed, error) {
	var batches []glm.Batch
	for first := 0; first < len(m.rows); {
		end := min(first+m.batches[len(batches)%len(m.batches)], len(m.rows))
		batch, err := m.part(first, end).lend(in)
		if err != nil {
			return nil, err
		}
		batches, first = append(batches, batch), end
	}
	open := func() (*glm.Stream, error) {
		left, penalty := batches, m.penalty
		return glm.NewStream(context.Background(), func(context.Context) (batch glm.Batch, err error) {
			if len(left) == 0 {
				return batch, io.EOF
			}
			batch, left = left[0], left[1:]
			return batch, nil
		}, glm.StreamOptions{Loss: m.loss, Penalty: &penalty, NoIntercept: m.noIntercept})
	}
	in.reopen = func() (core.Problem, error) { return open() }
	return open()
}
