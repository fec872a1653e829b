package crossval

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/snr"
)

// path spaces the penalties evenly in their logarithm. The whole problem has an l1 penalty of 1.
func (s *Study) path(ctx context.Context, whole *glm.Problem) ([]float64, error) {
	null, curvature, err := s.nullModel(ctx, whole.Width())
	if err != nil {
		return nil, err
	}
	sizes, err := s.measureColumns(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	// The best l2 is about curvature·variance/rows, over a column's ratio of signal to noise.
	strongest := curvature * max(10*sizes.largest, 100*sizes.total/sizes.rows)
	mostSignal := 100.0
	if s.link().Classifies() { // a label is never as telling as a precise measurement
		mostSignal = 10
	}
	weakest := curvature * sizes.smallest / sizes.rows / mostSignal
	if s.L1Ratio > 0 {
		if strongest, err = zeroingPenalty(whole, null); err != nil {
			return nil, err
		}
		strongest /= s.L1Ratio
		depth := 1e-4
		if float64(whole.Dim()/whole.Width()) > sizes.rows { // weaker ones only interpolate, and slowly
			depth = 1e-3
		}
		weakestL2 := weakest
		if weakest = depth * strongest * math.Sqrt(sizes.smallest/sizes.largest); s.L1Ratio < 1 {
			weakest = min(weakest, weakestL2/(1-s.L1Ratio))
		}
	}
	if strongest == 0 || sizes.largest == 0 {
		return nil, inputErrorf("no penalty would change the coefficients, as the target or every feature is constant, " +
			"or bounds hold them all; check the data, or fit without cross-validation")
	}
	if !(weakest > 0 && strongest <= math.MaxFloat64) {
		return nil, inputErrorf("the penalties that suit these columns are out of a float64's range; rescale the columns, or list the penalties")
	}
	return floats.LogSpan(make([]float64, s.PathLength), strongest, weakest), nil
}

// nullModel returns the fit under an endless penalty, and the loss's mean curvature there.
func (s *Study) nullModel(ctx context.Context, width int) (null glm.Model, curvature float64, err error) {
	rows, columns := s.X.Dims()
	least := make([]float64, columns)
	for j := range least {
		lower, upper := core.Penalty{Lower: s.Options.Lower, Upper: s.Options.Upper}.Bounds(j)
		least[j] = min(max(0, lower), upper)
	}
	null.Coefficients = slices.Repeat([][]float64{least}, width)

	options := glm.Options{Loss: s.Options.Loss, Weights: s.Options.Weights}
	if width == 1 { // softmax is blind to what every class gains
		options.Offsets = make([]float64, rows)
		if s.X.MulVec(options.Offsets, least); s.Options.Offsets != nil {
			floats.Add(options.Offsets, s.Options.Offsets)
		}
	}
	nothing, err := linalg.NewSparse(rows, 1, make([]int, rows+1), nil, nil)
	if err != nil {
		return null, 0, err
	}
	options.Penalty = &glm.Penalty{L2: 1} // on no column; it spares the search for separation
	problem, err := glm.New(nothing, s.Y, options)
	if err != nil {
		return null, 0, err
	}
	// The user's method might refuse so small a problem, and the path should not depend on it.
	// This one keeps nothing for each row.
	result, err := snr.Method{}.Solve(ctx, problem, core.Settings{})
	if err != nil {
		return null, 0, err
	}
	fitted, err := problem.Model(result.X)
	if err != nil {
		return null, 0, err
	}
	null.Intercepts = fitted.Intercepts
	curvature, err = meanCurvature(problem, result.X)
	return null, curvature, err
}

// meanCurvature is that along one fixed direction, which for softmax sets the classes against each other.
func meanCurvature(intercepts *glm.Problem, x []float64) (float64, error) {
	direction, product := make([]float64, len(x)), make([]float64, len(x))
	for k := range direction {
		direction[k] = float64(1 - 2*(k%2))
	}
	if err := intercepts.HessianProducts(x, direction, product); err != nil {
		return 0, err
	}
	if curvature := floats.Dot(direction, product) / float64(len(x)); curvature > 0 {
		return curvature, nil
	}
	return 1 / float64(intercepts.Terms()), nil // no residual is in the bend of Huber's loss
}

// zeroingPenalty returns the least l1 at which the null model is the minimum.
func zeroingPenalty(whole *glm.Problem, null glm.Model) (l1 float64, err error) {
	x, err := whole.Point(null)
	if err != nil {
		return 0, err
	}
	gradient := make([]float64, len(x))
	if _, err := whole.Evaluate(x, gradient); err != nil {
		return 0, err
	}
	penalty := whole.Penalty()
	bounds := core.Penalty{Lower: penalty.Lower, Upper: penalty.Upper}
	for j, derivative := range gradient {
		if unit, _ := penalty.Weights(j); unit > 0 {
			l1 = max(l1, math.Abs(bounds.Slope(j, x[j], derivative))/unit)
		}
	}
	const margin = 1 + 1e-9 // for the null model's own error
	return margin * l1, nil
}

// columnSizes sums up the variances of the columns that vary, or without an intercept their mean squares.
type columnSizes struct {
	rows           float64
	largest, total float64

	// smallest takes each column's variance over the share of rows in which it is
	// not zero, since a rare indicator's coefficient is no larger than a common one's.
	smallest float64
}

func (s *Study) measureColumns(ctx context.Context) (columnSizes, error) {
	sizes := columnSizes{smallest: math.Inf(1)}
	means, deviations, err := linalg.Moments(s.X, s.Options.Weights)
	if err != nil {
		return sizes, err
	}
	filled, total := make([]float64, len(means)), 0.0
	err = s.eachRow(ctx, nil, func(i int, columns []int32, values []float64) {
		weight := s.weight(i)
		if total += weight; weight > 0 {
			sizes.rows++
		}
		for j, value := range values {
			if columns != nil {
				j = int(columns[j])
			}
			if value != 0 {
				filled[j] += weight
			}
		}
	})
	for j, spread := range deviations {
		if s.Options.NoIntercept {
			spread = math.Hypot(spread, means[j])
		}
		if variance := spread * spread; variance > 0 {
			sizes.largest, sizes.total = max(sizes.largest, variance), sizes.total+variance
			sizes.smallest = min(sizes.smallest, variance*(total/filled[j]))
		}
	}
	sizes.smallest = min(sizes.smallest, sizes.largest)
	return sizes, err
}
