package rsn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

const fewestSecants, mostSecants = 4, 16

// secants are the last steps, oldest first, and what each changed in the gradient. They correct a
// metric as in limited-memory BFGS.
type secants struct {
	most           int
	steps, changes [][]float64
	products       []float64 // of each step with its change
	scratch        []float64
}

func (s *secants) forget() {
	s.steps, s.changes, s.products = s.steps[:0], s.changes[:0], s.products[:0]
}

// learn passes over a step along which the objective is not clearly convex.
func (s *secants) learn(from, to *point, l2 []float64) {
	if len(s.steps) == s.most {
		s.steps, s.changes = append(s.steps[1:], s.steps[0])[:s.most-1], append(s.changes[1:], s.changes[0])[:s.most-1]
		s.products = slices.Delete(s.products, 0, 1)
	}
	last := len(s.steps)
	s.steps, s.changes = resize(s.steps, last+1, len(l2)), resize(s.changes, last+1, len(l2))
	step, change := s.steps[last], s.changes[last]
	overRanges(len(step), func(first, end int) {
		for j := first; j < end; j++ {
			step[j] = to.x[j] - from.x[j]
			change[j] = to.gradient[j] - from.gradient[j] + l2[j]*step[j]
		}
	})
	product := linalg.Dot(step, change)
	if !(product > 1e-10*math.Sqrt(linalg.Dot(step, step))*math.Sqrt(linalg.Dot(change, change))) || !finite(1/product) {
		s.steps, s.changes = s.steps[:last], s.changes[:last]
		return
	}
	s.products = append(s.products, product)
}

// scale returns the multiple of a metric's inverse that fits the last step best.
func (s *secants) scale(solve func(dst, v []float64) error) (float64, error) {
	last := len(s.steps) - 1
	if last < 0 {
		return 1, nil
	}
	s.scratch = sized(s.scratch, len(s.changes[last]))
	err := solve(s.scratch, s.changes[last])
	return s.products[last] / linalg.Dot(s.scratch, s.changes[last]), err
}

// solve writes v under the corrected metric. One whose size is only a guess is scaled first.
func (s *secants) solve(dst, v []float64, solve func(dst, v []float64) error, guessed bool) error {
	amounts := make([]float64, len(s.steps))
	copy(dst, v)
	for k, step := range slices.Backward(s.steps) {
		amounts[k] = linalg.Dot(step, dst) / s.products[k]
		linalg.AddScaled(dst, -amounts[k], s.changes[k])
	}
	if guessed {
		scale, err := s.scale(solve)
		if err != nil {
			return err
		}
		floats.Scale(scale, dst)
	}
	if err := solve(dst, dst); err != nil {
		return err
	}
	for k, step := range s.steps {
		linalg.AddScaled(dst, amounts[k]-linalg.Dot(s.changes[k], dst)/s.products[k], step)
	}
	return nil
}

// A secantHessian is the corrected metric on a working set, as a [proximal.Hessian]: a base, plus
// and minus terms of rank one. An image holds the base's product, and then each term's share.
type secantHessian struct {
	diagonal []float64
	formed   *mat.SymDense // the rest of the base, with both triangles; or nil
	terms    int           // added and subtracted by turns
	vectors  []float64     // a row of terms for each coordinate
}

func (h *secantHessian) ImageSize() int { return len(h.diagonal) + h.terms }

func (h *secantHessian) row(k int) []float64 { return h.vectors[k*h.terms:][:h.terms] }

func (h *secantHessian) Add(image []float64, k int, amount float64) {
	order := len(h.diagonal)
	if image[k] += amount * h.diagonal[k]; h.formed != nil {
		formedHessian{h.formed}.Add(image[:order], k, amount)
	}
	shares, row := image[order:][:h.terms], h.row(k)
	for t := 1; t < len(row); t += 2 {
		shares[t-1] += amount * row[t-1]
		shares[t] -= amount * row[t]
	}
}

func (h *secantHessian) Read(image []float64, k int) float64 {
	return image[k] + linalg.Dot(h.row(k), image[len(h.diagonal):])
}

func (h *secantHessian) at(k, l int) (entry float64) {
	if h.formed != nil {
		entry = h.formed.At(k, l)
	}
	if k == l {
		entry += h.diagonal[k]
	}
	left, right := h.row(k), h.row(l)
	for t := 1; t < len(left); t += 2 {
		entry += left[t-1]*right[t-1] - left[t]*right[t]
	}
	return entry
}

func (h *secantHessian) Form(dst *mat.SymDense, list []int) {
	for a, k := range list {
		for b, l := range list[a:] {
			dst.SetSym(a, a+b, h.at(k, l))
		}
	}
}

func (h *secantHessian) Seconds(coordinates int) (product, forming float64) {
	order, length := float64(coordinates), float64(100+3*h.terms)
	if h.formed != nil {
		length += float64(len(h.diagonal))
	}
	return order * length * 0.15e-9, order * order * float64(4+h.terms) * 0.5e-9
}

// correct adds BFGS's two terms for each secant, as far as it lies in the set. The penalty is not
// part of this Hessian, so it is taken out of the changes.
func (h *secantHessian) correct(s *secants, unknowns []int, l2 []float64) {
	h.terms = 2 * len(s.steps)
	h.vectors = sized(h.vectors, len(unknowns)*h.terms)
	clear(h.vectors)
	image, step := make([]float64, h.ImageSize()), make([]float64, len(unknowns))
	change, product := make([]float64, len(unknowns)), make([]float64, len(unknowns))
	for t := range s.steps {
		clear(image)
		for k, j := range unknowns {
			step[k], change[k] = s.steps[t][j], s.changes[t][j]-l2[j]*s.steps[t][j]
			h.Add(image, k, step[k])
		}
		for k := range product {
			product[k] = h.Read(image, k)
		}
		// Unknowns that have left the set had a share in the change, which must be small.
		const mostLeftOut = 0.1
		inside := linalg.Dot(step, step) >= (1-mostLeftOut)*linalg.Dot(s.steps[t], s.steps[t])
		measured, modelled := linalg.Dot(step, change), linalg.Dot(step, product)
		if !inside || !(measured > 1e-8*modelled && modelled > 0) {
			continue
		}
		measured, modelled = 1/math.Sqrt(measured), 1/math.Sqrt(modelled)
		for k := range unknowns {
			h.row(k)[2*t], h.row(k)[2*t+1] = change[k]*measured, product[k]*modelled
		}
	}
}

// aimOnWorkingSet is aim for an l1 penalty or bounds.
func (r *passRun) aimOnWorkingSet() (move, error) {
	h, order := &r.model, len(r.unknowns)
	if clear(r.step); order == 0 {
		return move{}, nil
	}
	if err := r.room.cover("rsn's working set", passSetBytes(order, r.secants.most)); err != nil {
		return move{}, err
	}
	h.diagonal = sized(h.diagonal, order)
	if r.hessian != nil {
		r.formBase()
	} else {
		r.guessBase()
	}
	h.correct(&r.secants, r.unknowns, r.l2)
	for k, j := range r.unknowns {
		r.coordinates[k].Slope, r.coordinates[k].Curvature = r.here.gradient[j], max(h.at(k, k), 1e-10*h.diagonal[k])
	}
	forcing := 0.05
	if r.hessian != nil {
		forcing = 1e-4
	}
	if err := r.solver.Minimize(h, r.coordinates, forcing, 0); err != nil {
		return move{}, err
	}
	for k, j := range r.unknowns {
		r.step[j] = r.coordinates[k].To - r.coordinates[k].From
	}
	return r.line(), nil
}

// formBase borrows the storage that the next pass may form a Hessian in.
func (r *passRun) formBase() {
	h, order, spare := &r.model, len(r.unknowns), r.hessian.forming
	spare.reset(order)
	h.formed = spare.matrix
	for k, j := range r.unknowns {
		for l, i := range r.unknowns {
			spare.storage[k*order+l] = r.hessian.matrix.At(j, i)
		}
		h.diagonal[k] = r.hessian.least(r.damping) + r.hessian.floor*r.hessian.matrix.At(j, j)
	}
}

// guessBase takes the curvature that the last step has met, since the columns are standardized.
func (r *passRun) guessBase() {
	curvature := max(r.curvature/float64(r.shape.Width), 1e-100)
	if last := len(r.secants.steps) - 1; last >= 0 {
		step, square, product := r.secants.steps[last], 0.0, 0.0
		for _, j := range r.unknowns {
			change := r.secants.changes[last][j] - r.l2[j]*step[j]
			square, product = square+change*change, product+change*step[j]
		}
		if product > 0 && finite(square/product) {
			curvature = square / product
		}
	}
	for k := range r.model.diagonal {
		r.model.diagonal[k] = curvature
	}
}
