package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// A task is a logistic regression as the papers pose it: no intercept, a penalty
// of weight 1/n, and the columns as they are.
type task struct {
	name   string
	load   func(*lab) (mat.Matrix, []float64, error)
	l1     bool    // in place of l2
	scaled bool    // as the command would
	start  float64 // of every coefficient
}

func (t task) withScaling() task {
	t.name, t.scaled = t.name+", scaled", true
	return t
}

func (t task) from(start float64) task {
	t.name, t.start = fmt.Sprintf("from %g", start), start
	return t
}

// thinned keeps about so many rows of sparse data, evenly spaced.
func (t task) thinned(rows int) task {
	whole := t.load
	t.load = func(l *lab) (mat.Matrix, []float64, error) {
		x, y, err := whole(l)
		if err != nil {
			return nil, nil, err
		}
		_, d := x.Dims()
		starts, columns, values, labels := []int{0}, []int32{}, []float64{}, []float64{}
		for i := 0; i < len(y); i += max(len(y)/rows, 1) {
			for j := range d {
				if value := x.At(i, j); value != 0 {
					columns, values = append(columns, int32(j)), append(values, value)
				}
			}
			starts, labels = append(starts, len(values)), append(labels, y[i])
		}
		thin, err := linalg.NewSparse(len(labels), d, starts, columns, values)
		return thin, labels, err
	}
	return t
}

func (t task) withL1() task {
	t.name, t.l1 = t.name+", l1", true
	return t
}

func (t task) pose(x mat.Matrix, y []float64) (core.Problem, error) {
	penalty := glm.Penalty{L2: 1 / float64(len(y))}
	if t.l1 {
		penalty = glm.Penalty{L1: penalty.L2}
	}
	p, err := glm.New(x, y, glm.Options{Loss: glm.Logistic{}, Penalty: &penalty, NoIntercept: true})
	if err != nil || t.scaled {
		return p, err
	}
	return newUnscaled(x, p)
}

// public is a file of the data folder. The lower half of the labels' range is one class, and the rest the other.
func public(name, path string, options dataset.Options) task {
	return task{name: name, load: func(l *lab) (mat.Matrix, []float64, error) {
		data, err := dataset.Read(l.ctx, []string{filepath.Join(l.data, path)}, options)
		if err != nil {
			return nil, nil, err
		}
		labels := mat.NewVecDense(len(data.Y), data.Y)
		middle := (mat.Min(labels) + mat.Max(labels)) / 2
		for i, label := range data.Y {
			data.Y[i] = math.Copysign(1, label-middle)
		}
		return data.X, data.Y, nil
	}}
}

func libsvm(name string) task { return public(name, filepath.Join("libsvm", name), dataset.Options{}) }

// toeplitz is the artificial data of "Sketched Newton-Raphson": normal columns of
// variance 1, whose correlation is c to the power of their distance, and as labels
// the signs of a noisy plane with alternating, fading coefficients.
func toeplitz(name string, rows, columns int, c float64) task {
	return task{name: name, load: func(l *lab) (mat.Matrix, []float64, error) {
		n, d, rng := max(l.fewer(rows), 20), max(l.fewer(columns), 5), rand.New(rand.NewPCG(1, 2))
		x, y := mat.NewDense(n, d, nil), make([]float64, n)
		for i := range n {
			cell, score, coefficient := rng.NormFloat64(), rng.NormFloat64(), 1.0
			for j := range d {
				x.Set(i, j, cell)
				score += coefficient * cell
				cell, coefficient = c*cell+math.Sqrt(1-c*c)*rng.NormFloat64(), -coefficient*math.Exp(-0.1)
			}
			y[i] = math.Copysign(1, score)
		}
		return x, y, nil
	}}
}

func correlated(c float64) task { return toeplitz(fmt.Sprintf("c = %g", c), 10_000, 50, c) }
