package tcs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

type ownLoss func(y, z float64) (value, slope, curvature float64)

func (ownLoss) Name() string        { return "own" }
func (ownLoss) Check(float64) error { return nil }

func (l ownLoss) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i, score := range z {
		values[i], slopes[i], curvatures[i] = l(y[i], score)
	}
}

func poisson(y, z float64) (value, slope, curvature float64) {
	mean := math.Exp(z)
	return mean - y*z, mean - y, mean
}

func huber(y, z float64) (value, slope, curvature float64) {
	if math.Abs(z-y) < 1 {
		return (z - y) * (z - y) / 2, z - y, 1
	}
	return math.Abs(z-y) - 0.5, math.Copysign(1, z-y), 0
}

func squaredHinge(y, z float64) (value, slope, curvature float64) {
	if short := 1 - y*z; short > 0 {
		return short * short / 2, -short * y, 1
	}
	return 0, 0, 0
}

// Heavy tails make damped steps overshoot, and these losses have rows with no
// curvature, or no loss at all, that come to life later.
func TestConvergesOnHeavyTails(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for name, loss := range map[string]glm.Loss{
		"logistic": glm.Logistic{}, "Huber": ownLoss(huber), "squared hinge": ownLoss(squaredHinge),
	} {
		for _, c := range []struct {
			n  int
			l2 float64
		}{{60, 1e-3}, {1500, 1}} {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				for seed := range uint64(12) {
					const d = 30
					rng := rand.New(rand.NewPCG(seed, 2))
					a, y := mat.NewDense(c.n, d, nil), make([]float64, c.n)
					for i := range y {
						common := 3 * rng.NormFloat64()
						for j := range d {
							a.Set(i, j, (common+rng.NormFloat64())*math.Exp(2*rng.NormFloat64()))
						}
						y[i] = math.Copysign(1, a.At(i, 0)-a.At(i, 1)+2*rng.NormFloat64())
					}
					p, err := glm.New(a, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{L2: c.l2}})
					require.NoError(t, err)
					requireConverges(t, p, core.Settings{Seed: seed, Start: farStart(p, seed, 5)})
				}
			})
		}
	}
}

func TestHuberWithHardlyAnyCurvedRows(t *testing.T) {
	for _, c := range []struct {
		n, d int
		l2   float64
	}{{500, 10, 0}, {30, 100, 1e-8}} {
		rng := rand.New(rand.NewPCG(1, 3))
		a, y := mat.NewDense(c.n, c.d, nil), make([]float64, c.n)
		a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
		for i := range y {
			y[i] = 1e6 * (a.At(i, 0) + rng.NormFloat64())
		}
		p, err := glm.New(a, y, glm.Options{Loss: glm.Huber{}, Penalty: &glm.Penalty{L2: c.l2}})
		require.NoError(t, err)
		requireConverges(t, p, core.Settings{MaxPasses: 200})
	}
}
