package catalogue

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
)

// A source draws one problem's data. Each has its own, so that adding a problem
// changes no other.
type source struct{ *rand.Rand }

func seeded(seed uint64) source { return source{rand.New(rand.NewPCG(seed, 1))} }

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func (s source) normals(n int, deviation float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = deviation * s.NormFloat64()
	}
	return values
}

func (s source) uniforms(n int, low, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*s.Float64()
	}
	return values
}

func (s source) normalRows(n, d int) [][]float64 {
	return slices.Collect(slices.Chunk(s.normals(n*d, 1), d))
}

// dense returns a model of independent normal columns.
func (s source) dense(f family, n, d int) *model { return s.model(f, s.normalRows(n, d)) }

// sparse returns a model whose entries are positive, so that centring would fill it.
func (s source) sparse(f family, n, d int) *model {
	const density = 0.25
	rows := s.normalRows(n, d)
	for _, row := range rows[1:] {
		for j := range row {
			row[j] = 0.5 + math.Abs(row[j])
			if s.Float64() > density {
				row[j] = 0
			}
		}
	}
	clear(rows[0])
	m := s.model(f, rows)
	m.sparse = true
	return m
}

// correlated returns a model in which each column has the given correlation with the one before.
func (s source) correlated(f family, n, d int, correlation float64) *model {
	rows := s.normalRows(n, d)
	for _, row := range rows {
		for j := 1; j < d; j++ {
			row[j] = correlation*row[j-1] + math.Sqrt(1-correlation*correlation)*row[j]
		}
	}
	return s.model(f, rows)
}

// model draws targets for the rows, and gives a classifier the usual l2 = 1/n.
func (s source) model(f family, rows [][]float64) *model {
	m := &model{family: f, rows: rows, targets: make([]float64, len(rows))}
	d := m.columns()
	truth, z := s.normals(f.width*d, 1.5/math.Sqrt(float64(d))), make([]float64, f.width)
	for i, row := range rows {
		for k := range z {
			z[k] = floats.Dot(row, truth[k*d:][:d]) + 0.4*float64(1-k)
		}
		m.targets[i] = f.draw(s.Rand, z)
	}
	switch f.loss.(type) {
	case glm.Logistic, glm.Softmax:
		m.penalty.L2 = 1 / float64(len(rows))
	}
	return m
}
