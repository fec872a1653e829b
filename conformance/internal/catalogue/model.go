package catalogue

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// A model is a GLM. Its coordinates run class by class: the coefficients of the
// columns, and then the intercept if there is one.
type model struct {
	family
	rows                      [][]float64
	targets, weights, offsets []float64

	penalty       glm.Penalty
	lower, upper  []float64
	noIntercept   bool
	sparse, paged bool
	batches       []int // the rows in each batch of a stream, over and over; nil for no stream

	// shift is added to the first column when the problem is posed. Only the
	// intercept feels it, so the reference does without, and keeps its digits.
	shift float64

	// logUnit is what the unit of a log-link loss's targets adds to the intercept.
	logUnit float64

	start     []float64
	unscaled  bool // every coefficient is held to six digits, however small
	ambiguous bool
}

func (m *model) columns() int { return len(m.rows[0]) }

func (m *model) perClass() int {
	if m.noIntercept {
		return m.columns()
	}
	return m.columns() + 1
}

// meanLoss is a [function].
func (m *model) meanLoss(w, gradient, hessian []float64) float64 {
	size, totalWeight := m.perClass(), float64(len(m.rows))
	if m.weights != nil {
		totalWeight = floats.Sum(m.weights)
	}
	z, slopes, curvatures := make([]float64, m.width), make([]float64, m.width), make([]float64, m.width*m.width)
	features, value := filled(size, 1), 0.0
	for i, row := range m.rows {
		copy(features, row)
		share := 1 / totalWeight
		if m.weights != nil {
			share *= m.weights[i]
		}
		for k := range z {
			z[k] = floats.Dot(features, w[k*size:][:size])
		}
		if m.offsets != nil {
			floats.Add(z, m.offsets[i*m.width:][:m.width])
		}
		value += share * m.row(m.targets[i], z, slopes, curvatures)
		for at := range gradient {
			gradient[at] += share * slopes[at/size] * features[at%size]
		}
		for block := range len(hessian) / size {
			at, l := block/m.width, block%m.width
			floats.AddScaled(hessian[block*size:][:size], share*curvatures[at/size*m.width+l]*features[at%size], features)
		}
	}
	return value
}

func (m *model) label(at int) string {
	label := fmt.Sprintf("coefficient %d", at%m.perClass())
	if at%m.perClass() == m.columns() {
		label = "the intercept"
	}
	if m.width > 1 {
		label += fmt.Sprintf(" of class %d", at/m.perClass())
	}
	return label
}

// entry returns the model with the answer that Newton's method finds.
func (m *model) entry(name string) Entry {
	e := m.unanswered(name)
	r := e.reference
	r.answer = r.minimize()
	if m.width > 1 {
		m.centreClasses(r.answer)
	}
	if m.shift != 0 { // six digits of the intercept that the user sees
		r.floors[m.columns()] = math.Abs(m.shift * r.answer[0])
		r.blur = m.interceptBlur
	}
	return e
}

// interceptBlur is the effect of the last bits of the huge intercept that a
// shift brings. It vanishes at the minimum, but not at an estimate.
func (m *model) interceptBlur(w []float64) float64 {
	gradient := make([]float64, len(w))
	m.meanLoss(w, gradient, nil)
	return math.Abs(gradient[m.columns()] * m.shift * w[0] * 0x1p-51)
}

func (m *model) unanswered(name string) Entry {
	dim := m.width * m.perClass()
	r := &reference{smooth: m.meanLoss, penalty: unpenalized(dim), label: m.label, ambiguous: m.ambiguous}
	r.floors = filled(dim, ordinaryFloor)
	if m.unscaled {
		clear(r.floors)
	}
	for at := range r.penalty {
		term, j := &r.penalty[at], at%m.perClass()
		if j == m.columns() {
			continue
		}
		term.l1, term.l2 = m.penalty.L1, m.penalty.L2
		if m.lower != nil {
			term.lower, term.upper = m.lower[j], m.upper[j]
		}
	}
	estimates := newSampling(m, r)
	return Entry{Name: name, reference: r, pose: func() (*Instance, error) { return m.pose(r, estimates) }}
}

// centreClasses picks, among softmax's equally good points, the one that
// [glm.Problem.Model] promises: what no penalty ties adds up to zero.
func (m *model) centreClasses(w []float64) {
	size := m.perClass()
	for j := range size {
		if j < m.columns() && (m.penalty != glm.Penalty{} || m.lower != nil) {
			continue
		}
		mean := 0.0
		for at := j; at < len(w); at += size {
			mean += w[at] / float64(m.width)
		}
		for at := j; at < len(w); at += size {
			w[at] -= mean
		}
	}
}

// posed is what a [glm.Problem] and a [glm.Stream] have in common.
type posed interface {
	core.Problem
	Model(x []float64) (glm.Model, error)
	Point(model glm.Model) ([]float64, error)
}

func (m *model) pose(r *reference, estimates *sampling) (*Instance, error) {
	in, problemOf := &Instance{judge: r, estimates: estimates}, m.whole
	if m.batches != nil {
		problemOf = m.stream
	}
	problem, err := problemOf(in)
	if err != nil {
		return nil, err
	}
	in.Problem = problem
	in.watchPenalty()
	in.coordinates = func(x []float64) []float64 {
		fitted, err := problem.Model(x)
		if err != nil {
			return filled(len(r.penalty), math.NaN())
		}
		return m.flatten(fitted)
	}
	if m.start != nil {
		in.Start, err = problem.Point(m.unflatten(m.start))
	}
	return in, err
}

func (m *model) whole(in *Instance) (posed, error) {
	all, err := m.lend(in)
	if err != nil {
		return nil, err
	}
	penalty := m.penalty
	return glm.New(all.X, all.Y, glm.Options{
		Loss: m.loss, Penalty: &penalty, NoIntercept: m.noIntercept, Weights: all.Weights, Offsets: all.Offsets,
		Lower: in.Watch("lower bounds", slices.Clone(m.lower)), Upper: in.Watch("upper bounds", slices.Clone(m.upper)),
	})
}

// lend returns a watched copy of the rows.
func (m *model) lend(in *Instance) (glm.Batch, error) {
	data, err := m.matrix(in)
	return glm.Batch{
		X: data, Y: in.Watch("targets", slices.Clone(m.targets)),
		Weights: in.Watch("weights", slices.Clone(m.weights)), Offsets: in.Watch("offsets", slices.Clone(m.offsets)),
	}, err
}

// part returns the model of the rows from first up to end.
func (m *model) part(first, end int) *model {
	part := *m
	part.rows, part.targets = m.rows[first:end], m.targets[first:end]
	if m.weights != nil {
		part.weights = m.weights[first:end]
	}
	if m.offsets != nil {
		part.offsets = m.offsets[first*m.width : end*m.width]
	}
	return &part
}

func (m *model) matrix(in *Instance) (mat.Matrix, error) {
	n, d := len(m.rows), m.columns()
	dense := slices.Concat(m.rows...)
	for i := range n {
		dense[i*d] += m.shift
	}
	matrix, err := in.watchedMatrix(dense, d, m.sparse)
	if err != nil || !m.paged {
		return matrix, err
	}
	return pagedCopy(matrix)
}

func (m *model) flatten(fitted glm.Model) []float64 {
	var w []float64
	for k, coefficients := range fitted.Coefficients {
		w = append(w, coefficients...)
		if !m.noIntercept {
			w = append(w, math.FMA(m.shift, coefficients[0], fitted.Intercepts[k]))
		}
	}
	return w
}

func (m *model) unflatten(w []float64) glm.Model {
	var fitted glm.Model
	for class := range slices.Chunk(w, m.perClass()) {
		fitted.Coefficients = append(fitted.Coefficients, class[:m.columns()])
		if !m.noIntercept {
			fitted.Intercepts = append(fitted.Intercepts, math.FMA(-m.shift, class[0], class[m.columns()]))
		}
	}
	return fitted
}
