package core

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/newton"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Second derivatives cost a Jacobian for each unknown, so they are taken only
// up to this many unknowns and this many entries in all.
const (
	mostCurvedUnknowns = 64
	mostCurvedEntries  = 1e8
)

// offsetWeight sets the share of the residuals that a further step may remove
// against the tolerance. That share is the step in standard errors over √m, and
// rounding in J disturbs it by J's condition number.
const offsetWeight = 1e-2

func (l *linearization) distanceFromLeastSquares(tolerance float64) (float64, error) {
	length := floats.Norm(l.residuals, 2)
	direction, rounding := make([]float64, len(l.residuals)), make([]float64, len(l.residuals))
	for i, residual := range l.residuals {
		direction[i], rounding[i] = residual/length, roundingLevel*l.terms[i]/length
	}
	gradient := make([]float64, len(l.x))
	l.jacobian.MulTransVec(gradient, direction)

	distance := 0.0
	sizes, noise := linalg.ColumnSizes(l.jacobian, direction, 1), linalg.ColumnSizes(l.jacobian, rounding, 1)
	columns := linalg.ColumnSizes(l.jacobian, nil, 2)
	// An unknown near zero is held to the rounding of the residuals or, where a
	// huge one that no unknown reaches has inflated that, of the other unknowns.
	floor := 1e-8 * min(1, 1e3*floats.Norm(floats.MulTo(make([]float64, len(l.x)), columns, l.x), 2)/length)
	for j, column := range columns {
		distance = max(distance, share(max(math.Abs(gradient[j])-noise[j], 0), sizes[j]+floor*column))
	}
	if distance > tolerance {
		return distance, nil
	}

	step, lengths, err := l.solve(direction)
	if err != nil {
		return 1, err
	}
	removed := make([]float64, len(direction))
	l.jacobian.MulVec(removed, step)
	offset := floats.Norm(removed, 2)
	if plateau, err := l.onPlateau(lengths, length); plateau || err != nil {
		return 1, err
	}
	if hidden, err := l.hiddenOffset(); hidden > tolerance || err != nil {
		return hidden, err
	}
	if len(l.x) <= mostCurvedUnknowns && l.linearizer.Entries()*float64(len(l.x)) <= mostCurvedEntries {
		// Where J is singular at the minimum, only the full Hessian sees that it is one.
		decrement, err := l.newtonDecrement(direction, gradient, lengths, length)
		if err != nil || math.IsInf(decrement, 1) {
			return 1, err
		}
		offset = min(offset, math.Sqrt(decrement))
	}
	return max(distance, offsetWeight*(offset-floats.Norm(rounding, 2))), nil
}

// onPlateau reports whether an unknown that the equations have has no slope in
// any of them, and is not held in place by a rise on both sides: as when
// exp(−bt) has vanished from a model, or at the origin of abc.
func (l *linearization) onPlateau(lengths []float64, length float64) (bool, error) {
	if _, linear := l.system.(*linearSystem); linear || !slices.Contains(lengths, 0) {
		return false, nil
	}
	present := slices.Repeat([]bool{true}, len(l.x))
	if sparse, ok := l.jacobian.(*linalg.Sparse); ok {
		clear(present)
		for i := range l.residuals {
			columns, _ := sparse.Row(i)
			for _, j := range columns {
				present[j] = true
			}
		}
	}
	moved, residuals := slices.Clone(l.x), make([]float64, len(l.residuals))
	for j, xj := range l.x {
		for side := -1.0; side < 2 && present[j] && lengths[j] == 0; side += 2 {
			moved[j] = xj + side*1e-2*cmp.Or(xj, 1)
			err := l.system.Residuals(moved, residuals)
			if !errors.Is(err, ErrDomain) && (err != nil || floats.Norm(residuals, 2) <= length) {
				return true, err
			}
		}
		moved[j] = xj
	}
	return false, nil
}

// newtonDecrement returns gᵀH⁻¹g over ‖F‖², for the whole Hessian H of ½‖F‖², or
// +Inf at a saddle. It differences the Jacobian, and so leaves l's unusable.
func (l *linearization) newtonDecrement(direction, gradient, lengths []float64, length float64) (float64, error) {
	p := len(l.x)
	columns, unit, column := mat.NewDense(p, p, nil), make([]float64, p), make([]float64, len(direction))
	roots := make([]float64, p)
	for j := range p {
		roots[j] = cmp.Or(lengths[j], length/cmp.Or(math.Abs(l.x[j]), 1))
	}
	for j := range p {
		unit[j] = 1 / roots[j]
		l.jacobian.MulVec(column, unit)
		l.jacobian.MulTransVec(columns.RawRowView(j), column)
		unit[j] = 0
	}
	moved, slopes := slices.Clone(l.x), make([]float64, p)
	for j, xj := range l.x {
		// A millionth of the unknown or, near zero, of what it takes to move F by its length.
		moved[j] = xj + 1e-6*max(math.Abs(xj), min(length/roots[j], 1))
		jacobian, err := l.linearizer.At(moved)
		if err != nil && !errors.Is(err, ErrDomain) {
			return 0, err
		}
		if err == nil {
			jacobian.MulTransVec(slopes, direction)
			floats.Sub(slopes, gradient)
			floats.AddScaled(columns.RawRowView(j), length/roots[j]/(moved[j]-xj), slopes)
		}
		moved[j] = xj
	}
	hessian, scaled := mat.NewSymDense(p, nil), make([]float64, p)
	for i := range p {
		for j := range i + 1 {
			hessian.SetSym(i, j, (columns.At(i, j)/roots[j]+columns.At(j, i)/roots[i])/2)
		}
		scaled[i] = gradient[i] / roots[i]
	}
	return newton.Measure(hessian, Penalty{}, l.x, scaled, newton.Differenced).Decrement, nil
}
