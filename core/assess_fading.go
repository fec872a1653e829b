package core

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// faint is the share of an equation below which an effect on it is next to none.
const faint = 1e-10

// tiny is so near the smallest number that what is below it may have underflowed.
const tiny = 1e-290

// mostFadingUnknowns is the most for which more than one way out is tried.
const mostFadingUnknowns = 16

// fades reports whether the equations only come ever closer to holding as some
// unknowns grow, as tanh x = 1 does.
func (l *linearization) fades() (bool, error) {
	// A spare unknown may lie anywhere, and a spare term may vanish from a fit.
	if _, linear := l.system.(*linearSystem); linear || len(l.residuals) != len(l.x) {
		return false, nil
	}
	sizes, err := l.equationSizes()
	if err != nil {
		return false, err
	}
	for _, way := range l.waysOut(sizes) {
		if fades, err := l.fadesAlong(way, sizes); fades || err != nil {
			return fades, err
		}
	}
	return false, nil
}

// equationSizes returns the terms. Where those are unknown or have vanished, F(0) hints at them.
func (l *linearization) equationSizes() ([]float64, error) {
	_, known := l.system.(RoundedSystem)
	if known && floats.Min(l.terms) >= tiny {
		return l.terms, nil
	}
	sizes, err := l.constants()
	for i, size := range l.terms {
		if sizes[i] = max(size, math.Abs(sizes[i])); known && size >= tiny {
			sizes[i] = size
		}
	}
	return sizes, err
}

// waysOut returns parts of x that have a faint effect on every equation: the idle
// unknowns together and each alone, and a combination whose effects cancel.
func (l *linearization) waysOut(sizes []float64) (ways [][]float64) {
	n := len(l.x)
	together := make([]float64, n)
	for j, sensitivity := range l.sensitivities(sizes) {
		if l.x[j] == 0 || sensitivity*math.Abs(l.x[j]) > faint {
			continue
		}
		if together[j] = l.x[j]; ways == nil {
			ways = append(ways, together)
		}
		if n <= mostFadingUnknowns {
			alone := make([]float64, n)
			alone[j] = l.x[j]
			ways = append(ways, alone)
		}
	}
	if matrix, ok := l.jacobian.(linalg.Matrix); ok && 1 < n && n <= mostFadingUnknowns {
		if way := unseenPart(matrix, l.x, sizes); way != nil {
			ways = append(ways, way)
		}
	}
	return ways
}

// unseenPart projects x on the directions in which a square Jacobian, with relative
// changes in and out, is faint. It returns nil if there are none.
func unseenPart(jacobian linalg.Matrix, x, sizes []float64) []float64 {
	n := len(x)
	relative := mat.NewDense(n, n, nil)
	relative.Apply(func(i, j int, slope float64) float64 { return slope * x[j] / cmp.Or(sizes[i], 1) }, jacobian)
	var svd mat.SVD
	if !allFinite(relative.RawMatrix().Data) || math.Abs(mat.Det(relative)) > 2*faint || !svd.Factorize(relative, mat.SVDFullV) {
		return nil
	}
	var directions mat.Dense
	svd.VTo(&directions)
	part, direction := make([]float64, n), make([]float64, n)
	for k, value := range svd.Values(nil) {
		if mat.Col(direction, k, &directions); value <= faint {
			floats.AddScaled(part, floats.Sum(direction), direction)
		}
	}
	largest := floats.Norm(part, math.Inf(1))
	if largest == 0 {
		return nil
	}
	floats.Scale(1/largest, part)
	return floats.MulTo(part, part, x)
}

// fadesAlong reports whether the equations hold further out along a part of x,
// while as it shrinks to zero they fail gradually, not at a kink.
func (l *linearization) fadesAlong(way, sizes []float64) (bool, error) {
	moved, residuals := make([]float64, len(l.x)), make([]float64, len(l.residuals))
	var failure error
	growthAt := func(multiple float64, sizes []float64) float64 {
		floats.AddScaled(floats.SubTo(moved, l.x, way), multiple, way)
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
	if growthAt(math.Sqrt2, l.terms) > roundingLevel || growthAt(0, sizes) <= faint {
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

// underflows reports whether some equation is zero only because it has faded
// below the smallest number, as exp(−x) does. Such an equation is flat, and
// where it stops being zero, well away from x, it is still next to nothing.
func (l *linearization) underflows() (bool, error) {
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
