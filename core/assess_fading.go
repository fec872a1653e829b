package core

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// faint is the share of an equation below which an effect on it is next to none.
const faint = 1e-10

// fades reports whether the equations only come ever closer to holding as some
// unknowns grow, as tanh x = 1 does. Those have next to no effect here or further
// out, and on the way to zero their effect sets in gradually, not at a kink.
func (l *linearization) fades() (bool, error) {
	// A spare unknown may lie anywhere, and a spare term may vanish from a fit.
	if _, linear := l.system.(*linearSystem); linear || len(l.residuals) != len(l.x) {
		return false, nil
	}
	idle, sizes, err := l.idleUnknowns()
	if idle == nil || err != nil {
		return false, err
	}
	moved, residuals := slices.Clone(l.x), make([]float64, len(l.residuals))
	var failure error
	growthAt := func(multiple float64, sizes []float64) float64 {
		for _, j := range idle {
			moved[j] = multiple * l.x[j]
		}
		if err := l.system.Residuals(moved, residuals); err != nil {
			if !errors.Is(err, ErrDomain) {
				failure = err
			}
			return math.Inf(1)
		}
		growth := 0.0
		for i, residual := range residuals {
			growth = max(growth, share(max(math.Abs(residual)-math.Abs(l.residuals[i]), 0), sizes[i]))
		}
		return growth
	}
	if growthAt(0, sizes) <= faint || growthAt(math.Sqrt2, l.terms) > roundingLevel {
		return false, failure
	}
	inside, outside := 1.0, 0.0
	for tries := 0; tries < 1100 && inside-outside > 1e-3*inside; tries++ { // enough to halve any number to 1
		if middle := (inside + outside) / 2; growthAt(middle, sizes) <= roundingLevel {
			inside = middle
		} else {
			outside = middle
		}
	}
	return growthAt(0.99*outside, sizes) <= faint, failure
}

// idleUnknowns lists those with a faint effect on every equation, beside the
// sizes that it returns too. Where terms are unknown, F(0) hints at them.
func (l *linearization) idleUnknowns() (idle []int, sizes []float64, err error) {
	sizes = make([]float64, len(l.terms))
	if _, known := l.system.(RoundedSystem); !known {
		if sizes, err = l.constants(); err != nil {
			return nil, nil, err
		}
	}
	for i, size := range l.terms {
		sizes[i] = max(size, math.Abs(sizes[i]))
	}
	for j, sensitivity := range l.sensitivities(sizes) {
		if l.x[j] != 0 && sensitivity*math.Abs(l.x[j]) <= faint {
			idle = append(idle, j)
		}
	}
	return idle, sizes, nil
}

// underflows reports whether some equation is zero only because it has faded
// below the smallest number, as exp(−x) does. Such an equation is flat, and
// where it stops being zero, well away from x, it is still next to nothing.
func (l *linearization) underflows() (bool, error) {
	const tiny = 1e-290
	var flat []int
	for i, slope := range linalg.RowSizes(l.jacobian, nil) {
		if slope < tiny && l.terms[i] < tiny {
			flat = append(flat, i)
		}
	}
	if flat == nil {
		return false, nil
	}
	moved, residuals := make([]float64, len(l.x)), make([]float64, len(l.residuals))
	var failure error
	largestAt := func(multiple float64) float64 {
		if err := l.system.Residuals(floats.ScaleTo(moved, multiple, l.x), residuals); err != nil {
			if !errors.Is(err, ErrDomain) {
				failure = err
			}
			return math.Inf(1)
		}
		largest := 0.0
		for _, i := range flat {
			largest = max(largest, math.Abs(residuals[i]))
		}
		return largest
	}
	for _, outside := range []float64{0, 0.5, 2, -1} {
		inside, edge := 1.0, largestAt(outside)
		for tries := 0; edge > tiny && tries < 64 && math.Abs(outside-1) > 1e-6; tries++ {
			middle := (inside + outside) / 2
			if value := largestAt(middle); value == 0 {
				inside = middle
			} else {
				outside, edge = middle, value
			}
		}
		if edge > 0 && edge <= tiny {
			return true, failure
		}
	}
	return false, failure
}
