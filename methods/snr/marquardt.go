package snr

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// marquardt damps the step until the residual falls as the linearization
// promised. Falls and promises are shares of ‖F‖².
type marquardt struct {
	weigh      func(a *attempt, weights []float64) // updates the root of W's diagonal
	weights    []float64
	lambda     float64 // the root of the damping μ
	accelerate bool

	flattest float64 // the least slope so far
	blind    *blindStep
}

// A blindStep promised less than the rounding of ‖F‖², so that it is judged
// afterwards, by the slopes at its two ends.
type blindStep struct {
	step           []float64
	slope, promise float64
}

func unweighted(_ *attempt, weights []float64) {
	for j := range weights {
		weights[j] = 1
	}
}

// byColumns is Moré's metric: the longest that each column has been.
func byColumns(a *attempt, weights []float64) {
	for j, length := range a.lengths {
		weights[j] = max(weights[j], length)
	}
}

// byUnknowns measures each unknown's change relative to its size.
func byUnknowns(a *attempt, weights []float64) {
	for j, xj := range a.x {
		weights[j] = 1 / cmp.Or(max(math.Abs(xj), a.largest[j]/10), 1)
	}
}

func (m *marquardt) step(a *attempt) (point, error) {
	m.prepare(a)
	rounding := 0x1p-48 * (1 + a.size()/a.norm)
	for growth := math.Sqrt2; finite(m.lambda); growth *= math.Sqrt2 {
		scale := scaled(m.lambda, positive(m.weights))
		if !(floats.Min(scale) > 0 && finite(floats.Max(scale))) {
			break
		}
		step, err := a.descend(a.f, scale, 1)
		if err != nil {
			return point{}, err
		}
		change := a.times(step)
		slope := relativeDot(a.f, change, a.norm)
		promise := -2*slope - relativeDot(change, change, a.norm)

		trial, err := m.try(a, step, change, scale, promise > 1e3*rounding)
		if err != nil && !errors.Is(err, core.ErrDomain) {
			return point{}, err
		}
		if err == nil {
			fall := (1 - trial.norm/a.norm) * (1 + trial.norm/a.norm)
			if promise <= rounding && fall >= -rounding {
				m.blind = &blindStep{step, slope, promise}
				return trial, nil
			}
			if fall > armijo*promise {
				m.adapt(fall / promise)
				if a.equations > a.unknowns {
					a.advanced() // there may be no more to gain than this
				}
				return trial, nil
			}
		}
		m.lambda *= growth
	}
	return point{}, errStuck
}

func relativeDot(u, v []float64, norm float64) float64 {
	return linalg.Dot(scaled(1/norm, u), scaled(1/norm, v))
}

func (m *marquardt) prepare(a *attempt) {
	const firstLambda = 0.03 // of the longest column
	first := m.weights == nil
	if first {
		m.weights, m.flattest = make([]float64, a.unknowns), math.Inf(1)
	}
	m.weigh(a, m.weights)
	if first {
		m.lambda = firstLambda * floats.Max(floats.DivTo(make([]float64, a.unknowns), a.lengths, positive(m.weights)))
	}
	blind := m.blind
	if blind == nil {
		return
	}
	m.blind = nil
	if blind.promise > 0 {
		m.adapt(-(blind.slope + relativeDot(a.f, a.times(blind.step), a.norm)) / blind.promise)
	} else {
		m.adapt(1)
	}
	gradient := make([]float64, a.unknowns)
	a.jacobian.MulTransVec(gradient, scaled(1/a.norm, a.f))
	if slope := floats.Norm(floats.DivTo(gradient, gradient, positive(a.lengths)), 2); slope < 0.9*m.flattest && a.equations > a.unknowns {
		m.flattest = slope
		a.advanced()
	}
}

// adapt is Nielsen's rule, for a step that kept the given share of its promise.
func (m *marquardt) adapt(kept float64) {
	excess := 2*kept - 1
	m.lambda *= math.Sqrt(min(max(1-excess*excess*excess, 0.1), 4))
}

// try evaluates the end of a step. With Transtrum and Sethna's geodesic
// acceleration it bends the step to follow the residuals' curvature, and
// refuses it, like one outside the domain, if the bend is large.
func (m *marquardt) try(a *attempt, step, change, scale []float64, measurable bool) (point, error) {
	const h, mostBend = 0.1, 0.375
	if m.accelerate && measurable {
		probe, err := a.evaluate(along(a.x, h, step))
		if err != nil {
			return point{}, err
		}
		curvature := along(along(probe.f, -1, a.f), -h, change)
		bend, err := a.descend(scaled(2/h/h, curvature), scale, 1)
		if err != nil {
			return point{}, err
		}
		if !(weightedNorm(scale, bend) <= mostBend*weightedNorm(scale, step)) {
			a.curved = true
			return point{}, core.ErrDomain
		}
		step = along(step, 0.5, bend)
	}
	trial, err := a.evaluate(along(a.x, 1, step))
	if err == nil {
		a.noteCurvature(step, trial)
	}
	return trial, err
}
