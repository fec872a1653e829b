package driver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

func (r *run) bounds(feature int) (lower, upper float64) {
	return core.Penalty{Lower: r.Lower, Upper: r.Upper}.Bounds(feature)
}

// resting is the coefficient of a feature that does not vary.
func (r *run) resting(feature int) float64 {
	lower, upper := r.bounds(feature)
	return min(max(0, lower), upper)
}

// scaledPenalty restates the penalty and the bounds for a frame's unknowns.
func (r *run) scaledPenalty(f sums.Frame) (h core.Penalty) {
	for at := range f.Dim() {
		l1, l2, lower, upper := 0.0, 0.0, math.Inf(-1), math.Inf(1)
		if j := at / f.Width(); j < len(f.Scale) {
			scale := f.Scale[j]
			lower, upper = r.bounds(r.digest.Used[j])
			l1, l2, lower, upper = min(r.Penalty.L1/scale, math.MaxFloat64/2), r.Penalty.L2/scale/scale, lower*scale, upper*scale
		}
		h.L1, h.L2, h.Lower, h.Upper = append(h.L1, l1), append(h.L2, l2), append(h.Lower, lower), append(h.Upper, upper)
	}
	return h
}

// inUnits is the linear map from a point to the coefficients of the used features, and then the intercepts.
func (d *descent) inUnits(x []float64) []float64 {
	model := d.unscaled(x)
	d.frame.Restore(model)
	return model
}

// unscaled is that for the columns as they were replaced.
// Softmax is blind to a shift of all classes together, so what is free to shift is made to add up to zero.
func (d *descent) unscaled(x []float64) []float64 {
	f, width := &d.frame, d.frame.Width()
	model := make([]float64, (len(f.Scale)+1)*width)
	copy(model, x)
	centre := func(classes []float64) { floats.AddConst(-floats.Sum(classes)/float64(width), classes) }
	intercepts := model[len(f.Scale)*width:]
	for j, scale := range f.Scale {
		classes := model[j*width:][:width]
		if width > 1 && d.smooth {
			centre(classes)
		}
		floats.Scale(1/scale, classes)
		floats.AddScaled(intercepts, -f.Centre[j], classes)
	}
	if width > 1 {
		centre(intercepts)
	}
	return model
}

func (r *run) modelAt(x []float64) (glm.Model, error) {
	values, width := r.model.inUnits(x), r.model.frame.Width()
	if slices.ContainsFunc(values, notFinite) {
		return glm.Model{}, &core.InputError{Place: "data", Cause: "a coefficient is too large for a float64; scale the smallest columns up"}
	}
	model := glm.Model{Intercepts: values[len(values)-width:], Classes: r.Classes, Loss: r.Loss, Penalty: *r.Penalty}
	floats.AddConst(r.model.frame.Origin, model.Intercepts)
	_, features := r.digest.X.Dims()
	for k := range width {
		coefficients := make([]float64, features)
		for feature := range coefficients {
			coefficients[feature] = r.resting(feature)
		}
		for j, feature := range r.digest.Used {
			coefficients[feature] = values[j*width+k]
		}
		model.Coefficients = append(model.Coefficients, coefficients)
	}
	return model, nil
}

// unusedPenalty is that of the features which no row has, and which a bound keeps from zero.
func (r *run) unusedPenalty(model glm.Model) (sum float64) {
	for feature, value := range model.Coefficients[0] {
		if _, used := slices.BinarySearch(r.digest.Used, feature); !used {
			sum += r.Penalty.L1*math.Abs(value) + r.Penalty.L2/2*value*value
		}
	}
	return sum * float64(len(model.Coefficients))
}

func notFinite(value float64) bool { return !linear.Finite(value) }

func (r *run) diagnosis() glm.Diagnosis {
	d := glm.Diagnosis{Digits: math.NaN()}
	if r.columns == nil {
		return d
	}
	features := func(columns []int) (list []int) {
		for _, j := range columns {
			list = append(list, r.digest.Used[j])
		}
		return list
	}
	d.Separating, d.Dependent = features(r.receding), features(r.recipes.dependent())
	_, width := r.digest.X.Dims()
	digits := r.model.best.digits
	for feature := range width {
		switch j, used := slices.BinarySearch(r.digest.Used, feature); {
		case used && !r.columns.constant[j]:
		case r.resting(feature) == 0:
			d.Constant = append(d.Constant, feature)
		case !r.penalized(): // a bound keeps it from zero, and nothing says how far
			d.Dependent, digits = append(d.Dependent, feature), 0
		}
	}
	slices.Sort(d.Dependent)
	if !r.penalized() && r.receding == nil && r.model.converged() {
		d.Digits = digits
	}
	return d
}
