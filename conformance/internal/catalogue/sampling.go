package catalogue

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// sampling judges a statistical estimate of a GLM's answer.
//
// The answer is itself a noisy estimate: over fresh data it lies above the best
// possible by tr(H⁻¹Σ)/2n on average, where H is the Hessian and Σ the
// covariance of the rows' gradients (Takeuchi's formula). An estimator with
// twice the answer's variance lies that far above the answer on these rows,
// on average, and an efficient one less and less as rows are added.
type sampling struct {
	*reference
	allowance func() float64
}

// samplingErrors allows for the spread about that average, and for few rows.
const samplingErrors = 3

func newSampling(m *model, r *reference) *sampling {
	return &sampling{r, sync.OnceValue(func() float64 {
		zero := make([]float64, len(r.answer))
		zero[len(zero)-1] = m.logUnit
		n, fall := float64(len(m.rows)), r.objective(zero)-r.objective(r.answer)
		// Without noise, an estimate may still remember its start as it does one
		// row. With much, it must still do better than to stay at zero.
		return min(samplingErrors*m.samplingError(r)+fall/(n*n), fall/2)
	})}
}

// samplingError returns tr(H⁻¹Σ)/2n, with the rows as they were drawn, whatever their weights.
func (m *model) samplingError(r *reference) float64 {
	d := len(r.answer)
	mean, hessian, origin := make([]float64, d), make([]float64, d*d), make([]float64, d)
	m.meanLoss(r.answer, mean, hessian)
	for j, term := range r.penalty {
		hessian[j*d+j] += term.l2
	}
	weights, trace := m.weights, 0.0
	if weights == nil {
		weights = filled(len(m.rows), 1)
	}
	total := floats.Sum(weights)
	for i, weight := range weights {
		if weight > 0 {
			gradient := floats.ScaleTo(make([]float64, d), -1, mean)
			m.part(i, i+1).meanLoss(r.answer, gradient, nil)
			floats.Scale(weight/total, gradient)
			trace -= floats.Dot(gradient, newtonPoint(origin, gradient, hessian))
		}
	}
	return trace / 2
}

// CheckEstimate says how x falls short of the known answer by more than its
// statistical error, or returns nil. Only a GLM or a stream has any.
func (in *Instance) CheckEstimate(x []float64) error {
	s := in.estimates
	if s == nil {
		return in.CheckAnswer(x)
	}
	if excess := s.objective(in.coordinates(x)) - s.objective(s.answer); !(excess <= s.allowance()) {
		return fmt.Errorf("the objective at X is %.3g above the minimum, want at most %.3g, its statistical error", excess, s.allowance())
	}
	return nil
}
