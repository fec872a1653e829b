package driver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

func noErrors(format string, args ...any) error {
	return fmt.Errorf("%w: %s", core.ErrNoStdErrors, fmt.Sprintf(format, args...))
}

// infer is [glm.Problem.Infer], from the sums of the last round.
func (r *run) infer(model glm.Model) (glm.Inference, error) {
	const loosest = 1e-6
	d, width := r.model, r.model.frame.Width()
	perTerm := max(width-1, 1)
	in := glm.Inference{Errors: r.Errors, Rank: len(d.moving()) / width * perTerm, TestDF: math.Inf(1)}
	if in.ResidualDF, in.NullDF = r.weight-float64(in.Rank), r.weight; d.frame.Intercept {
		in.NullDF -= float64(perTerm)
	}
	switch {
	case d.best.Optimality > loosest || d.best.whole == nil:
		return in, noErrors("the point is no minimum: %s; let the fit converge", d.best.Describe(loosest))
	case width > 1 && !d.smooth:
		return in, noErrors("with bounds, softmax's coefficients are not unique; fit without them")
	case in.ResidualDF <= 0 && (r.dispersed() || r.Errors != glm.Classical):
		return in, noErrors("there are no residual degrees of freedom: the rows count as %.6g, and the coefficients as %d; "+
			"use more rows or fewer columns", r.weight, in.Rank)
	case r.Loss.Name() == linear.SquaredHinge && d.best.Value < 1e-20:
		return in, noErrors("every row is beyond the margin, so the minimum is not unique; add a penalty")
	}
	r.summarize(&in)
	covariance := r.covariance(in.Dispersion)
	if covariance == nil {
		return in, noErrors("the information matrix is singular: the columns are dependent over the rows where the loss curves; drop some")
	}
	r.tabulate(&in, model, d.standardizedCovariance(d.moving(), covariance))
	return in, nil
}

func (r *run) dispersed() bool {
	return slices.Contains([]string{linear.Squared, linear.Gamma, linear.Tweedie}, r.Loss.Name())
}

// summarize fills in the statistics of the whole fit.
func (r *run) summarize(in *glm.Inference) {
	best, total, nan := r.model.best, r.weight, math.NaN()
	in.Deviance, in.NullDeviance, in.Dispersion, in.LogLikelihood = 2*total*best.Value, nan, nan, nan
	if r.null.best != nil && (r.null.converged() || r.NoIntercept) {
		in.NullDeviance = 2 * total * r.null.best.Value
	}
	parameters, variance := float64(in.Rank), in.Deviance/total
	if r.dispersed() {
		in.Dispersion, in.TestDF, parameters = best.whole.Pearson*total/in.ResidualDF, in.ResidualDF, parameters+1
	}
	switch r.Loss.Name() {
	case linear.Logistic, linear.Softmax, linear.Poisson:
		in.Dispersion, in.LogLikelihood = 1, total*(best.whole.Saturated-best.Value)
	case linear.Squared:
		in.LogLikelihood = -total / 2 * (1 + math.Log(2*math.Pi*variance))
	case linear.Gamma:
		in.LogLikelihood = total * (best.whole.Saturated - 0.5 - sums.Stirling(1/variance) - math.Log(variance))
	}
	in.AIC = 2*parameters - 2*in.LogLikelihood
}

// covariance returns that of the unknowns that move, or nil if fewer than five of its digits would be right.
func (r *run) covariance(dispersion float64) *mat.Dense {
	const resolution = 1e-11
	d, s := r.model, r.model.best.whole
	information := s.Hessian
	if r.Errors == glm.Classical && s.ForErrors.Order > 0 {
		information = s.ForErrors
	}
	system := newSystem(d.curvature(information.Matrix(), d.moving(), false))
	if !system.factorize(-resolution) || !system.factorize(0) {
		return nil
	}
	inverse := system.inverse()
	if r.Errors == glm.Classical {
		inverse.Scale(dispersion/r.weight, inverse)
		return inverse
	}
	var meat mat.SymDense
	var sandwich mat.Dense
	meat.SubsetSym(s.ForErrors.Matrix(), d.moving())
	sandwich.Product(inverse, mat.DenseCopyOf(&meat), inverse)
	sandwich.Scale(1/r.weight, &sandwich)
	return &sandwich
}

// scatter returns the point that has these values for the listed unknowns, and zero for the others.
func (d *descent) scatter(unknowns []int, values []float64) []float64 {
	x := make([]float64, d.frame.Dim())
	for a, at := range unknowns {
		x[at] = values[a]
	}
	return x
}

// spreadOf is that of the column of an entry of [descent.inUnits], or 1 if it has none.
func (d *descent) spreadOf(at int) float64 {
	if j := at / d.frame.Width(); j < len(d.given) {
		return cmp.Or(d.given[j].spread, 1)
	}
	return 1
}

// standardized is [descent.inUnits] for columns with a spread of 1, whose squares cannot overflow.
func (d *descent) standardized(x []float64) []float64 {
	model := d.inUnits(x)
	for at := range model {
		model[at] *= d.spreadOf(at)
	}
	return model
}

// standardizedCovariance carries one of the listed unknowns over to what [descent.standardized] gives.
func (d *descent) standardizedCovariance(unknowns []int, covariance *mat.Dense) [][]float64 {
	var half [][]float64
	for a := range unknowns {
		half = append(half, d.standardized(d.scatter(unknowns, covariance.RawRowView(a))))
	}
	rows := make([][]float64, len(half[0]))
	linalg.SumRanges(nil, len(rows), 64, func(first, end int, _ []float64) {
		column := make([]float64, len(unknowns))
		for i := first; i < end; i++ {
			for a := range column {
				column[a] = half[a][i]
			}
			rows[i] = d.standardized(d.scatter(unknowns, column))
		}
	})
	return rows
}

func (r *run) tabulate(in *glm.Inference, model glm.Model, covariance [][]float64) {
	width := len(model.Coefficients)
	deviation := func(term, class int) float64 {
		at := term*width + class
		return math.Sqrt(max(covariance[at][at], 0)) / r.model.spreadOf(at)
	}
	for k, values := range model.Coefficients {
		estimates := make([]glm.Estimate, len(values))
		for feature, value := range values {
			estimates[feature] = glm.Estimate{Value: value, StdError: math.NaN()}
			if j, used := slices.BinarySearch(r.digest.Used, feature); used && !r.model.held[j] {
				estimates[feature].StdError = deviation(j, k)
			}
		}
		if in.Coefficients = append(in.Coefficients, estimates); !r.NoIntercept {
			in.Intercepts = append(in.Intercepts, glm.Estimate{Value: model.Intercepts[k], StdError: deviation(len(r.digest.Used), k)})
		}
	}
}
