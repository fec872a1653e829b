package core

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
)

// FinishEstimate is [Monitor.Finish] for a one-pass method, whose answer is its
// last iterate rather than its best. The covariance is that iterate's, or nil.
//
// A nil cause says that the data ended, and gives the status [Estimated], unless
// the iterate is clearly worse than both the start and zero: that run has
// stalled. A run that stopped short keeps the covariance only if its X is the
// last iterate, as a stream's always is.
func (m *Monitor) FinishEstimate(cause error, covariance *mat.SymDense) (Result, error) {
	last := slices.Clone(m.latest)
	result, err := m.finishEstimate(cause, last)
	if err == nil && slices.Equal(result.X, last) {
		result.Covariance = covariance
	}
	return result, err
}

func (m *Monitor) finishEstimate(cause error, last []float64) (Result, error) {
	if cause != nil || len(last) == 0 {
		return m.Finish(cause)
	}
	ended := &stop{Estimated, fmt.Sprintf("reached the end of the data after visiting %d rows", m.visited)}
	if m.streamed() {
		return m.streamResult(ended), nil
	}
	seconds := time.Since(m.began).Seconds()
	assessment, err := m.assess(last)
	if err != nil {
		return m.Finish(err)
	}
	// Chance alone makes an estimate worse than a good start, but not than zero as well.
	const margin = 0.1
	for _, rival := range [][]float64{m.start, make([]float64, len(last))} {
		objective, err := m.objective(rival)
		if err != nil {
			return m.Finish(err)
		}
		if assessment.Objective < math.Inf(1) && assessment.Objective <= objective+margin*math.Abs(objective) {
			return m.result(last, assessment, ended, seconds), nil
		}
	}
	return m.Finish(m.Stall(fmt.Sprintf("diverged, to an objective of %.4g", assessment.Objective)))
}

// objective is cheaper than an assessment. It is +Inf outside the domain.
func (m *Monitor) objective(x []float64) (float64, error) {
	p, ok := m.problem.(Objective)
	if !ok {
		assessment, err := m.assess(x)
		return assessment.Objective, err
	}
	value, err := p.Evaluate(x, nil)
	if errors.Is(err, ErrDomain) {
		return math.Inf(1), nil
	}
	return value + PenaltyOf(p).Value(x), err
}

func (m *Monitor) streamResult(ended *stop) Result {
	x := m.latest
	if len(x) == 0 {
		x = m.start
	}
	return m.result(x, Assessment{Objective: m.reported, Optimality: 1}, ended, time.Since(m.began).Seconds())
}
