package taylor

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor/internal/expansion"
)

// A share of the curvature is always added, so that dependent columns can be
// factorized. At first it stands well above the rounding errors in H.
const (
	firstFloor  = 1e-12
	lowestFloor = 1e-16
)

// damping is the diagonal that is added to the model's curvature. It holds back
// a step without moving the point at which steps end.
type damping struct {
	diagonal []float64 // the floor, plus level times the metric
	floor    float64
	level    float64
	radius   float64 // of the trust region, in the metric

	// The metric makes unknowns comparable. A GLM's are scaled already, and any
	// other problem's are weighed by the largest curvature that an anchor had.
	metric []float64
	scaled bool

	peak []float64 // the largest curvature since the model was reset
}

func newDamping(p core.Problem) *damping {
	d := &damping{
		diagonal: make([]float64, p.Dim()), metric: make([]float64, p.Dim()), peak: make([]float64, p.Dim()),
		floor: firstFloor, radius: math.Inf(1),
	}
	_, d.scaled = p.(core.GLM)
	return d
}

func (d *damping) weight(j int) float64 {
	if d.scaled {
		return 1
	}
	return cmp.Or(d.metric[j], d.peak[j], 1)
}

// restart follows a model whose centres are all at the anchor. A slope squared
// over the objective has the units of a curvature, and keeps the metric sane
// where a loss is steep but hardly curved.
func (d *damping) restart(model *expansion.Model, penalty core.Penalty, objective float64) {
	clear(d.peak)
	d.update(model, penalty)
	size := max(floats.Norm(model.Point(), math.Inf(1)), 1)
	least := 1e-8 * math.Abs(objective) / size / size // or an unknown with neither could fly off
	for j, slope := range model.Gradient() {
		d.metric[j] = max(d.metric[j], d.peak[j], least)
		if weight := slope / math.Abs(objective) * slope; weight < math.MaxFloat64 {
			d.metric[j] = max(d.metric[j], weight)
		}
	}
}

// lowerFloor frees directions that have even less curvature than the floor.
func (d *damping) lowerFloor() { d.floor = max(d.floor/100, lowestFloor) }

// update sets the damping for the model's next step, which keeps that step
// within the radius. It fades with the slope, so convergence stays superlinear.
func (d *damping) update(model *expansion.Model, penalty core.Penalty) {
	slope := 0.0
	for j, x := range model.Point() {
		_, l2 := penalty.Weights(j)
		d.peak[j] = max(d.peak[j], math.Abs(model.Hessian().At(j, j))+l2)
		if !math.IsInf(d.radius, 1) {
			slope = math.Hypot(slope, penalty.Slope(j, x, model.Gradient()[j])/math.Sqrt(d.weight(j)))
		}
	}
	d.setLevel(slope / d.radius)
}

func (d *damping) setLevel(level float64) {
	const least = 1e-100 // for an unknown that has no curvature at all
	d.level = level
	for j := range d.diagonal {
		d.diagonal[j] = max(d.floor*d.peak[j], least) + level*d.weight(j)
	}
}

// raise damps a model that is not convex more, and reports whether it could.
func (d *damping) raise() bool {
	if d.floor < firstFloor {
		d.floor *= 4
		d.setLevel(d.level)
		return true
	}
	largest := 0.0
	for j, peak := range d.peak {
		largest = max(largest, peak/d.weight(j))
	}
	d.setLevel(max(8*d.level, 1e-10*cmp.Or(largest, 1)))
	return !math.IsInf(d.level, 0) && !math.IsNaN(d.level)
}

// length returns the distance between two points, in the metric.
func (d *damping) length(from, to []float64) float64 {
	length := 0.0
	for j := range from {
		length = math.Hypot(length, (to[j]-from[j])*math.Sqrt(d.weight(j)))
	}
	return length
}

// shares returns what the l2 penalty and the level add to a step's pᵀHp, and
// what the floor adds.
func (d *damping) shares(from, to []float64, penalty core.Penalty) (progress, floor float64) {
	for j := range from {
		_, l2 := penalty.Weights(j)
		p := to[j] - from[j]
		progress += (l2 + d.level*d.weight(j)) * p * p
		floor += d.floor * d.peak[j] * p * p
	}
	return progress, floor
}
