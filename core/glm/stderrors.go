package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// StdErrors returns a model that holds, in place of each coefficient and
// intercept of [Problem.Model], its standard error in the units of the data.
// The covariance is that of a point, such as a result's. What has no unknown
// (see [Problem.Dim]) is fixed at zero, and so has a standard error of zero.
// [Problem.Infer] finds the errors of a minimum without a covariance.
func (p *Problem) StdErrors(covariance *mat.SymDense) (Model, error) {
	if covariance == nil || covariance.SymmetricDim() != p.Dim() {
		return Model{}, inputErrorf("covariance", "the problem needs one of order %d, as some methods' results have", p.Dim())
	}
	c, width := &p.columns, p.Width()
	model := Model{
		Coefficients: make([][]float64, width), Intercepts: make([]float64, width),
		Classes: slices.Clone(p.rows.classes), Loss: p.loss, Penalty: p.penalty,
	}
	for k := range width {
		model.Coefficients[k] = make([]float64, c.total)
	}
	reported, rounding := p.reportedCovariance(covariance), 1e-12*math.Abs(mat.Trace(covariance))
	for at := range len(c.spreads) * width {
		variance := reported.At(at, at)
		if notFinite(variance) || variance < -rounding {
			return Model{}, inputErrorf("covariance", "it gives a variance that is negative or not finite")
		}
		deviation := math.Sqrt(max(variance, 0))
		if j := at / width; j < len(c.Columns) {
			model.Coefficients[at%width][c.Columns[j]] = deviation / c.Scale[j]
		} else {
			model.Intercepts[at%width] = deviation
		}
	}
	return model, nil
}

// reported is the linear part of [Problem.Model]: the change in each coefficient,
// times its column's scale, and then in the intercepts, when a point moves by step.
func (p *Problem) reported(step []float64) []float64 {
	c, width := &p.columns, p.Width()
	change := p.basis.Expand(step, width)
	intercepts := change[len(c.Columns)*width:]
	for j, middle := range c.Centre {
		for k := range intercepts {
			intercepts[k] -= middle / c.Scale[j] * change[j*width+k]
		}
	}
	if width > 1 {
		centred := intercepts
		if p.scaled.Smooth() {
			centred = change
		}
		for classes := range slices.Chunk(centred, width) {
			centre(classes)
		}
	}
	return change
}

// reportedCovariance carries a covariance of the unknowns over to what is reported.
func (p *Problem) reportedCovariance(covariance mat.Matrix) *mat.Dense {
	order := len(p.columns.spreads) * p.Width()
	for range 2 {
		_, count := covariance.Dims()
		covariance = byRows(count, order, func(i int) []float64 {
			if column := mat.Col(nil, i, covariance); floats.Norm(column, 1) != 0 { // most are zero in wide data
				return p.reported(column)
			}
			return nil
		})
	}
	return covariance.(*mat.Dense)
}

// byRows makes a matrix on several threads. A nil row is zero.
func byRows(rows, columns int, row func(i int) []float64) *mat.Dense {
	matrix := mat.NewDense(rows, columns, nil)
	linalg.SumRanges(nil, rows, 64, func(first, end int, _ []float64) {
		for i := first; i < end; i++ {
			copy(matrix.RawRowView(i), row(i))
		}
	})
	return matrix
}

// invert returns the inverse of a Hessian, which it overwrites, or nil if fewer
// than five of its digits would be right. With softmax, it is an inverse for all
// that is reported.
func (p *Problem) invert(hessian *mat.SymDense) *mat.Dense {
	const resolution = 1e-11
	d := p.Dim()
	pinShifts(hessian, p.Width())
	margin := make([]float64, d)
	for j := range margin {
		margin[j] = -resolution * hessian.At(j, j)
	}
	var factor linalg.Cholesky
	if !factor.Factorize(hessian, margin) || !factor.Factorize(hessian, nil) {
		return nil
	}
	return byRows(d, d, func(i int) []float64 {
		unit := make([]float64, d)
		unit[i] = 1
		factor.Solve(unit, unit)
		return unit
	})
}
