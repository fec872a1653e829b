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
	farOut     []float64 // F(0), if x is so large that its rounding exceeds the default tolerance
	swamped    bool      // rounding exceeds all that the equations ask for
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
	if err == nil && assessment.Optimality > tolerance && m > len(x) && assessment.Objective > 0 && !l.swamped {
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
	rng := rand.New(rand.NewPCG(1, 1))
	if roundingLevel*floats.Norm(l.x, math.Inf(1)) <= DefaultTolerance {
		return l.probeLinearity(rng)
	}
	var err error
	l.farOut, err = l.constants()
	for probe := 0; probe < 3 && err == nil; probe++ { // one may pass by chance
		err = l.probeLinearity(rng)
	}
	return err
}

// unit returns 1 or, far out, where an equation's terms no longer show that it is
// in tiny units, its constant part if that is smaller.
func (l *linearization) unit(i int) float64 {
	if l.farOut == nil || l.farOut[i] == 0 {
		return 1
	}
	return min(1, math.Abs(l.farOut[i]))
}

// probeLinearity cuts the terms of each equation that bends to its unit.
func (l *linearization) probeLinearity(rng *rand.Rand) error {
	const reach, mostBend = 0x1p-40, 64 * 0x1p-52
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
			l.terms[i] = min(l.terms[i], l.unit(i))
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
			largest = max(largest, math.Abs(residual)/l.unit(i))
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
	if fades, err := l.fades(); fades || err != nil {
		return 1, err
	}
	excess := slices.Clone(l.residuals)
	for i := range excess {
		if l.isRounding(i) {
			excess[i] = 0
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
	for j, sensitivity := range l.sensitivities(l.terms) {
		distance = max(distance, share(math.Abs(step[j]), max(math.Abs(l.x[j]), 1e-3/sensitivity)))
	}
	return distance, nil
}

// sensitivities returns each unknown's largest slope, relative to its equation's size.
func (l *linearization) sensitivities(sizes []float64) []float64 {
	inverses := make([]float64, len(sizes))
	for i, size := range sizes {
		if size > 0 {
			inverses[i] = min(1/size, math.MaxFloat64)
		}
	}
	return linalg.ColumnSizes(l.jacobian, inverses, math.Inf(1))
}

// constants returns F(0), or zeros if that is outside the domain.
func (l *linearization) constants() ([]float64, error) {
	constants := make([]float64, len(l.residuals))
	err := l.system.Residuals(make([]float64, len(l.x)), constants)
	if errors.Is(err, ErrDomain) {
		clear(constants)
		err = nil
	}
	return constants, err
}

// divided returns the Jacobian with each row divided by a size, to solve with. It must be a matrix.
func (l *linearization) divided(sizes []float64) (*linearization, error) {
	entries := make([]float64, 0, len(l.linearizer.entries))
	for i, size := range sizes {
		_, values := rowOf(l.jacobian.(linalg.Matrix), i)
		for _, value := range values {
			entries = append(entries, value/size)
		}
	}
	starts, columns := l.linearizer.jacobian.Pattern()
	jacobian, err := l.linearizer.matrix(len(sizes), starts, columns, entries)
	return &linearization{linearizer: l.linearizer, x: l.x, jacobian: jacobian}, err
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
