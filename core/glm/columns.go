package glm

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// columnScaling relates the data's columns to the design's. Its slices have an
// entry for each column that is kept.
type columnScaling struct {
	linalg.Transform
	total   int       // columns in the data
	spreads []float64 // the root mean square of each column of the design, the intercept's too

	targetCentre float64 // what the intercept's unknown leaves out
	targetsSeen  bool    // a stream keeps the centre of its first batch
}

func newColumnScaling(matrix linalg.Matrix, penalty Penalty, options Options) (columnScaling, error) {
	means, deviations, err := linalg.Moments(matrix, options.Weights)
	if err != nil {
		return columnScaling{}, cmp.Or(stored.Err(matrix), inputErrorf("data", "%v", err))
	}
	c := columnScaling{total: len(means)}
	c.Intercept = !options.NoIntercept
	c.Columns, c.Scale, c.spreads = make([]int, 0, c.total), linalg.NewVector(c.total)[:0], linalg.NewVector(c.total + 1)[:0]
	sample := stored.NewSample(matrix, sampleRows(matrix, options.Weights))
	for j, spread := range deviations {
		if !c.Intercept { // nothing could absorb a shift
			spread = math.Hypot(spread, means[j])
		}
		if lower, upper := options.bounds(j); spread == 0 && lower <= 0 && upper >= 0 {
			continue
		}
		// The penalty counts, so that a tiny column does not get a huge curvature from it.
		scale := nearestPowerOfTwo(math.Hypot(spread, math.Sqrt(penalty.L2)))
		if spread == 0 {
			spread = scale
		}
		c.Columns, c.Scale, c.spreads = append(c.Columns, j), append(c.Scale, scale), append(c.spreads, spread/scale)
		if c.Intercept {
			c.Centre = append(c.Centre, centreOf(sample, j, means[j]))
		}
	}
	if c.Intercept {
		c.spreads = append(c.spreads, 1)
	}
	if len(c.spreads) == 0 {
		return c, inputErrorf("data", "it has no feature other than zero, and the model has no intercept: there is nothing to fit")
	}
	return c, nil
}

const sampleSize = 15

// sampleRows returns a few rows of positive weight from all over the data.
func sampleRows(matrix linalg.Matrix, weights []float64) []int {
	n, _ := matrix.Dims()
	var rows []int
	for k := range sampleSize {
		for i := k * n / sampleSize; i < (k+1)*n/sampleSize; i++ {
			if weights == nil || weights[i] > 0 {
				rows = append(rows, i)
				break
			}
		}
	}
	return rows
}

// centreOf returns the mean, or else the sample's median if a few huge cells
// have pulled the mean far from the rest. Centred on that mean, the rest would
// look like a copy of the intercept.
func centreOf(sample stored.Sample, column int, mean float64) float64 {
	const far = 100
	var buffer [sampleSize]float64
	values := sample.AppendColumn(buffer[:0], column)
	slices.Sort(values)
	median, bulk := values[len(values)/2], values[len(values)*4/5]-values[len(values)/5]
	if math.Abs(mean-median) > far*cmp.Or(bulk, 1) { // most cells of a count or an indicator are equal
		return median
	}
	return mean
}

// nearestPowerOfTwo gives scales that round nothing, so that a coefficient at
// its bound comes back as exactly that bound. It returns 1 for 0.
func nearestPowerOfTwo(v float64) float64 {
	if v == 0 {
		return 1
	}
	fraction, exponent := math.Frexp(min(v, math.MaxFloat64))
	if fraction < math.Sqrt2/2 {
		exponent--
	}
	return math.Ldexp(1, min(max(exponent, -1022), 1022))
}

// scalePenalty restates the penalty and the bounds for the unknowns.
func (c *columnScaling) scalePenalty(penalty Penalty, options Options, width int) core.Penalty {
	perUnknown := func(wanted bool, intercept float64, of func(column int, scale float64) float64) []float64 {
		if !wanted {
			return nil
		}
		values := make([]float64, len(c.spreads)*width)
		for at := range values {
			values[at] = intercept
			if j := at / width; j < len(c.Columns) {
				values[at] = of(c.Columns[j], c.Scale[j])
			}
		}
		return values
	}
	return core.Penalty{
		L1:    perUnknown(penalty.L1 > 0, 0, func(_ int, s float64) float64 { return min(penalty.L1/s, math.MaxFloat64/2) }),
		L2:    perUnknown(penalty.L2 > 0, 0, func(_ int, s float64) float64 { return penalty.L2 / s / s }),
		Lower: perUnknown(options.Lower != nil, math.Inf(-1), func(j int, s float64) float64 { return options.Lower[j] * s }),
		Upper: perUnknown(options.Upper != nil, math.Inf(1), func(j int, s float64) float64 { return options.Upper[j] * s }),
	}
}
