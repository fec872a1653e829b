package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// StdErrors returns a model that holds, in place of each coefficient and
// intercept of [Problem.Model], its standard error in the units of the data.
// The covariance is that of a point, such as a result's. What has no unknown
// (see [Problem.Dim]) is fixed at zero, and so has a standard error of zero.
func (p *Problem) StdErrors(covariance *mat.SymDense) (Model, error) {
	if covariance == nil || covariance.SymmetricDim() != p.Dim() {
		return Model{}, inputErrorf("covariance", "the problem needs one of order %d, as some methods' results have", p.Dim())
	}
	c, width := &p.columns, p.Width()
	model := Model{
		Coefficients: make([][]float64, width), Intercepts: make([]float64, width),
		Classes: slices.Clone(p.rows.classes), Loss: p.loss, Penalty: p.penalty,
	}
	intercept := make([]float64, len(c.Centre)+1) // as a combination of the design's coefficients
	for j, centre := range c.Centre {
		intercept[j] = -centre / c.Scale[j]
	}
	intercept[len(c.Centre)] = 1
	for k := range width {
		centred := make([]float64, width)
		centred[k] = 1
		own := slices.Clone(centred)
		if width > 1 {
			centre(centred)
		}
		if p.scaled.Smooth() {
			own = centred
		}
		model.Coefficients[k] = make([]float64, c.total)
		for j, column := range c.Columns {
			model.Coefficients[k][column] = deviation(covariance, j, []float64{1}, own) / c.Scale[j]
		}
		if c.Intercept {
			model.Intercepts[k] = deviation(covariance, 0, intercept, centred)
		}
		if slices.ContainsFunc(model.Coefficients[k], notFinite) || notFinite(model.Intercepts[k]) {
			return Model{}, inputErrorf("covariance", "it gives a variance that is negative or not finite")
		}
	}
	return model, nil
}

// deviation returns the standard deviation of Σⱼₖ columns[j]·classes[k]·X[first+j, k].
func deviation(covariance *mat.SymDense, first int, columns, classes []float64) float64 {
	const rounding = 1e-12
	width := len(classes)
	weights := make([]float64, len(columns)*width)
	for at := range weights {
		weights[at] = columns[at/width] * classes[at%width]
	}
	variance, size := 0.0, 0.0
	for a, left := range weights {
		for b, right := range weights {
			term := left * right * covariance.At(first*width+a, first*width+b)
			variance, size = variance+term, size+math.Abs(term)
		}
	}
	if variance < 0 && variance >= -rounding*size {
		return 0
	}
	return math.Sqrt(variance)
}
