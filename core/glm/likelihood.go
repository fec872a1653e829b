package glm

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A family is the distribution that a loss is half the deviance of.
type family struct {
	deviance  bool // there is one
	dispersed bool // it has a dispersion to estimate

	// saturated is the log density of a target at a mean equal to it, or nil if that has no closed form.
	saturated func(target, dispersion float64) float64
}

// familyOf goes by the exact type: a loss that embeds another may be any function.
func familyOf(loss Loss) family {
	switch loss.(type) {
	case Logistic, Softmax, *Logistic, *Softmax:
		return family{true, false, func(_, _ float64) float64 { return 0 }}
	case Squared, *Squared:
		return family{true, true, func(_, variance float64) float64 { return -math.Log(2*math.Pi*variance) / 2 }}
	case Poisson, *Poisson:
		return family{true, false, func(count, _ float64) float64 { return -stirlingRemainder(count) }}
	case Gamma, *Gamma:
		return family{true, true, func(amount, dispersion float64) float64 {
			return -stirlingRemainder(1/dispersion) - math.Log(dispersion) - math.Log(amount)
		}}
	case Tweedie, *Tweedie:
		return family{true, true, nil}
	}
	return family{}
}

// stirlingRemainder returns log y! − y log y + y, whose terms cancel for a large y.
func stirlingRemainder(y float64) float64 {
	switch {
	case y == 0:
		return 0
	case y > 100:
		return math.Log(2*math.Pi*y)/2 + (1-1/(30*y*y))/(12*y)
	}
	factorial, _ := math.Lgamma(y + 1)
	return factorial - y*math.Log(y) + y
}

// summarize fills in the statistics of the whole fit.
func (p *Problem) summarize(in *Inference, f family, x []float64, e *expansion) error {
	null, err := p.nullLoss(x)
	if err != nil {
		return err
	}
	total := p.rows.totalWeight
	in.Deviance, in.NullDeviance = 2*total*e.value, 2*total*null
	in.Dispersion, in.LogLikelihood, in.AIC = math.NaN(), math.NaN(), math.NaN()
	dispersion, parameters := 1.0, float64(in.Rank)
	if f.dispersed {
		in.Dispersion, dispersion, parameters = e.pearson*total/in.ResidualDF, in.Deviance/total, parameters+1
	} else if f.deviance {
		in.Dispersion = 1
	}
	if f.saturated == nil {
		return nil
	}
	if in.LogLikelihood = -in.Deviance / 2; f.dispersed {
		in.LogLikelihood = -total / 2
	}
	for i, target := range p.rows.targets {
		in.LogLikelihood += weigh(p.rows.weight(i), f.saturated(target, dispersion))
	}
	in.AIC = 2*parameters - 2*in.LogLikelihood
	return nil
}

// nullLoss returns the least mean loss without any column, or NaN if that model is outside the domain.
func (p *Problem) nullLoss(x []float64) (float64, error) {
	design, err := linalg.NewDesign(p.matrix, linalg.Transform{Columns: []int{}, Intercept: true})
	if err != nil {
		return 0, err
	}
	null, width := &Problem{loss: p.loss, rows: p.rows, design: design}, p.Width()
	starts := [][]float64{make([]float64, width)}
	if p.columns.Intercept {
		starts = append(starts, x[len(x)-width:])
	}
	for _, start := range starts {
		value, err := null.Evaluate(start, nil)
		switch {
		case errors.Is(err, core.ErrDomain):
		case err != nil || !p.columns.Intercept:
			return value, err
		default:
			return null.leastValue(slices.Clone(start))
		}
	}
	return math.NaN(), nil
}

// leastValue is Newton's method within a radius, for a problem of intercepts alone.
func (p *Problem) leastValue(x []float64) (value float64, err error) {
	const mostSteps, rounding = 200, 1e-15
	gradient, step, hessian := make([]float64, len(x)), make([]float64, len(x)), mat.NewSymDense(len(x), nil)
	var factor linalg.Cholesky
	radius := math.Inf(1)
	for range mostSteps {
		if value, err = p.evaluate(nil, x, gradient, hessian); err != nil {
			return 0, err
		}
		pinShifts(hessian, len(x))
		slope := floats.Norm(gradient, 2)
		if !factor.Factorize(hessian, slices.Repeat([]float64{slope / radius}, len(x))) {
			radius = min(radius/4, 1)
			continue
		}
		if factor.Solve(step, gradient); linalg.Dot(step, gradient) <= rounding*math.Abs(value) {
			break
		}
		trial := floats.SubTo(make([]float64, len(x)), x, step)
		if lower, err := p.Evaluate(trial, nil); err == nil && lower < value {
			x, radius = trial, 4*radius
		} else {
			radius = min(floats.Norm(step, 2)/4, 1+floats.Norm(x, 2))
		}
	}
	return value, nil
}
