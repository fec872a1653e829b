package glm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/student"
)

// A StdErrorKind is a kind of standard error.
type StdErrorKind string

// The kinds of standard error. All but the first are sandwiches, whose bread is
// the observed information, as in statsmodels.
const (
	Classical StdErrorKind = "classical" // from the expected information and the dispersion
	HC0       StdErrorKind = "hc0"       // robust to a wrong variance
	HC1       StdErrorKind = "hc1"       // HC0's covariance times W/(W − rank)
	Clustered StdErrorKind = "clustered" // robust to dependence within G clusters, times G/(G − 1)·(W − 1)/(W − rank)
)

// InferOptions choose the errors and intervals. The zero value is ready to use.
type InferOptions struct {
	// Errors is by default [Clustered] if there are Clusters, and otherwise
	// [Classical], or [HC0] for a loss that is no deviance: [Huber],
	// [SquaredHinge] and your own.
	Errors StdErrorKind

	// Clusters has, for each row, any number that stands for its cluster.
	Clusters []int

	// Level is that of the intervals. Zero means 0.95.
	Level float64
}

// An Estimate is a line of a table of coefficients. For a constant or dependent
// column, all but the Value is NaN.
type Estimate struct {
	Value, StdError float64
	Statistic       float64 // z or t: Value over StdError
	P               float64 // two-sided
	Lower, Upper    float64 // Wald's interval
}

// An Inference holds the statistics of a fit, in the units of the data. A row of
// weight s counts as s rows in all of them, and W is the sum of the weights.
type Inference struct {
	// Coefficients and Intercepts are laid out as in [Model], but Intercepts is
	// nil if the model has none.
	Coefficients [][]Estimate
	Intercepts   []Estimate

	// Covariance is that of the coefficients of Columns, which are those that
	// have errors, and then of the intercept. With [Softmax], each of these has an
	// entry for every class in turn.
	Covariance *mat.SymDense
	Columns    []int

	Errors StdErrorKind
	Level  float64

	// TestDF is +Inf if the statistics are z. They are t where the dispersion is
	// estimated, with ResidualDF degrees of freedom, or one fewer than the clusters.
	TestDF float64

	// Rank is the number of free coefficients, with the intercept's.
	Rank int

	// Deviance is twice the sum of the losses. The null model has the offsets, and
	// the intercept if there is one.
	Deviance, NullDeviance float64
	ResidualDF, NullDF     float64

	// Dispersion is Pearson's for [Squared], [Gamma] and [Tweedie], 1 for
	// [Logistic], [Softmax] and [Poisson], and otherwise NaN.
	Dispersion float64

	// LogLikelihood and AIC are R's. For [Squared] and [Gamma] they take the
	// dispersion as Deviance/W, and AIC counts it as a parameter, as statsmodels
	// does not. They are NaN for [Tweedie] and for a loss that is no deviance.
	LogLikelihood, AIC float64
}

// Infer returns the statistics of the fit whose result is x. Where they would not
// hold, the error wraps [core.ErrNoStdErrors] and says why: a penalty, a
// coefficient at its bound, separation, a point that is no minimum, or no residual
// degrees of freedom for errors that come from the residuals.
func (p *Problem) Infer(x []float64, options InferOptions) (Inference, error) {
	model, err := p.Model(x)
	if err != nil {
		return Inference{}, err
	}
	family := familyOf(p.loss)
	if options, err = p.resolve(options, family); err != nil {
		return Inference{}, err
	}
	if err := p.checkRegular(x); err != nil {
		return Inference{}, err
	}
	perColumn, total := max(p.Width()-1, 1), p.rows.totalWeight
	in := Inference{Errors: options.Errors, Level: options.Level, Rank: p.Dim() / p.Width() * perColumn, TestDF: math.Inf(1)}
	if in.ResidualDF, in.NullDF = total-float64(in.Rank), total; p.columns.Intercept {
		in.NullDF -= float64(perColumn)
	}
	if in.ResidualDF <= 0 && (family.dispersed || in.Errors != Classical) {
		return Inference{}, invalidf("there are no residual degrees of freedom: the rows count as %.6g, and the coefficients as %d; "+
			"use more rows or fewer columns", total, in.Rank)
	}
	fit, err := p.expand(x, in.Errors == Classical)
	if err != nil {
		return Inference{}, err
	}
	if err := p.summarize(&in, family, x, fit); err != nil {
		return Inference{}, err
	}
	covariance, clusters, err := p.covariance(&in, fit, options.Clusters)
	if err != nil {
		return Inference{}, err
	}
	if family.dispersed {
		if in.TestDF = in.ResidualDF; in.Errors == Clustered {
			in.TestDF = float64(clusters - 1)
		}
	}
	p.tabulate(&in, model, p.reportedCovariance(covariance))
	return in, nil
}

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", core.ErrNoStdErrors, fmt.Sprintf(format, args...))
}

func (p *Problem) resolve(o InferOptions, family family) (InferOptions, error) {
	switch {
	case o.Errors != "":
	case o.Clusters != nil:
		o.Errors = Clustered
	case family.deviance:
		o.Errors = Classical
	default:
		o.Errors = HC0
	}
	kinds := []string{string(Classical), string(HC0), string(HC1), string(Clustered)}
	switch o.Level = cmp.Or(o.Level, 0.95); {
	case !slices.Contains(kinds, string(o.Errors)):
		return o, core.UnknownName("kind of standard error", string(o.Errors), kinds)
	case !(o.Level > 0 && o.Level < 1):
		return o, inputErrorf("level", "%g is not between 0 and 1; give 0.95 for 95%% intervals", o.Level)
	case o.Errors == Clustered && len(o.Clusters) != p.Terms():
		return o, inputErrorf("clusters", "there are %d for %d rows; give one for each row", len(o.Clusters), p.Terms())
	case o.Errors != Clustered && o.Clusters != nil:
		return o, inputErrorf("clusters", "%s errors take none; ask for clustered ones", o.Errors)
	case o.Errors == Classical && !family.deviance:
		return o, invalidf("the %s loss has no likelihood, and so no classical errors; ask for robust ones", p.loss.Name())
	}
	return o, nil
}

// checkRegular fails unless x is an unpenalized minimum inside the bounds.
func (p *Problem) checkRegular(x []float64) error {
	const tolerance, matrices = 1e-6, 8
	if p.penalized() {
		return invalidf("the penalty biases the coefficients, so the usual errors do not hold; fit without one")
	}
	for at := range x {
		if p.atBound(x, at) {
			return invalidf("the coefficient of column %d (counting from 0) is at its bound, so the usual errors do not hold; "+
				"drop the column or the bound", p.posed().Columns[at/p.Width()])
		}
	}
	if p.Width() > 1 && !p.scaled.Smooth() {
		return invalidf("with bounds, softmax's coefficients are not unique; fit without them")
	}
	order := float64(len(p.columns.spreads) * p.Width())
	if need := 8 * matrices * order * order; need > float64(core.MachineMemory()) {
		what := fmt.Sprintf("the covariance of %.0f coefficients", order)
		return &core.MemoryError{What: what, Need: int64(min(need, 1<<62)), Budget: core.MachineMemory()}
	}
	assessment, err := core.Assess(p, x, tolerance)
	if err != nil {
		return err
	}
	_, minimum := assessment.Reached(tolerance)
	effort := math.Inf(1)
	if !minimum {
		effort = modestEffort
	}
	switch reason, err := p.Separation(context.Background(), x, effort); {
	case err != nil:
		return err
	case reason != "":
		return invalidf("the fit %s", reason)
	case !minimum:
		return invalidf("the point is no minimum: %s; let the fit converge", assessment.Describe(tolerance))
	}
	return nil
}

// tabulate fills in the estimates and their covariance.
func (p *Problem) tabulate(in *Inference, model Model, reported *mat.Dense) {
	c, width := &p.columns, p.Width()
	critical, nan := student.Critical(1-in.Level, in.TestDF), math.NaN()
	var places []int
	var scales []float64
	estimate := func(value float64, at int, scale float64) Estimate {
		places, scales = append(places, at), append(scales, scale)
		e := Estimate{Value: value, StdError: math.Sqrt(max(reported.At(at, at), 0)) / scale}
		e.Statistic, e.Lower, e.Upper = value/e.StdError, value-critical*e.StdError, value+critical*e.StdError
		e.P = student.Tails(e.Statistic, in.TestDF)
		return e
	}
	in.Columns, in.Coefficients = slices.Clone(p.posed().Columns), make([][]Estimate, width)
	for k, values := range model.Coefficients {
		for _, value := range values {
			in.Coefficients[k] = append(in.Coefficients[k], Estimate{value, nan, nan, nan, nan, nan})
		}
	}
	for _, column := range in.Columns {
		j, _ := slices.BinarySearch(c.Columns, column)
		for k, values := range model.Coefficients {
			in.Coefficients[k][column] = estimate(values[column], j*width+k, c.Scale[j])
		}
	}
	for k := 0; k < width && c.Intercept; k++ {
		in.Intercepts = append(in.Intercepts, estimate(model.Intercepts[k], len(c.Columns)*width+k, 1))
	}
	in.Covariance = mat.NewSymDense(len(places), nil)
	for a, i := range places {
		for b := a; b < len(places); b++ {
			in.Covariance.SetSym(a, b, reported.At(i, places[b])/scales[a]/scales[b])
		}
	}
}
