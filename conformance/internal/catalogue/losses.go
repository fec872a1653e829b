package catalogue

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raphson-solvers/raphson/core/glm"
)

// A family is a loss, with a way to draw targets for it.
type family struct {
	loss  glm.Loss // as the problem is told it
	width int

	// row returns the loss of a row's scores z, and writes its derivatives by
	// them: a vector and a square matrix.
	row  func(y float64, z, slopes, curvatures []float64) float64
	draw func(rng *rand.Rand, z []float64) float64
}

var squared = family{
	loss: glm.Squared{}, width: 1,
	row: func(y float64, z, slopes, curvatures []float64) float64 {
		slopes[0], curvatures[0] = z[0]-y, 1
		return (z[0] - y) * (z[0] - y) / 2
	},
	draw: func(rng *rand.Rand, z []float64) float64 { return z[0] + rng.NormFloat64()/2 },
}

// logistic has the labels −1 and 1.
var logistic = family{
	loss: glm.Logistic{}, width: 1,
	row: func(y float64, z, slopes, curvatures []float64) float64 {
		margin := y * z[0]
		slopes[0], curvatures[0] = -y*sigmoid(-margin), sigmoid(margin)*sigmoid(-margin)
		return max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))
	},
	draw: func(rng *rand.Rand, z []float64) float64 { return math.Copysign(1, sigmoid(z[0])-rng.Float64()) },
}

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// softmax has the labels 0, 1 and 2.
var softmax = family{
	loss: glm.Softmax{}, width: 3,
	row: func(y float64, z, slopes, curvatures []float64) float64 {
		top, total := slices.Max(z), 0.0
		for _, score := range z {
			total += math.Exp(score - top)
		}
		for k, score := range z {
			slopes[k] = math.Exp(score-top) / total
		}
		for k, p := range slopes {
			for l, q := range slopes {
				curvatures[k*len(z)+l] = -p * q
			}
			curvatures[k*len(z)+k] += p
		}
		slopes[int(y)]--
		return math.Log(total) + top - z[int(y)]
	},
	draw: func(rng *rand.Rand, z []float64) float64 {
		waits := make([]float64, len(z))
		for k, score := range z {
			waits[k] = rng.ExpFloat64() / math.Exp(score)
		}
		return float64(slices.Index(waits, slices.Min(waits)))
	},
}

var ownLoss = family{
	loss: poissonLoss{}, width: 1,
	row: func(y float64, z, slopes, curvatures []float64) float64 {
		var value [1]float64
		poissonLoss{}.Evaluate([]float64{y}, z, value[:], slopes, curvatures)
		return value[0]
	},
	draw: drawCount,
}

func drawCount(rng *rand.Rand, z []float64) float64 {
	count := 0.0
	for left := math.Exp(z[0]) - rng.ExpFloat64(); left > 0; left -= rng.ExpFloat64() {
		count++
	}
	return count
}

var poisson = family{loss: glm.Poisson{}, width: 1, row: ownLoss.row, draw: drawCount}

// gamma draws with the shape 3.
var gamma = family{
	loss: glm.Gamma{}, width: 1,
	row: func(y float64, z, slopes, curvatures []float64) float64 {
		ratio := y / math.Exp(z[0])
		slopes[0], curvatures[0] = 1-ratio, ratio
		return ratio - 1 - math.Log(ratio)
	},
	draw: func(rng *rand.Rand, z []float64) float64 {
		return math.Exp(z[0]) * (rng.ExpFloat64() + rng.ExpFloat64() + rng.ExpFloat64()) / 3
	},
}

// tweedie draws a count of claims, and adds up their costs.
func tweedie(p float64) family {
	return family{
		loss: glm.Tweedie{Power: p}, width: 1,
		row: func(y float64, z, slopes, curvatures []float64) float64 {
			rising, falling := math.Exp((2-p)*z[0]), y*math.Exp((1-p)*z[0])
			slopes[0], curvatures[0] = rising-falling, (2-p)*rising-(1-p)*falling
			return math.Pow(y, 2-p)/(1-p)/(2-p) - falling/(1-p) + rising/(2-p)
		},
		draw: func(rng *rand.Rand, z []float64) float64 {
			total := 0.0
			for range int(drawCount(rng, []float64{(2 - p) * z[0]})) {
				total += math.Exp((p-1)*z[0]) * rng.ExpFloat64()
			}
			return total
		},
	}
}

// huber draws an outlier in a tenth of the rows.
func huber(delta float64) family {
	return family{
		loss: glm.Huber{Delta: delta}, width: 1,
		row: func(y float64, z, slopes, curvatures []float64) float64 {
			residual := z[0] - y
			if math.Abs(residual) <= delta {
				return squared.row(y, z, slopes, curvatures)
			}
			slopes[0], curvatures[0] = math.Copysign(delta, residual), 0
			return delta * (math.Abs(residual) - delta/2)
		},
		draw: func(rng *rand.Rand, z []float64) float64 {
			if rng.IntN(10) == 0 {
				return z[0] + 10*rng.NormFloat64()
			}
			return z[0] + rng.NormFloat64()
		},
	}
}

// squaredHinge has the labels −1 and 1.
var squaredHinge = family{
	loss: glm.SquaredHinge{}, width: 1,
	row: func(y float64, z, slopes, curvatures []float64) float64 {
		if y*z[0] >= 1 {
			slopes[0], curvatures[0] = 0, 0
			return 0
		}
		slopes[0], curvatures[0] = 2*(z[0]-y), 2
		return (z[0] - y) * (z[0] - y)
	},
	draw: logistic.draw,
}

// poissonLoss stands for a loss of the user's own, which no method can know by name.
type poissonLoss struct{}

func (poissonLoss) Name() string { return "half Poisson deviance" }

func (poissonLoss) Check(y float64) error {
	if y < 0 {
		return fmt.Errorf("the count %g is negative", y)
	}
	return nil
}

func (poissonLoss) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i, score := range z {
		mean := math.Exp(score)
		values[i], slopes[i], curvatures[i] = mean-y[i]*score, mean-y[i], mean
		if y[i] > 0 {
			values[i] += y[i] * (math.Log(y[i]) - 1)
		}
	}
}
