package linalg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestNewDesignChecksTheTransform(t *testing.T) {
	a := denseOf(t, mat.NewDense(2, 2, nil), 0)
	for message, transform := range map[string]Transform{
		"column 2 is outside":                  {Columns: []int{2}},
		"column 0 follows column 1":            {Columns: []int{1, 0}},
		"1 centres and 2 scales for 2 columns": {Centre: []float64{0}},
		"column 1 has centre NaN":              {Centre: []float64{0, math.NaN()}},
		"column 1 has scale 0":                 {Columns: []int{1}, Scale: []float64{0}},
		"column 0 has scale +Inf":              {Scale: []float64{math.Inf(1), 1}},
	} {
		_, err := NewDesign(a, transform)
		require.ErrorContains(t, err, message)
	}
	_, err := NewDesign(nil, Transform{})
	require.ErrorContains(t, err, "nil")
}

func TestDesignKeepsThePrecisionOfHardColumns(t *testing.T) {
	const rows, cols = 500, 40
	random := seeded(1)
	for _, c := range [][2]float64{{1.7e9, 1}, {0, 1e200}, {0, 1e-200}, {1e205, 1e200}} {
		m := randomElements(random, rows, cols, 0.05, 0)
		for i := range rows {
			m.Set(i, 3, c[0]+c[1]*m.At(i, 3))
		}
		bothForms(t, m, func(t *testing.T, a Matrix) {
			mean, deviation, err := Moments(a, nil)
			require.NoError(t, err)
			transform := Transform{Centre: mean, Scale: deviation, Intercept: true}
			d := designOf(t, a, transform)
			assert.LessOrEqual(t, d.NonZeros(), a.NonZeros()+2*rows)
			for _, width := range []int{1, 3} {
				r := newTrial(random, d, nil, width, true)
				r.run(t, d).requireClose(t, r.expect(formed(m, transform)))
			}
		})
	}
}

func TestCentredConstantColumnIsExactlyZero(t *testing.T) {
	const rows, cols, column = 300, 30, 4
	random := seeded(1)
	for _, constant := range []float64{0.1, 1.7e9, 1e250} {
		m := randomElements(random, rows, cols, 0.1, 0)
		m.SetCol(column, filled(rows, constant))
		transform := Transform{Centre: normals(random, cols), Intercept: true}
		transform.Centre[column] = constant
		bothForms(t, m, func(t *testing.T, a Matrix) {
			d := designOf(t, a, transform)
			for _, width := range []int{1, 2} {
				r := newTrial(random, d, nil, width, true)
				got, n, j := r.run(t, d), r.cols*width, column*width
				got.requireClose(t, r.expect(formed(m, transform)))
				assert.Equal(t, 1.0, got.product[j])
				for l := range n {
					require.Equal(t, 1.0, got.gram[min(j, l)*n+max(j, l)])
				}
			}
		})
	}
}

func TestDesignOfAnInterceptAlone(t *testing.T) {
	const rows = 70
	m := randomElements(seeded(1), rows, 3, 0.5, 0)
	transform := Transform{Columns: []int{}, Intercept: true}
	dense, err := NewDense(rows, 0, 0, nil)
	require.NoError(t, err)
	sparse, err := NewSparse(rows, 0, make([]int, rows+1), nil, nil)
	require.NoError(t, err)
	atEachLevel(t, func(t *testing.T) {
		for _, a := range []Matrix{dense, sparse, denseOf(t, m, 0), sparseOf(t, m)} {
			d, empty := designOf(t, a, transform), designOf(t, a, Transform{Columns: []int{}})
			for _, width := range []int{1, 3} {
				r := newTrial(seeded(2), d, nil, width, true)
				r.run(t, d).requireClose(t, r.expect(formed(m, transform)))

				s := Sweep{Width: width, X: []float64{}, Product: []float64{}, Gram: new(mat.SymDense), Visit: func(b *Block) error {
					assert.Equal(t, make([]float64, len(b.Rows)*width), b.Scores)
					fill(b.Weights, 1)
					return nil
				}}
				require.NoError(t, empty.Sweep(&s))
			}
		}
	})
}

func TestDesignNoticesEqualValues(t *testing.T) {
	m := randomElements(seeded(1), 200, 100, 0.05, 0.25)
	oneHot, dense := designOf(t, sparseOf(t, m), Transform{Columns: []int{1, 5, 7}}), designOf(t, denseOf(t, m, 0), Transform{})
	assert.Nil(t, oneHot.source.(*sparseSource).csr.Values)
	assert.Positive(t, oneHot.GramCost())
	assert.Less(t, oneHot.GramCost(), dense.GramCost())
}
