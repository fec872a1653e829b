package core

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq"
)

// roundingLevel is the share of its terms that a residual may owe to rounding.
const roundingLevel = 8 * 0x1p-52

// A linearization is a system at one point.
type linearization struct {
	system     System
	linearizer *Linearizer
	x          []float64
	residuals  []float64
	jacobian   linalg.Operator
	terms      []float64 // the size of each equation's terms
}

// A run assesses several points, and fresh memory for a large Jacobian costs
// more than evaluating it.
var jacobianStorage = sync.Pool{New: func() any { return new([]float64) }}

func assessSystem(p System, x []float64, tolerance float64) (Assessment, error) {
	m := p.Equations()
	l := linearization{system: p, linearizer: NewLinearizer(p), x: x, residuals: make([]float64, m), terms: make([]float64, m)}
	storage := jacobianStorage.Get().(*[]float64)
	l.linearizer.entries = *storage
	defer func() {
		*storage = l.linearizer.entries
		jacobianStorage.Put(storage)
	}()
	if err := p.Residuals(x, l.residuals); err != nil {
		return Assessment{}, err
	}
	assessment := Assessment{Objective: floats.Norm(l.residuals, 2), Optimality: 1}
	err := l.linearize()
	if err == nil {
		assessment.Optimality, err = l.distanceFromRoot(tolerance)
	}
	if err == nil && assessment.Optimality > tolerance && m > len(x) && assessment.Objective > 0 {
		var distance float64
		if distance, err = l.distanceFromLeastSquares(tolerance); err == nil && distance < assessment.Optimality {
			assessment.Optimality, assessment.Inconsistent = distance, true
		}
	}
	if err == nil {
		err = l.linearizer.Err()
	}
	if errors.Is(err, ErrDomain) { // the Jacobian is infinite, but the point may be a root for all that
		return Assessment{Objective: assessment.Objective, Optimality: min(1, l.largestExcess())}, nil
	}
	return assessment, err
}

func (l *linearization) linearize() (err error) {
	if rounded, ok := l.system.(RoundedSystem); ok {
		if err := rounded.TermSizes(l.x, l.terms); err != nil {
			return err
		}
	}
	if l.jacobian, err = l.linearizer.At(l.x); err != nil {
		return err
	}
	for i, size := range linalg.RowSizes(l.jacobian, l.x) {
		l.terms[i] = max(l.terms[i], size)
	}
	return l.discountNonlinearTerms()
}

// discountNonlinearTerms gives no allowance to an equation that is not linear
// over a few thousand roundings of x. Otherwise sin x = 2 would have roots far out.
func (l *linearization) discountNonlinearTerms() error {
	const reach, mostBend = 0x1p-40, 64 * 0x1p-52
	rng := rand.New(rand.NewPCG(1, 1))
	moved, step := make([]float64, len(l.x)), make([]float64, len(l.x))
	for j, xj := range l.x {
		moved[j] = xj * (1 - reach*(1+rng.Float64())/2)
		step[j] = moved[j] - xj
	}
	actual, change := make([]float64, len(l.residuals)), make([]float64, len(l.residuals))
	err := l.system.Residuals(moved, actual)
	if err != nil && !errors.Is(err, ErrDomain) {
		return err
	}
	l.jacobian.MulVec(change, step)
	for i, residual := range l.residuals {
		if err != nil || !(math.Abs(actual[i]-residual-change[i]) <= mostBend*l.terms[i]) || !isFinite(l.terms[i]) {
			l.terms[i] = min(l.terms[i], 1)
		}
	}
	return nil
}

func (l *linearization) isRounding(i int) bool {
	return math.Abs(l.residuals[i]) <= roundingLevel*l.terms[i]
}

// largestExcess returns the largest residual relative to its terms or, if that
// is larger and more than rounding, as it is.
func (l *linearization) largestExcess() float64 {
	largest := 0.0
	for i, residual := range l.residuals {
		largest = max(largest, share(math.Abs(residual), l.terms[i]))
		if !l.isRounding(i) {
			largest = max(largest, math.Abs(residual))
		}
	}
	return largest
}

func (l *linearization) distanceFromRoot(tolerance float64) (float64, error) {
	distance := min(1, l.largestExcess())
	if distance > tolerance {
		return distance, nil
	}
	if underflows, err := l.underflows(); underflows || err != nil {
		return 1, err
	}
	if drowned, err := l.drowned(tolerance); drowned || err != nil {
		return 1, err
	}
	excess, inverseTerms := slices.Clone(l.residuals), make([]float64, len(l.residuals))
	for i := range excess {
		if l.isRounding(i) {
			excess[i] = 0
		}
		if l.terms[i] > 0 {
			inverseTerms[i] = min(1/l.terms[i], math.MaxFloat64)
		}
	}
	if floats.Norm(excess, math.Inf(1)) == 0 {
		return distance, nil
	}
	step, _, err := l.solve(excess)
	if err != nil {
		return 1, err
	}
	// An unknown near zero is held to a thousandth of the tolerance, relative
	// to the size that would matter to the equation most sensitive to it.
	for j, sensitivity := range linalg.ColumnSizes(l.jacobian, inverseTerms, math.Inf(1)) {
		distance = max(distance, share(math.Abs(step[j]), max(math.Abs(l.x[j]), 1e-3/sensitivity)))
	}
	return distance, nil
}

// drowned reports whether x is so far out that rounding in its terms may hide
// a real residual, as along the asymptote of two curves that never meet. Large
// rounding errors are harmless if they are small beside the equations' constant
// part, or if a step that is small beside x makes up for them.
func (l *linearization) drowned(tolerance float64) (bool, error) {
	const smallShare, smallStep = 1e-8, 1e-2
	rng := rand.New(rand.NewPCG(2, 2))
	rounding := make([]float64, len(l.terms))
	for i, size := range l.terms {
		rounding[i] = roundingLevel * size * (2*rng.Float64() - 1)
	}
	if roundingLevel*floats.Max(l.terms) <= max(tolerance, DefaultTolerance) {
		return false, nil
	}
	other := make([]float64, len(rounding))
	err := l.system.Residuals(make([]float64, len(l.x)), other)
	if err != nil && !errors.Is(err, ErrDomain) {
		return false, err
	}
	if err == nil && roundingLevel*floats.Max(l.terms) <= smallShare*floats.Norm(other, math.Inf(1)) {
		return false, nil
	}
	step, lengths, err := l.solve(rounding)
	if err != nil {
		return false, err
	}
	l.jacobian.MulVec(other, step)
	for i, size := range l.terms {
		// With more equations than unknowns, no step makes up for all of them.
		if len(rounding) <= len(l.x) && math.Abs(other[i]-rounding[i]) > smallStep*roundingLevel*size+DefaultTolerance*smallStep {
			return true, nil
		}
	}
	return floats.Norm(floats.MulTo(step, step, lengths), 2) > smallStep*floats.Norm(floats.MulTo(lengths, lengths, l.x), 2), nil
}

// solve returns the least-squares solution of J·step = b, and the columns' lengths.
func (l *linearization) solve(b []float64) (step, lengths []float64, err error) {
	lengths = linalg.ColumnSizes(l.jacobian, nil, 2)
	scale := slices.Clone(lengths)
	for j, length := range scale {
		if length == 0 {
			scale[j] = 1
		}
	}
	solver := lsq.Solver{Memory: MachineMemory() / 2, Interrupt: l.linearizer.Err}
	solver.Reset(l.jacobian)
	step = make([]float64, len(l.x))
	if err = solver.Solve(step, b, scale, 0); errors.Is(err, lsq.ErrInexact) {
		err = nil
	}
	return step, lengths, err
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
	for _, outside := range []float64{0, 2, -1} {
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
