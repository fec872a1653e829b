package nim

import (
	"cmp"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/taylor"
)

// floorShare of the curvature is always added, so that dependent columns can be
// factorized. It stands well above the rounding errors in H.
const floorShare = 1e-12

// damping is the diagonal that is added to the model's curvature. It holds back
// a step without moving the point at which steps end.
type damping struct {
	diagonal []float64 // the floor, plus level times the metric
	level    float64
	radius   float64 // of the trust region, in the metric

	// The metric makes unknowns comparable. A GLM's are scaled already, and any
	// other problem's are weighed by the largest curvature that they have had.
	metric []float64
	scaled bool

	peak []float64 // the largest curvature since the model was reset
}

func newDamping(p core.Problem) *damping {
	d := &damping{
		diagonal: make([]float64, p.Dim()), metric: make([]float64, p.Dim()), peak: make([]float64, p.Dim()),
		radius: math.Inf(1),
	}
	_, d.scaled = p.(core.GLM)
	return d
}

func (d *damping) weight(j int) float64 { return cmp.Or(d.metric[j], 1) }

// update sets the damping for the model's next step, which keeps that step
// within the radius. It fades with the slope, so convergence stays superlinear.
func (d *damping) update(model *taylor.Model, penalty core.Penalty) {
	slope := 0.0
	for j, x := range model.Point() {
		_, l2 := penalty.Weights(j)
		d.peak[j] = max(d.peak[j], math.Abs(model.Hessian().At(j, j))+l2)
		if !d.scaled {
			d.metric[j] = max(d.metric[j], d.peak[j])
		}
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
		d.diagonal[j] = max(floorShare*d.peak[j], least) + level*d.weight(j)
	}
}

// typical returns the mean curvature, in the metric.
func (d *damping) typical(model *taylor.Model) float64 {
	sum := 0.0
	for j := range d.diagonal {
		sum += math.Abs(model.Hessian().At(j, j)) / d.weight(j)
	}
	return sum / float64(len(d.diagonal))
}

// standInForRows adds the curvature of a few rows for each unknown, so that a
// model of the first few batches does not run off to fit them exactly.
func (d *damping) standInForRows(model *taylor.Model, rows int) {
	d.setLevel(d.level + d.typical(model)*Prior*float64(len(d.diagonal))/float64(rows))
}

var Prior = 0.1

// raise damps a model that is not convex more, and reports whether it could.
func (d *damping) raise() bool {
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

// squaredLength returns what the damping and the l2 penalty add to a step's pᵀHp.
func (d *damping) squaredLength(from, to []float64, penalty core.Penalty) float64 {
	sum := 0.0
	for j := range from {
		_, l2 := penalty.Weights(j)
		p := to[j] - from[j]
		sum += (l2 + d.level*d.weight(j)) * p * p
	}
	return sum
}
