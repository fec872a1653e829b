package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm"
)

// A population is a model with known coefficients, from which rows can be drawn.
type population struct {
	name  string
	loss  glm.Loss
	truth [][]float64 // a row for each score; softmax's add up to zero
	label func(rng *rand.Rand, scores []float64) float64
}

func populations() []population {
	return []population{
		{"linear", glm.Squared{}, [][]float64{{-4, -3, -2, -1, 0, 1, 2, 3, 4, 5}},
			func(rng *rand.Rand, z []float64) float64 { return z[0] + rng.NormFloat64() }},
		{"logistic", glm.Logistic{}, [][]float64{slices.Repeat([]float64{1}, 10)},
			func(rng *rand.Rand, z []float64) float64 { return drawClass(rng, []float64{0, z[0]}) }},
		{"softmax", glm.Softmax{}, [][]float64{{1, 0, -1, 0.5, 0}, {-1, 1, 0, 0, -0.5}, {0, -1, 1, -0.5, 0.5}}, drawClass},
	}
}

// drawClass picks the first of exponential clocks to ring, whose rates are softmax's odds.
func drawClass(rng *rand.Rand, scores []float64) float64 {
	waits := make([]float64, len(scores))
	for k, score := range scores {
		waits[k] = rng.ExpFloat64() * math.Exp(-score)
	}
	return float64(floats.MinIdx(waits))
}

// draw returns normal rows whose principal deviations fall evenly from 1 to the
// least. Their axes are turned at random, so scaling the columns does not undo that.
func (p population) draw(rng *rand.Rand, n int, least float64) (*mat.Dense, []float64) {
	d := len(p.truth[0])
	var qr mat.QR
	var axes, x, scores mat.Dense
	qr.Factorize(normals(rng, d, d))
	qr.QTo(&axes)
	x.Product(normals(rng, n, d), mat.NewDiagDense(d, floats.Span(make([]float64, d), least, 1)), &axes)
	scores.Mul(&x, mat.NewDense(len(p.truth), d, slices.Concat(p.truth...)).T())
	y := make([]float64, n)
	for i := range y {
		y[i] = p.label(rng, scores.RawRowView(i))
	}
	return &x, y
}

func normals(rng *rand.Rand, rows, columns int) *mat.Dense {
	values := make([]float64, rows*columns)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return mat.NewDense(rows, columns, values)
}

// startAt returns coefficients at that distance from the truth, in a random direction.
func (p population) startAt(rng *rand.Rand, distance float64) [][]float64 {
	start := normals(rng, 1, len(p.truth)*len(p.truth[0])).RawRowView(0)
	floats.AddScaledTo(start, slices.Concat(p.truth...), distance/floats.Norm(start, 2), start)
	return slices.Collect(slices.Chunk(start, len(p.truth[0])))
}

func (p population) squaredError(m glm.Model) float64 {
	distance := floats.Distance(slices.Concat(m.Coefficients...), slices.Concat(p.truth...), 2)
	return distance * distance
}
