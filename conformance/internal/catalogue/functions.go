package catalogue

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

func finiteSums() []Entry {
	return []Entry{
		smoothMedian(seeded(70), 40, 5, allDerivatives).entry("sum").representative(),
		smoothMedian(seeded(71), 24, 4, gradientOnly).entry("sum-gradient-only"),
		smoothMedian(seeded(72), 12, 3, valuesOnly).entry("sum-values-only"),
		constrainedMedian().entry("sum-l1-bounds"),
		barriers().entry("sum-restricted-domain"),
		ripples().entry("sum-non-convex"),
	}
}

func objectives() []Entry {
	return []Entry{quadratic().entry("quadratic"), rosenbrock().representative()}
}

// distances returns the terms √(1 + ‖w − pᵢ‖²) for random points pᵢ. They are
// strictly convex, yet an undamped Newton step overshoots them.
func distances(s source, n, d int) []function {
	terms := make([]function, n)
	for i, point := range s.normalRows(n, d) {
		terms[i] = func(w, gradient, hessian []float64) float64 {
			away := floats.SubTo(make([]float64, d), w, point)
			length := math.Sqrt(1 + floats.Dot(away, away))
			for j := range len(hessian) / d {
				hessian[j*d+j] += 1 / length
			}
			return addRidge(away, length, 1/length, -1/(length*length*length), gradient, hessian)
		}
	}
	return terms
}

func smoothMedian(s source, n, d int, given derivatives) closureProblem {
	c := closureProblem{terms: distances(s, n, d), given: given, answer: s.uniforms(d, 0.2, 0.5), start: filled(d, -3)}
	return c.planted(make([]float64, d))
}

// constrainedMedian has an unknown in each state that l1 and bounds allow.
func constrainedMedian() closureProblem {
	const l1, l2 = 0.1, 0.05
	inf := math.Inf(1)
	unknowns := []struct{ answer, lower, upper, push float64 }{
		{0.7, -inf, inf, l1},
		{-0.4, -1, 1, -l1},
		{0, -inf, inf, l1 / 2},
		{0, -1, 1, -l1 / 2},
		{0.3, 0.3, inf, l1 - 0.2},
		{0.6, -inf, 0.6, l1 + 0.2},
		{-0.2, -0.2, -0.2, 0.1},
	}
	c := closureProblem{terms: distances(seeded(73), 40, len(unknowns))}
	var gradient []float64
	for _, u := range unknowns {
		c.answer = append(c.answer, u.answer)
		c.penalty = append(c.penalty, penaltyTerm{l1, l2, u.lower, u.upper})
		gradient = append(gradient, -u.push-l2*u.answer) // push is the subgradient of l1 and the bounds
	}
	return c.planted(gradient)
}

// barriers is defined only where every unknown is positive, and the Newton step
// from its start leaves that region.
func barriers() closureProblem {
	const n, d = 30, 4
	s := seeded(74)
	c := closureProblem{answer: s.uniforms(d, 0.2, 1), start: filled(d, 8)}
	for range n {
		weights, mixture := s.uniforms(d, 0.5, 1.5), s.uniforms(d, 0.1, 1)
		c.terms = append(c.terms, func(w, gradient, hessian []float64) float64 {
			mixed := floats.Dot(mixture, w)
			value := addRidge(mixture, -math.Log(mixed), -1/mixed, 1/(mixed*mixed), gradient, hessian)
			for j, weight := range weights {
				value += addRidge(axis(d, j), -weight*math.Log(w[j]), -weight/w[j], weight/(w[j]*w[j]), gradient, hessian)
			}
			return value
		})
	}
	return c.planted(make([]float64, d))
}

func axis(d, j int) []float64 {
	direction := make([]float64, d)
	direction[j] = 1
	return direction
}

// ripples sums t² + 3 sin² t over independent directions. That curves down at
// the start, but is stationary only at t = 0.
func ripples() closureProblem {
	const n, d = 30, 3
	s := seeded(75)
	directions := [d][]float64{{1, 0.5, 0}, {0, 1, 0.5}, {0, 0, 1}}
	answer := []float64{1.2, 0.9, 1.6}
	c := closureProblem{answer: answer}
	for range n {
		weights, tilt := s.uniforms(d, 0.5, 1.5), s.normals(d, 0.5)
		c.terms = append(c.terms, func(w, gradient, hessian []float64) float64 {
			value := addRidge(tilt, 1+floats.Dot(tilt, w), 1, 0, gradient, nil)
			for j, direction := range directions {
				t, weight := floats.Dot(direction, w)-floats.Dot(direction, answer), weights[j]
				sin, cos := math.Sincos(t)
				value += addRidge(direction, weight*(t*t+3*sin*sin), weight*(2*t+6*sin*cos), weight*(8-12*sin*sin), gradient, hessian)
			}
			return value
		})
	}
	return c.planted(make([]float64, d))
}

func quadratic() closureProblem {
	const d = 8
	s := seeded(76)
	directions, answer := s.normalRows(2*d, d), s.uniforms(d, -2, 2)
	return closureProblem{answer: answer, terms: []function{func(w, gradient, hessian []float64) float64 {
		value := 1.0
		for _, direction := range directions {
			t := floats.Dot(direction, w) - floats.Dot(direction, answer)
			value += addRidge(direction, t*t/2, t, 1, gradient, hessian)
		}
		return value
	}}}
}

func rosenbrock() Entry {
	valley := func(w, gradient, hessian []float64) float64 {
		across, along := w[1]-w[0]*w[0], w[0]-1
		if hessian != nil {
			hessian[0] -= 400 * across
		}
		return addRidge([]float64{-2 * w[0], 1}, 100*across*across, 200*across, 200, gradient, hessian) +
			addRidge([]float64{1, 0}, along*along, 2*along, 2, gradient, hessian)
	}
	e := closureProblem{terms: []function{valley}, start: []float64{-1.2, 1}, answer: []float64{1, 1}}.entry("rosenbrock")
	e.reference.objectiveFloor = 0.01 // a minimum of 0, and six digits of X give 1e-12
	return e
}
