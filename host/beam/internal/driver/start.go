package driver

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// nullTolerance gives the null deviance twice as many digits.
const nullTolerance = 1e-7

// start fixes the frame, and the points of the first round: a fit of the sample, and in case that is worse, one of no features.
func (r *run) start() error {
	r.weighSample()
	frame, err := r.newFrame()
	if err != nil {
		return err
	}
	r.model = newDescent(frame, r.scaledPenalty(frame), r.Tolerance)
	intercepts := r.priorIntercepts(frame.Width())
	plain := make([]float64, frame.Dim())
	if frame.Intercept {
		copy(plain[len(plain)-len(intercepts):], intercepts)
	}
	r.model.trials = []sums.Floats{r.model.inBounds(plain)}
	warm, err := r.fitSample(frame)
	if warm != nil {
		r.model.trials = slices.Insert(r.model.trials, 0, r.model.inBounds(warm))
	}
	if r.Errors != "" {
		frame.Centre, frame.Scale, frame.Intercept = nil, nil, true
		r.null = newDescent(frame, core.Penalty{}, nullTolerance)
		r.null.trials = []sums.Floats{intercepts}
	}
	if r.method.Method == "" && err == nil { // the report names a method even if no step is needed
		_, err = r.solve(flatQuadratic(), nil)
	}
	return err
}

// weighSample lets each row stand for those that it represents. A fault in it is left to the first round, which finds the earliest.
func (r *run) weighSample() {
	data := r.digest.Sample
	weights, offsets, _ := r.Weighing.Apply(data, r.Loss, new(cli.WeightNotes))
	r.sample = sums.Rows{X: data.X, Y: data.Y, Weights: slices.Clone(r.digest.Represents), Offsets: offsets}
	if weights != nil && floats.Sum(weights) > 0 {
		floats.Mul(r.sample.Weights, weights)
	}
}

// typicalRows are a few of the sample's that have weight, from all over it.
func (r *run) typicalRows() []int {
	var weighted []int
	for i, weight := range r.sample.Weights {
		if weight > 0 {
			weighted = append(weighted, i)
		}
	}
	rows := make([]int, min(len(weighted), 31))
	for k := range rows {
		rows[k] = weighted[k*len(weighted)/len(rows)]
	}
	return rows
}

// newFrame takes a median for each centre, which a few huge cells do not move.
func (r *run) newFrame() (sums.Frame, error) {
	f := sums.Frame{Loss: r.Loss, Classes: r.Classes, Intercept: !r.NoIntercept, Unit: r.digest.Weight}
	means, deviations, err := linalg.Moments(r.sample.X, r.sample.Weights)
	if err != nil {
		return f, err
	}
	rows := r.typicalRows()
	cells := make([]float64, len(rows))
	for j, spread := range deviations {
		centre := 0.0
		if f.Intercept {
			for k, i := range rows {
				cells[k] = r.sample.X.At(i, j)
			}
			slices.Sort(cells)
			centre = cells[len(cells)/2]
		}
		f.Centre, f.Scale = append(f.Centre, centre), append(f.Scale, r.scaleFor(math.Hypot(spread, means[j]-centre)))
	}
	if f.Intercept && f.Classes == nil {
		f.Origin = r.sampleIntercept()
	}
	return f, nil
}

// sampleIntercept is that of a model with no features, which is where package glm starts. It is 0 if the sample has none.
func (r *run) sampleIntercept() float64 {
	rows := len(r.sample.Y)
	nothing, err := linalg.NewSparse(rows, 1, make([]int, rows+1), nil, nil)
	if err != nil {
		return 0
	}
	if _, squared := r.Loss.(glm.Squared); squared {
		targets := slices.Clone(r.sample.Y)
		if r.sample.Offsets != nil {
			floats.Sub(targets, r.sample.Offsets)
		}
		return floats.Dot(targets, floats.ScaleTo(make([]float64, rows), 1/floats.Sum(r.sample.Weights), r.sample.Weights))
	}
	p, err := glm.New(nothing, r.sample.Y, glm.Options{Loss: r.Loss, Weights: r.sample.Weights, Offsets: r.sample.Offsets})
	if err != nil {
		return 0
	}
	model, err := p.Model([]float64{0})
	if err != nil {
		return 0
	}
	return model.Intercepts[0]
}

// priorIntercepts fit the classes' shares.
func (r *run) priorIntercepts(width int) []float64 {
	intercepts := make([]float64, width)
	switch link := linear.LinkOf(r.Loss.Name()); {
	case r.NoIntercept:
	case link == linear.Logit:
		intercepts[0] = math.Log(r.Shares[1] / r.Shares[0])
	case link == linear.Multinomial:
		linalg.Log(intercepts, r.Shares)
	}
	return intercepts
}

// fitSample returns nil if the sample is no problem of its own, as when it has one class.
func (r *run) fitSample(f sums.Frame) ([]float64, error) {
	rows := float64(len(r.sample.Y))
	options := glm.Options{Loss: r.Loss, NoIntercept: r.NoIntercept, Weights: r.sample.Weights, Offsets: r.sample.Offsets, Penalty: new(*r.Penalty)}
	matrix, units := r.sample.X, slices.Repeat([]float64{1}, len(f.Scale))
	whole := len(r.sample.Y) == r.digest.Rows
	switch {
	case whole:
	case r.maySeparate():
		// A part of the rows may be separated where all are not. This ridge does not depend on the columns' units.
		var err error
		if matrix, err = scaled(matrix, f.Scale); err != nil {
			return nil, err
		}
		units, options.Penalty.L2 = f.Scale, 0.1/rows
	case r.Penalty.L2 > 0 && f.Link().Classifies():
		options.Penalty.L2 = max(r.Penalty.L2, math.Sqrt(r.Penalty.L2/rows)) // or else it is too sure of itself
	}
	for j, feature := range r.digest.Used {
		lower, upper := r.bounds(feature)
		options.Lower, options.Upper = append(options.Lower, lower*units[j]), append(options.Upper, upper*units[j])
	}
	p, err := glm.New(matrix, r.sample.Y, options)
	if err != nil {
		return nil, nil //nolint:nilerr // the first round reports what is wrong with the data as a whole
	}
	x, err := r.solve(p, nil)
	if errors.As(err, new(*core.MemoryError)) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	model, err := p.Model(x)
	if err == nil && whole && r.method.Status == core.Separated {
		var diagnosis glm.Diagnosis
		diagnosis, err = p.Diagnose(x)
		r.receding = diagnosis.Separating
	}
	if err != nil {
		return nil, err
	}
	return r.pointOf(f, model, units), nil
}

// pointOf gives a class that the sample lacks the least of the others' intercepts.
func (r *run) pointOf(f sums.Frame, model glm.Model, units []float64) []float64 {
	width := f.Width()
	x := make([]float64, (len(f.Scale)+1)*width)
	intercepts := x[len(f.Scale)*width:]
	for k := range intercepts {
		intercepts[k] = math.Inf(1)
	}
	for own, coefficients := range model.Coefficients {
		k := 0
		if width > 1 {
			k, _ = slices.BinarySearch(f.Classes, model.Classes[own])
		}
		intercepts[k] = model.Intercepts[own] - f.Origin
		for j, coefficient := range coefficients {
			x[j*width+k] = coefficient / units[j] * f.Scale[j]
			intercepts[k] += coefficient / units[j] * f.Centre[j]
		}
	}
	least := floats.Min(intercepts)
	for k, intercept := range intercepts {
		if math.IsInf(intercept, 1) {
			intercepts[k] = least + math.Log(r.Shares[k]/floats.Max(r.Shares))
		}
	}
	return x[:f.Dim()]
}

// scaled returns a copy, with each column divided by its scale.
func scaled(matrix linalg.Matrix, scales []float64) (linalg.Matrix, error) {
	rows, width := matrix.Dims()
	var cells []float64
	if dense, ok := matrix.(*linalg.Dense); ok {
		for i := range rows {
			cells = append(cells, dense.Row(i)...)
			floats.Div(cells[i*width:], scales)
		}
		return linalg.NewDense(rows, width, width, cells)
	}
	starts, all := []int{0}, []int32{}
	for i := range rows {
		columns, values := matrix.(*linalg.Sparse).Row(i)
		for k, j := range columns {
			cells = append(cells, values[k]/scales[j])
		}
		all = append(all, columns...)
		starts = append(starts, len(all))
	}
	return linalg.NewSparse(rows, width, starts, all, cells)
}

// estimateFromSample stands in for the first round, when that did not end.
func (r *run) estimateFromSample() error {
	d := r.model
	q := sums.Query{Frame: d.frame, Points: d.trials[:1], NoHessian: true}
	adder := sums.NewAdder(&q)
	if err := adder.Add(r.sample); err != nil {
		if row, ok := errors.AsType[*glm.RowError](err); ok {
			return &core.InputError{Place: r.digest.Sample.Place(row.Row), Cause: row.Cause}
		}
		return err
	}
	s := adder.Sums()
	s.Average(d.frame.Unit)
	d.best = &point{x: d.trials[0], Assessment: core.Assessment{Objective: s.Points[0].Value + d.penalty.Value(d.trials[0]), Optimality: 1}}
	return nil
}
