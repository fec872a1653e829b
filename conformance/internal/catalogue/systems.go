package catalogue

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func linearSystems() []Entry {
	return []Entry{
		linear(seeded(80), 8, 8).entry("linear-square"),
		banded(seeded(81), 30, nothing).givenAs(asMatrix).entry("linear-sparse"),
		overdetermined(),
		linear(seeded(83), 4, 9).judgedByResiduals().entry("linear-underdetermined"),
		lowRank(seeded(84), 8, 5).entry("linear-rank-deficient"),
		linear(seeded(85), 40, 5).withNoise(seeded(185), 0.5).entry("linear-least-squares"),
	}
}

func nonlinearSystems() []Entry {
	return []Entry{
		monotone(seeded(86), 6, cube).entry("system-dense"),
		monotone(seeded(87), 6, cube).givenAs(byRows).entry("system-dense-rows"),
		monotone(seeded(88), 5, cube).givenAs(residualsOnly).entry("system-residuals-only"),
		banded(seeded(89), 30, cube).entry("system-sparse"),
		banded(seeded(90), 30, cube).givenAs(byRows).entry("system-sparse-rows").representative(),
		banded(seeded(91), 12, cube).givenAs(residualsOnly).entry("system-sparse-residuals-only"),
		banded(seeded(92), 12, cube).givenAs(productsOnly).entry("system-products-only"),
		ridges(seeded(93), 80, 5, rising).givenAs(byRows).entry("system-overdetermined"),
		ridges(seeded(94), 3, 7, rising).judgedByResiduals().entry("system-underdetermined"),
		decay(seeded(95)).entry("system-least-squares").representative(),
	}
}

func awkwardSystems() []Entry {
	spread := []float64{1e-9, 1, 1e9, 1e-9, 1e9}
	return []Entry{
		powellSingular().entry("system-singular-root"),
		powellBadlyScaled().entry("system-badly-scaled"),
		monotone(seeded(96), 5, cube).withRowScaled(2, 1e-20).entry("system-tiny-equation"),
		monotone(seeded(97), 5, cube).from(1).inUnits(spread).entry("system-unscaled"),
		monotone(seeded(98), 5, cube).from(1).inUnits(spread).givenAs(residualsOnly).entry("system-unscaled-residuals-only"),
		monotone(seeded(99), 5, cube).from(1e4).entry("system-far-start"),
		ridges(seeded(100), 3, 3, arctangent).from(30).entry("system-far-start-flat"),
		single(squareRoot, 0).withRoot(0).entry("system-root-infinite-slope"),
		single(square, 0).withRoot(0).entry("system-root-zero-slope"),
		single(square, 0).withRoot(2).entry("system-start-zero-slope"),
		logarithms(seeded(101)).entry("system-restricted-domain"),
		single(square, 3).shifted([]float64{-1}).entry("system-no-root"),
		single(square, 3).shifted([]float64{-1}).withRowScaled(0, 1e-20).entry("system-no-root-tiny"),
		single(fading, 0).entry("system-no-root-fading"),
	}
}

func overdetermined() Entry { return linear(seeded(82), 60, 6).entry("linear-overdetermined") }

var largeSystem = sync.OnceValue(func() Entry { return ridges(seeded(102), 1<<13, 32, rising).entry("system-large") })

// A curve is a function of one number, with its derivative.
type curve func(t float64) (value, slope float64)

func nothing(float64) (value, slope float64)      { return 0, 0 }
func straight(t float64) (value, slope float64)   { return t, 1 }
func square(t float64) (value, slope float64)     { return t * t, 2 * t }
func cube(t float64) (value, slope float64)       { return t * t * t, 3 * t * t }
func rising(t float64) (value, slope float64)     { return t + t*t*t/10, 1 + 0.3*t*t }
func arctangent(t float64) (value, slope float64) { return math.Atan(t), 1 / (1 + t*t) }
func squareRoot(t float64) (value, slope float64) { return math.Sqrt(t), 0.5 / math.Sqrt(t) }
func logarithm(t float64) (value, slope float64)  { return math.Log(t), 1 / t }
func fading(t float64) (value, slope float64)     { return math.Exp(-t), -math.Exp(-t) }

// along returns the equation c(direction·x) = 0.
func (c curve) along(direction []float64) equation {
	return func(x, gradient []float64) float64 {
		value, slope := c(floats.Dot(direction, x))
		return addRidge(direction, value, slope, 0, gradient, nil)
	}
}

// sum adds up the left sides of equations.
func sum(parts ...equation) equation {
	return func(x, gradient []float64) (value float64) {
		for _, part := range parts {
			value += part(x, gradient)
		}
		return value
	}
}

func dot(direction ...float64) equation { return curve(straight).along(direction) }

// withRandomRoot plants a root with no entry near 0, so that each has six digits to ask for.
func (s source) withRandomRoot(d int, equations []equation) system {
	answer := s.uniforms(d, 0.3, 1.2)
	for j := 1; j < d; j += 2 {
		answer[j] *= -1
	}
	return system{equations: equations, start: make([]float64, d), answer: answer}.planted()
}

// ridges has the equations c(aᵢ·x) = bᵢ. If c rises, they fix Ax, and with it x where m ≥ d.
func ridges(s source, m, d int, c curve) system {
	var equations []equation
	for _, row := range s.normalRows(m, d) {
		equations = append(equations, c.along(row))
	}
	return s.withRandomRoot(d, equations)
}

func linear(s source, m, d int) system { return ridges(s, m, d, straight).givenAs(asMatrix) }

// lowRank is in small whole numbers and eighths, so that no rounding raises its rank or makes it inconsistent.
func lowRank(s source, d, rank int) system {
	whole := func(n int) []float64 {
		values := s.normals(n, 2)
		for i, v := range values {
			values[i] = math.Round(v)
		}
		return values
	}
	var a mat.Dense
	a.Mul(mat.NewDense(d, rank, whole(d*rank)), mat.NewDense(rank, d, whole(d*rank)))
	product := system{start: make([]float64, d), answer: whole(d), given: asMatrix, ambiguous: true}
	floats.Scale(0.125, product.answer)
	for i := range d {
		product.equations = append(product.equations, dot(a.RawRowView(i)...))
	}
	return product.planted()
}

// monotone is (I + K)x + c(x) = b with K skew. For a c that never falls, its one root is regular.
func monotone(s source, d int, c curve) system {
	mixing := s.normalRows(d, d)
	var equations []equation
	for i := range d {
		row := axis(d, i)
		for j := range row {
			row[j] += mixing[i][j] - mixing[j][i]
		}
		equations = append(equations, sum(dot(row...), c.along(axis(d, i))))
	}
	return s.withRandomRoot(d, equations)
}

// banded is Ax + c(x) = b with A tridiagonal and dominant, which is monotone too.
func banded(s source, d int, c curve) system {
	var equations []equation
	var pattern [][]int
	for i := range d {
		row, columns := make([]float64, d), []int{}
		for j := max(i-1, 0); j <= min(i+1, d-1); j++ {
			row[j], columns = -s.Float64(), append(columns, j)
		}
		row[i] = 2.5
		equations, pattern = append(equations, sum(dot(row...), c.along(axis(d, i)))), append(pattern, columns)
	}
	b := s.withRandomRoot(d, equations)
	b.pattern = pattern
	return b
}

// single is the equation c(x) = 0, with no answer.
func single(c curve, start float64) system {
	return system{equations: []equation{c.along([]float64{1})}, start: []float64{start}}
}

func (s system) withRoot(root float64) system {
	s.answer = []float64{root}
	return s.planted().judgedByResiduals()
}

func (s system) judgedByResiduals() system {
	s.ambiguous = true
	return s
}

func (s system) from(start float64) system {
	s.start = filled(len(s.start), start)
	return s
}

func (s system) withRowScaled(i int, factor float64) system {
	unscaled := s
	s.equations = slices.Clone(s.equations)
	s.equations[i] = func(x, gradient []float64) float64 {
		return addRidge(unscaled.gradient(i, x), factor*unscaled.equations[i](x, nil), factor, 0, gradient, nil)
	}
	return s
}

// inUnits multiplies each unknown by its unit.
func (s system) inUnits(units []float64) system {
	d, plain := len(units), s
	s.start, s.answer = floats.MulTo(make([]float64, d), s.start, units), floats.MulTo(make([]float64, d), s.answer, units)
	s.equations = slices.Clone(s.equations)
	for i, e := range s.equations {
		s.equations[i] = func(x, gradient []float64) float64 {
			y := floats.DivTo(make([]float64, d), x, units)
			return addRidge(floats.DivTo(make([]float64, d), plain.gradient(i, y), units), e(y, nil), 1, 0, gradient, nil)
		}
	}
	return s
}

// withNoise adds noise that is orthogonal to the Jacobian at the root, which so becomes the least-squares point.
func (s system) withNoise(from source, deviation float64) system {
	m, d := len(s.equations), len(s.answer)
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(mat.NewDense(m, d, s.jacobian(s.answer)))
	qr.QTo(&q)
	var noise mat.VecDense
	noise.MulVec(q.Slice(0, m, d, m), mat.NewVecDense(m-d, from.normals(m-d, deviation)))
	s.noisy = true
	return s.shifted(noise.RawVector().Data)
}

// decay fits a·exp(−bt) + c to noisy points.
func decay(s source) system {
	fit := system{start: []float64{1, 0.5, 0}, answer: []float64{2.5, 1.3, 0.5}}
	for _, t := range s.uniforms(40, 0, 4) {
		fit.equations = append(fit.equations, func(x, gradient []float64) float64 {
			left := math.Exp(-x[1] * t)
			return addRidge([]float64{left, -x[0] * t * left, 1}, x[0]*left+x[2], 1, 0, gradient, nil)
		})
	}
	return fit.planted().withNoise(s, 0.1)
}

// logarithms is monotone where every unknown is positive, and the Newton step from its start leaves that region.
func logarithms(s source) system {
	const d = 3
	logs := system{start: filled(d, 20), answer: s.uniforms(d, 0.3, 1.2)}
	for i := range d {
		coupling := make([]float64, d)
		coupling[(i+1)%d], coupling[(i+2)%d] = 0.01, -0.01
		logs.equations = append(logs.equations, sum(curve(logarithm).along(axis(d, i)), dot(coupling...)))
	}
	return logs.planted()
}

// powellSingular has a Jacobian of rank 2 at its root, to which Newton's method only halves the distance.
func powellSingular() system {
	root5, root10 := math.Sqrt(5), math.Pow(10, 0.25)
	return system{start: []float64{3, -1, 0, 1}, answer: make([]float64, 4), ambiguous: true, equations: []equation{
		dot(1, 10, 0, 0), dot(0, 0, root5, -root5),
		curve(square).along([]float64{0, 1, -2, 0}), curve(square).along([]float64{root10, 0, 0, -root10}),
	}}
}

// powellBadlyScaled has a second root, with the unknowns exchanged.
func powellBadlyScaled() system {
	product := func(x, gradient []float64) float64 {
		return addRidge([]float64{x[1], x[0]}, 1e4*x[0]*x[1], 1e4, 0, gradient, nil)
	}
	return system{
		equations: []equation{product, sum(curve(fading).along(axis(2, 0)), curve(fading).along(axis(2, 1)))},
		start:     []float64{0, 1}, answer: []float64{1.0981593296998e-5, 9.1061467398665}, ambiguous: true,
	}.shifted([]float64{1, 1.0001})
}
