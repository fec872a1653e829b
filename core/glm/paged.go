package glm

import (
	"cmp"
	"context"

	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
)

// What a problem with a paged matrix holds at once, however many rows there are.
const (
	pagedCopyBytes = 4 << 20 // of some columns
	stretchScores  = 1 << 17
)

// WithContext returns the same problem, whose calls may give up with the error of ctx once that
// has ended. Those that pass over paged rows, which can take minutes, always do.
func (p *Problem) WithContext(ctx context.Context) *Problem {
	if !stored.Paged(p.matrix) {
		return p
	}
	bound := *p
	bound.ctx = ctx
	return &bound
}

// readErr returns the error that reading a paged matrix has met, if any.
func (p *Problem) readErr() error { return cmp.Or(stored.Err(p.matrix), stored.Err(p.posed().Matrix)) }

// byStretches is for work that keeps a number for each score from one sweep to the next. It visits
// a matrix in memory whole, with nil for its rows, and any other in stretches.
func (p *Problem) byStretches(visit func(rows []int, kept []float64) error) error {
	n, width := p.Terms(), p.Width()
	if !stored.Paged(p.matrix) {
		return visit(nil, make([]float64, n*width))
	}
	size := min(max(stretchScores/width, 1), n)
	rows, kept := make([]int, size), make([]float64, size*width)
	for first := 0; first < n; first += size {
		rows = rows[:min(size, n-first)]
		for k := range rows {
			rows[k] = first + k
		}
		if err := visit(rows, kept[:len(rows)*width]); err != nil {
			return err
		}
	}
	return nil
}
