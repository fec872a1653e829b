package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Model holds coefficients in the units of the data.
type Model struct {
	// Coefficients has a row for each class with [Softmax], and otherwise one
	// row. A row has an entry for each column of the data.
	Coefficients [][]float64

	// Intercepts has an entry for each row of Coefficients, zero if the model
	// has no intercept.
	Intercepts []float64

	// Classes holds a classifier's labels in rising order. With two classes and
	// one score, a positive score favours the second.
	Classes []float64

	Loss    Loss
	Penalty Penalty // that of the fit
}

// Model returns the model at x, which is a point of the problem such as a
// result's X. Softmax is blind to a shift of all classes' scores together, so
// its intercepts are made to add up to zero; so are each column's coefficients,
// unless an l1 penalty or a bound ties them. That is where an l2 penalty is least.
func (p *Problem) Model(x []float64) (Model, error) {
	if len(x) != p.Dim() {
		return Model{}, inputErrorf("point", "it has %d entries, and the problem has %d unknowns", len(x), p.Dim())
	}
	c, width := &p.columns, p.Width()
	x = p.basis.Expand(x, width)
	if width > 1 && p.scaled.Smooth() {
		for classes := range slices.Chunk(x, width) {
			centre(classes)
		}
	}
	model := Model{
		Coefficients: make([][]float64, width), Intercepts: make([]float64, width),
		Classes: slices.Clone(p.rows.classes), Loss: p.loss, Penalty: p.penalty,
	}
	for k := range width {
		coefficients := make([]float64, c.total)
		for j, column := range c.Columns {
			coefficients[column] = x[j*width+k] / c.Scale[j]
		}
		model.Coefficients[k] = coefficients
		if c.Intercept {
			model.Intercepts[k] = x[len(c.Columns)*width+k] - c.scoreAtCentre(coefficients)
		}
	}
	if width > 1 {
		centre(model.Intercepts)
	}
	for k, coefficients := range model.Coefficients {
		if slices.ContainsFunc(coefficients, notFinite) || notFinite(model.Intercepts[k]) {
			return Model{}, inputErrorf("data", "a coefficient is too large for a float64; scale the smallest columns up")
		}
	}
	return model, nil
}

// Point returns the point that has the model's coefficients and intercepts, to
// start a run from or to assess. The coefficient of a constant column is taken
// as zero, and that of a dependent one goes to the columns that it depends on.
func (p *Problem) Point(model Model) ([]float64, error) {
	c, width := &p.columns, p.Width()
	wrongLength := func(row []float64) bool { return len(row) != c.total }
	if len(model.Coefficients) != width || slices.ContainsFunc(model.Coefficients, wrongLength) ||
		model.Intercepts != nil && len(model.Intercepts) != width {
		return nil, inputErrorf("model", "the problem needs %d × %d coefficients, and an intercept for each row or none", width, c.total)
	}
	x := make([]float64, len(c.spreads)*width)
	for k, coefficients := range model.Coefficients {
		for j, column := range c.Columns {
			x[j*width+k] = coefficients[column] * c.Scale[j]
		}
		if c.Intercept {
			x[len(c.Columns)*width+k] = c.scoreAtCentre(coefficients)
		}
	}
	if c.Intercept {
		floats.Add(x[len(c.Columns)*width:][:len(model.Intercepts)], model.Intercepts)
	}
	if p.basis == nil {
		return x, nil
	}
	design, err := linalg.NewDesign(p.matrix, c.Transform)
	if err != nil {
		return nil, err
	}
	return p.basis.Reduce(x, width, design, p.rows.weights)
}

// scoreAtCentre compensates its sum, in which the term of a column far from zero would swallow many small ones.
func (c *columnScaling) scoreAtCentre(coefficients []float64) float64 {
	terms := append(make([]float64, 0, len(c.Columns)+1), -c.targetCentre)
	for j, column := range c.Columns {
		terms = append(terms, coefficients[column]*c.Centre[j])
	}
	return floats.SumCompensated(terms)
}

func centre(values []float64) {
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
}
