package glm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func diagnose(t *testing.T, p *glm.Problem) glm.Diagnosis {
	t.Helper()
	d, err := p.Diagnose(minimize(t, p))
	require.NoError(t, err)
	return d
}

func TestLaterDependentColumnsAreLeftOut(t *testing.T) {
	for _, loss := range everyLoss {
		s := newStudy(loss)
		padded := s.with(func(row []float64) []float64 {
			return []float64{7, row[0], 1.7e9 - row[0]/3, row[1], 0, 0.1*row[0] + 0.7*row[1] + 5}
		})
		d := diagnose(t, padded.pose(t))
		assert.Equal(t, glm.Diagnosis{Constant: []int{0, 4}, Dependent: []int{2, 5}, Digits: 12}, d, loss.Name())

		want, got := s.infer(t, ""), padded.infer(t, "")
		assert.Equal(t, []int{1, 3}, got.Columns)
		assert.Equal(t, want.ResidualDF, got.ResidualDF)
		assert.True(t, mat.EqualApprox(want.Covariance, got.Covariance, 1e-10), loss.Name())
		for _, column := range []int{0, 2, 4, 5} {
			assert.Zero(t, got.Coefficients[0][column].Value)
			assert.True(t, math.IsNaN(got.Coefficients[0][column].StdError))
		}
	}
}

func TestAPointKeepsTheScoresOfAnyModel(t *testing.T) {
	s := newStudy(glm.Squared{}).with(func(row []float64) []float64 {
		return []float64{row[0], row[0] + 1e-5*row[1], 2*row[1] - 1, row[0] * row[0], 3 * row[0]}
	})
	p, w := s.pose(t), []float64{1, -2, 3, 0.5, 4}
	x, err := p.Point(glm.Model{Coefficients: [][]float64{w}, Intercepts: []float64{2}})
	require.NoError(t, err)
	require.Len(t, x, 4)
	model, err := p.Model(x)
	require.NoError(t, err)
	for _, row := range s.rows {
		assert.InDelta(t, floats.Dot(row, w)+2, floats.Dot(row, model.Coefficients[0])+model.Intercepts[0], 1e-8)
	}
}

// Rows 0 and 1 are the same in one case, so that no columns span the rows.
func TestWideDataKeepsTheEarliestColumns(t *testing.T) {
	const n, d = 13, 90
	for _, repeated := range []int{0, 1} {
		rng := rand.New(rand.NewPCG(1, 1))
		x, weights, w := mat.NewDense(n, d, normals(rng, n*d)), slices.Repeat([]float64{2}, n), normals(rng, d)
		x.SetCol(3, mat.Col(nil, 1, x))
		x.SetRow(repeated, x.RawRowView(0))
		weights[n-1] = 0
		p, err := glm.New(x, normals(rng, n), glm.Options{Loss: glm.Squared{}, Weights: weights})
		require.NoError(t, err)
		dependent := []int{3}
		for j := n - 1 - repeated; j < d; j++ {
			dependent = append(dependent, j)
		}
		assert.Equal(t, dependent, diagnose(t, p).Dependent)

		point, err := p.Point(glm.Model{Coefficients: [][]float64{w}, Intercepts: []float64{2}})
		require.NoError(t, err)
		model, err := p.Model(point)
		require.NoError(t, err)
		for i := range n - 1 {
			row := x.RawRowView(i)
			assert.InDelta(t, floats.Dot(row, w)+2, floats.Dot(row, model.Coefficients[0])+model.Intercepts[0], 1e-8)
		}
	}
}

func TestABoundKeepsADependentColumn(t *testing.T) {
	s := newStudy(glm.Squared{}).with(func(row []float64) []float64 { return []float64{row[0], -row[0], row[1], row[1]} })
	s.options.Upper = []float64{0, math.Inf(1), math.Inf(1), math.Inf(1)}
	p := s.pose(t)
	d, err := p.Diagnose(make([]float64, p.Dim()))
	require.NoError(t, err)
	assert.Equal(t, []int{1, 3}, d.Dependent)
	assert.Equal(t, 4, p.Dim(), "only the copy of the free column goes")
}

func TestColumnsThatShareAHugeCellAreNotDependent(t *testing.T) {
	s := newStudy(glm.Squared{})
	s.rows[1] = []float64{1e16, 1e16}
	p := s.pose(t)
	d, err := p.Diagnose(make([]float64, p.Dim()))
	require.NoError(t, err)
	assert.Empty(t, d.Dependent)
}

// The columns are u and u + 2⁻ᵏv, all exact, and y is u + v plus a part orthogonal to both.
func TestNearlyDependentColumnsKeepTheirDigits(t *testing.T) {
	for _, c := range []struct{ gap, leastDigits, mostDigits float64 }{{0x1p-10, 9, 12}, {0x1p-27, 6, 9}, {0x1p-40, 2, 5.9}} {
		var cells, y []float64
		starts := []int{0}
		var columns []int32
		for i := range 64 {
			u, v, noise := float64(i%2), float64(i/2%2), float64(i/4%2*2-1)
			if y = append(y, u+v+noise); u != 0 {
				cells, columns = append(cells, u), append(columns, 0)
			}
			cells, columns = append(cells, u+c.gap*v), append(columns, 1)
			starts = append(starts, len(cells))
		}
		sparse, err := linalg.NewSparse(64, 2, starts, columns, cells)
		require.NoError(t, err)
		for _, x := range []mat.Matrix{sparse, mat.DenseCopyOf(sparse)} {
			p, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}})
			require.NoError(t, err)
			in, err := p.Infer(minimize(t, p), glm.InferOptions{})
			require.NoError(t, err)
			assert.InEpsilon(t, 1/c.gap, in.Coefficients[0][1].Value, 1e-12)
			assert.InEpsilon(t, math.Sqrt(64.0/61)/4/c.gap, in.Coefficients[0][1].StdError, 1e-12)
			digits := diagnose(t, p).Digits
			assert.True(t, c.leastDigits <= digits && digits <= c.mostDigits, "%g digits at a gap of %g", digits, c.gap)
		}
	}
}

// So many products are not worth compensating, and go through a sweep.
func TestManyNearlyDependentColumns(t *testing.T) {
	const n, d = 2500, 150
	rng := rand.New(rand.NewPCG(2, 2))
	x, w, y := mat.NewDense(n, d, normals(rng, n*d)), normals(rng, d), make([]float64, n)
	for i := range y {
		row := x.RawRowView(i)
		floats.Scale(1e-7, row)
		floats.AddConst(rng.NormFloat64(), row)
		y[i] = floats.Dot(row, w)
	}
	p, err := glm.New(x, y, glm.Options{Loss: glm.Squared{}})
	require.NoError(t, err)
	model, err := p.Model(minimize(t, p))
	require.NoError(t, err)
	assert.InDeltaSlice(t, w, model.Coefficients[0], 1e-6)
}

func TestAPenaltyLeavesOnlyConstantsToFind(t *testing.T) {
	s := study{rows: [][]float64{{1, 1, 5}, {2, 2, 5}}, y: []float64{0, 1}, options: glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L2: 1}}}
	d := diagnose(t, s.pose(t))
	assert.Equal(t, [][]int{nil, {2}, nil}, [][]int{d.Separating, d.Constant, d.Dependent})
	assert.True(t, math.IsNaN(d.Digits))
}

// hasMinimum decides by Stiemke's lemma: the normals of the constraints must add up to zero with positive weights.
func hasMinimum(t *testing.T, s study) bool {
	var normals [][]float64
	classes := slices.Compact(slices.Sorted(slices.Values(s.y)))
	for i, row := range s.rows {
		row = append(slices.Clone(row), 1)
		if s.options.Loss == (glm.Poisson{}) {
			if normals = append(normals, row); s.y[i] > 0 {
				normals = append(normals, floats.ScaleTo(make([]float64, len(row)), -1, row))
			}
			continue
		}
		own := slices.Index(classes, s.y[i])
		for other := range classes {
			normal := make([]float64, len(classes)*len(row))
			floats.Add(normal[own*len(row):][:len(row)], row)
			floats.Sub(normal[other*len(row):][:len(row)], row)
			if other != own {
				normals = append(normals, normal)
			}
		}
	}
	// The weights are 1 plus the first variables, and the last ones take up what is left over.
	d, n := len(normals[0]), len(normals)
	a, b, costs := mat.NewDense(d, n+2*d, nil), make([]float64, d), make([]float64, n+2*d)
	for i, normal := range normals {
		a.SetCol(i, normal)
		floats.Sub(b, normal)
	}
	basic := make([]int, d)
	for j := range d {
		b[j] += 1e-8 * math.Sqrt(float64(j+2)) // keeps the simplex method off degenerate corners
		sign := math.Copysign(1, b[j])
		a.Set(j, n+j, sign)
		a.Set(j, n+d+j, -sign)
		costs[n+j], costs[n+d+j], basic[j] = 1, 1, n+j
	}
	left, _, err := lp.Simplex(costs, a, b, 1e-9, basic)
	require.NoError(t, err)
	return left < 1e-4
}

func TestSeparationAgreesWithLinearProgramming(t *testing.T) {
	rng, verdicts := rand.New(rand.NewPCG(3, 3)), map[bool]int{}
	for trial := range 300 {
		s := study{options: glm.Options{Loss: []glm.Loss{glm.Logistic{}, glm.Softmax{}, glm.Poisson{}}[trial%3]}}
		for i := range 8 + rng.IntN(16) {
			row := []float64{float64(rng.IntN(3)), float64(rng.IntN(3)), float64(rng.IntN(5))}
			target := min(max(math.Round((row[0]-row[1])/2+rng.NormFloat64()/2+0.2), 0), float64(1+trial%3%2))
			if i < 2 {
				target = float64(i)
			}
			s.rows, s.y = append(s.rows, row), append(s.y, target)
		}
		p, separated := s.pose(t), !hasMinimum(t, s)
		verdicts[separated]++
		x := make([]float64, p.Dim())
		require.Equal(t, separated, separates(t, p, x), "trial %d, from zero", trial)

		p = s.pose(t)
		x = minimize(t, p)
		_, err := core.Assess(p, x, 0.5) // which may rule separation out
		require.NoError(t, err)
		require.Equal(t, separated, separates(t, p, x), "trial %d", trial)
		if d, err := p.Diagnose(x); assert.NoError(t, err) && separated {
			assert.False(t, hasMinimum(t, s.with(func(row []float64) (named []float64) {
				for _, column := range d.Separating {
					named = append(named, row[column])
				}
				return named
			})), "trial %d: the columns must suffice", trial)
		}
	}
	assert.Greater(t, min(verdicts[true], verdicts[false]), 50)
}

func TestOnlyAnOverlapOfNothingIsSeparation(t *testing.T) {
	for _, overlap := range []float64{1e-3, 1e-8, 1e-12, 0} {
		s := study{y: []float64{0, 0, 1, 1, 0, 1, 0, 1}, options: glm.Options{Loss: glm.Logistic{}}}
		for i, v := range []float64{-2, -1, 1, 1e15, overlap, -overlap, overlap, -overlap} {
			u := []float64{3, -1, 2, 0, 0.25, 0.25, -0.5, -0.5}[i]
			s.rows = append(s.rows, []float64{v + u, u})
		}
		p := s.pose(t)
		assert.Equal(t, overlap == 0, separates(t, p, make([]float64, p.Dim())), "overlap %g", overlap)
	}
}

func TestWhatHoldsASeparatingColumn(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		options   glm.Options
		separated bool
	}{
		{glm.Options{}, true},
		{glm.Options{Lower: []float64{0, -inf}}, true},
		{glm.Options{Upper: []float64{5, inf}}, false},
		{glm.Options{Penalty: &glm.Penalty{L1: 1e-12}}, false},
		{glm.Options{NoIntercept: true}, false},
		{glm.Options{Weights: []float64{1, 1, 1, 1, 1e-9}}, false},
		{glm.Options{Loss: glm.SquaredHinge{}}, false},
	} {
		s := study{rows: [][]float64{{1, 0}, {2, 0}, {3, 0}, {4, 0}, {9, 0}}, y: []float64{0, 0, 1, 1, 0}, options: c.options}
		if s.options.Loss == nil {
			s.options.Loss = glm.Logistic{}
		}
		if s.options.Weights == nil {
			s.options.Weights = []float64{1, 1, 1, 1, 0}
		}
		p := s.pose(t)
		assert.Equal(t, c.separated, separates(t, p, make([]float64, p.Dim())), "%+v", c.options)
	}
}

func separates(t *testing.T, p *glm.Problem, x []float64) bool {
	reason, err := p.Separation(t.Context(), x, math.Inf(1))
	require.NoError(t, err)
	return reason != ""
}

// Two rows are the same but for their class, and every column is needed to separate the others.
func TestAPointThatSeparatesAllButTiesNeedsNoSearch(t *testing.T) {
	const n, d, effort = 1200, 300, 48 // far too little for a search of all columns
	for _, overlap := range []bool{false, true} {
		rng := rand.New(rand.NewPCG(4, 4))
		x, y := mat.NewDense(n, d, normals(rng, n*d)), make([]float64, n)
		for i := range y {
			row := x.RawRowView(i)
			y[i] = float64(i % 2)
			floats.AddConst((2*y[i]-1-floats.Sum(row))/d, row)
			if overlap && i < d/2 {
				y[i] = 1 - y[i]
			}
		}
		floats.AddConst(-floats.Sum(x.RawRowView(0))/d, x.RawRowView(0))
		x.SetRow(1, x.RawRowView(0))
		p, err := glm.New(x, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}})
		require.NoError(t, err)
		point, err := p.Point(glm.Model{Coefficients: [][]float64{slices.Repeat([]float64{20}, d)}, Intercepts: []float64{0.3}})
		require.NoError(t, err)
		reason, err := p.Separation(t.Context(), point, effort)
		require.NoError(t, err)
		assert.Equal(t, overlap, reason == "", reason)
	}
}
