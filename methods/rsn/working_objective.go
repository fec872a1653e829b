package rsn

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A workingDescent minimizes any objective with an l1 penalty or bounds, by
// proximal Newton steps on a working set whose Hessian it forms.
type workingDescent struct {
	workingSet
	monitor *core.Monitor
	problem core.Objective
	rule    stepRule
	small   *system
	room    allowance

	x, trial, gradient []float64
	loss               float64
}

func minimizeOnWorkingSets(monitor *core.Monitor, p core.Objective, rule stepRule) error {
	if err := monitor.Reserve("rsn", 8*(descentVectors+2*productsAtOnce)*float64(p.Dim())); err != nil {
		return err
	}
	d := &workingDescent{
		workingSet: newWorkingSet(monitor, p, func(int) error { return monitor.Interrupted() }),
		monitor:    monitor, problem: p, rule: rule, small: newSystem(monitor), room: allowance{monitor: monitor},
		x: monitor.Start(), trial: make([]float64, p.Dim()), gradient: make([]float64, p.Dim()),
	}
	err := monitor.Pass()
	if err == nil {
		d.loss, err = p.Evaluate(d.x, d.gradient)
	}
	for watch := newWatch(monitor, 3); err == nil; {
		var guess float64
		if guess, err = d.iterate(); err == nil {
			_, err = watch.review(d.x, d.loss+d.penalty.Value(d.x), guess, false)
		}
	}
	if errors.Is(err, core.ErrDomain) {
		return monitor.Stall("met a point where the derivatives are undefined")
	}
	return err
}

// iterate takes a step, and returns a guess at the optimality.
func (d *workingDescent) iterate() (guess float64, err error) {
	if d.choose(d.x, d.gradient); d.largest == 0 {
		return 0, nil
	}
	if err := d.expand(); err != nil {
		return 0, err
	}
	if err := d.solver.Minimize(formedHessian{d.small.matrix}, d.coordinates, 1e-6, 0); err != nil {
		return 0, err
	}
	m, before := d.line(), d.loss+d.penalty.Value(d.x)
	found, err := d.rule.search(probe{value: before, slope: m.slope}, d.along)
	if err != nil {
		return 0, err
	}
	d.x, d.trial = d.trial, d.x
	if d.adapt(found.length) && found.length == 0 {
		return 1, nil
	}
	guess = math.Abs(found.length*m.slope) / max(math.Abs(before), math.SmallestNonzeroFloat64)
	return min(guess, 1), d.monitor.Step(d.x, found.value)
}

const productsAtOnce = 16

// expand forms the set's Hessian, damped and made convex.
func (d *workingDescent) expand() error {
	order, dim := len(d.unknowns), len(d.x)
	if err := cmp.Or(d.room.cover("rsn's Hessian of the working set", 16*float64(order)*float64(order)), d.monitor.Pass()); err != nil {
		return err
	}
	d.small.reset(order)
	hessian := d.small.matrix.RawSymmetric().Data
	for first := 0; first < order; first += productsAtOnce {
		batch := d.unknowns[first:min(first+productsAtOnce, order)]
		vectors, products := make([]float64, len(batch)*dim), make([]float64, len(batch)*dim)
		for k, j := range batch {
			vectors[k*dim+j] = 1
		}
		if err := cmp.Or(d.monitor.Interrupted(), d.problem.HessianProducts(d.x, vectors, products)); err != nil {
			return err
		}
		for k := range batch {
			for l, j := range d.unknowns[:first+k+1] {
				hessian[l*order+first+k], hessian[(first+k)*order+l] = products[k*dim+j], products[k*dim+j]
			}
		}
	}
	d.small.floor = d.damping
	if err := d.small.factorize(); err != nil {
		return err
	}
	d.small.addDiagonal(d.small.shift)
	for k, j := range d.unknowns {
		d.coordinates[k].Slope, d.coordinates[k].Curvature = d.gradient[j], hessian[k*order+k]
	}
	return nil
}

// along evaluates a share of the step, and leaves it in trial and its gradient in gradient.
func (d *workingDescent) along(length float64) (p probe, err error) {
	if err := d.monitor.Pass(); err != nil {
		return p, err
	}
	copy(d.trial, d.x)
	for k, j := range d.unknowns {
		if length > 0 {
			d.trial[j] = d.coordinates[k].At(length)
		}
	}
	penalty, m := d.penalty.Value(d.trial), d.line()
	if !finite(penalty) {
		return probe{length: length, value: math.Inf(1)}, nil
	}
	if d.loss, err = d.problem.Evaluate(d.trial, d.gradient); errors.Is(err, core.ErrDomain) {
		return probe{length: length, value: math.Inf(1)}, nil
	}
	p = probe{length, d.loss + penalty, m.penaltySlope + length*m.penaltyCurvature}
	for k, j := range d.unknowns {
		p.slope += d.gradient[j] * (d.coordinates[k].To - d.coordinates[k].From)
	}
	return p, err
}

// A formedHessian is a [proximal.Hessian] with both triangles stored. An image is a product.
type formedHessian struct{ *mat.SymDense }

func (h formedHessian) ImageSize() int { return h.SymmetricDim() }

func (h formedHessian) Add(image []float64, k int, amount float64) {
	linalg.AddScaled(image, amount, h.RawSymmetric().Data[k*len(image):][:len(image)])
}

func (formedHessian) Read(image []float64, k int) float64 { return image[k] }

func (h formedHessian) Form(dst *mat.SymDense, list []int) { dst.SubsetSym(h.SymDense, list) }

func (h formedHessian) Seconds(coordinates int) (product, forming float64) {
	return float64(coordinates) * float64(h.ImageSize()+100) * 0.15e-9, float64(coordinates) * float64(coordinates) * 2e-9
}
