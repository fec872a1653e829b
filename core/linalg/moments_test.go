package linalg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func randomWeights(rows int) []float64 {
	weights := normals(seeded(7), rows)
	for i, w := range weights {
		weights[i] = max(w+0.5, 0)
	}
	weights[0], weights[1] = 0, 1
	return weights
}

func TestMomentsAgreeWithGonum(t *testing.T) {
	const rows, cols = 9001, 13
	for _, value := range []float64{0, 2.5} {
		m := randomElements(seeded(1), rows, cols, 0.6, value)
		for _, weights := range [][]float64{nil, randomWeights(rows)} {
			wantMean, wantDeviation := make([]float64, cols), make([]float64, cols)
			for j := range cols {
				wantMean[j], wantDeviation[j] = stat.PopMeanStdDev(mat.Col(nil, j, m), weights)
			}
			bothForms(t, m, func(t *testing.T, a Matrix) {
				atEachLevel(t, func(t *testing.T) {
					mean, deviation, err := Moments(a, weights)
					require.NoError(t, err)
					requireClose(t, wantMean, mean, 1e-12, "mean")
					requireClose(t, wantDeviation, deviation, 1e-12, "deviation")
					for _, threads := range []int{1, 2, 7} {
						withThreads(threads, func() {
							otherMean, otherDeviation, _ := Moments(a, weights)
							require.Equal(t, mean, otherMean)
							require.Equal(t, deviation, otherDeviation)
						})
					}
				})
			})
		}
	}
}

func TestMomentsOfHardColumns(t *testing.T) {
	const rows = 3000
	noise, weights := normals(seeded(1), rows), randomWeights(rows)
	for i, v := range noise {
		noise[i] = math.Round(v*1024) / 1024 // so that an offset rounds nothing
	}
	noiseMean, noiseDeviation := stat.PopMeanStdDev(noise, weights)
	cases := [][2]float64{{1.7e9, 1}, {0, 1e200}, {0, 1e-200}, {0, 3e307}, {0, 1e-305}, {0x1p700, 0x1p670}, {0x1p-700, 0x1p-730}}
	m := mat.NewDense(rows, len(cases), nil)
	m.Apply(func(i, j int, _ float64) float64 { return cases[j][0] + cases[j][1]*noise[i] }, m)
	bothForms(t, m, func(t *testing.T, a Matrix) {
		atEachLevel(t, func(t *testing.T) {
			mean, deviation, err := Moments(a, weights)
			require.NoError(t, err)
			for j, c := range cases {
				assert.InDelta(t, 1, mean[j]/(c[0]+c[1]*noiseMean), 1e-11, c)
				assert.InDelta(t, noiseDeviation, deviation[j]/c[1], 1e-13, c)
			}
		})
	})
}

func TestMomentsWhenTheSampledRowsAreOutliers(t *testing.T) {
	column, weights := []float64{1e9, 1, 1e9, 2, 1e9, 3}, []float64{1e-40, 1, 1e-40, 1, 1e-40, 1}
	bothForms(t, mat.NewDense(len(column), 1, column), func(t *testing.T, a Matrix) {
		mean, deviation, err := Moments(a, weights)
		require.NoError(t, err)
		requireClose(t, []float64{2, math.Sqrt(2.0 / 3)}, append(mean, deviation...), 1e-14, "moments")
	})
}

func TestMomentsOfConstantColumnsAreExact(t *testing.T) {
	const rows = 1001
	weights := randomWeights(rows)
	for _, constants := range [][]float64{{0.1, 0, -1e300, 3e-310}, {0.3, 0}} {
		m := mat.NewDense(rows, len(constants), nil)
		m.Apply(func(i, j int, _ float64) float64 {
			if weights[i] == 0 {
				return float64(i%2) * 0.3
			}
			return constants[j]
		}, m)
		bothForms(t, m, func(t *testing.T, a Matrix) {
			mean, deviation, err := Moments(a, weights)
			require.NoError(t, err)
			assert.Equal(t, constants, mean)
			assert.Equal(t, make([]float64, len(constants)), deviation)
		})
	}
}

func TestMomentsRefuseBadInput(t *testing.T) {
	const rows = 50
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		m := randomElements(seeded(1), rows, 11, 0.5, 1)
		m.Set(16, 9, bad)
		m.Set(40, 2, bad)
		weightless := filled(rows, 1)
		weightless[16], weightless[40] = 0, 0
		bothForms(t, m, func(t *testing.T, a Matrix) {
			atEachLevel(t, func(t *testing.T) {
				for _, weights := range [][]float64{nil, weightless} {
					_, _, err := Moments(a, weights)
					require.ErrorContains(t, err, "row 16, column 9")
				}
			})
		})
	}
	a := denseOf(t, mat.NewDense(2, 1, nil), 0)
	for message, weights := range map[string][]float64{
		"1 weights for 2 rows": {1}, "row 1 has weight -1": {1, -1}, "weight NaN": {math.NaN(), 1}, "every weight is 0": {0, 0},
	} {
		_, _, err := Moments(a, weights)
		require.ErrorContains(t, err, message)
	}
}
