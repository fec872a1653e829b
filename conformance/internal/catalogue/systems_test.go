package catalogue

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

func forEachSystem(t *testing.T, test func(*testing.T, system, core.System)) {
	t.Helper()
	for _, entry := range Entries() {
		in, err := entry.Pose()
		require.NoError(t, err)
		if s, ok := in.judge.(system); ok {
			t.Run(entry.Name, func(t *testing.T) { test(t, s, in.Problem.(core.System)) })
		}
	}
}

func namedSystem(t *testing.T, name string) system {
	t.Helper()
	in, err := named(t, name).Pose()
	require.NoError(t, err)
	return in.judge.(system)
}

func (s system) jacobianAt(x []float64) *mat.Dense {
	return mat.NewDense(len(s.equations), len(x), s.jacobian(x))
}

// ordinaryPoint is near the answer, in its units, and is no root.
func (s system) ordinaryPoint() []float64 {
	x := seeded(1).uniforms(len(s.start), 1.1, 1.3)
	for j, v := range s.answer {
		if v != 0 {
			x[j] *= v
		}
	}
	return x
}

func TestSystemsAreSolvedByTheirAnswers(t *testing.T) {
	forEachSystem(t, func(t *testing.T, s system, _ core.System) {
		if s.answer == nil {
			return
		}
		require.NoError(t, s.checkAnswer(s.answer))
		require.Error(t, s.checkAnswer(s.ordinaryPoint()))
		if !s.noisy {
			assert.Less(t, s.objective(s.answer), 1e-12)
			return
		}
		var gradient mat.VecDense
		gradient.MulVec(s.jacobianAt(s.answer).T(), mat.NewVecDense(len(s.equations), s.residuals(s.answer)))
		assert.Less(t, gradient.Norm(2), 1e-13)
		assert.Greater(t, s.objective(s.answer), 0.1)
		random := seeded(2)
		for trial := range 300 {
			x := random.normals(len(s.answer), math.Pow(0.1, float64(trial%4)))
			floats.Add(x, s.answer)
			require.Greater(t, s.objective(x), s.objective(s.answer), "at %v", x)
		}
	})
}

func TestAnswersAskedToSixDigitsAreRegular(t *testing.T) {
	forEachSystem(t, func(t *testing.T, s system, _ core.System) {
		if s.answer == nil || s.ambiguous {
			return
		}
		relative := s.jacobianAt(s.answer)
		for i := range s.equations {
			row := relative.RawRowView(i)
			floats.Mul(row, s.answer)
			floats.Scale(1/floats.Norm(row, 2), row)
		}
		assert.GreaterOrEqual(t, len(s.equations), len(s.answer))
		assert.Less(t, mat.Cond(relative, 2), 1e3)
	})
}

func TestJacobiansMatchDifferences(t *testing.T) {
	forEachSystem(t, func(t *testing.T, s system, _ core.System) {
		x := s.ordinaryPoint()
		direction := floats.MulTo(make([]float64, len(x)), x, seeded(3).uniforms(len(x), 0.5, 1))
		for i, e := range s.equations {
			along := func(step float64) float64 {
				return e(floats.AddScaledTo(make([]float64, len(x)), x, step, direction), nil)
			}
			terms := floats.MulTo(make([]float64, len(x)), s.gradient(i, x), direction)
			assert.InDelta(t, fd.Derivative(along, 0, &fd.Settings{Formula: fd.Central}), floats.Sum(terms), 1e-6*floats.Norm(terms, 1), "equation %d", i)
		}
	})
}

func TestEveryFormPosesTheSameSystem(t *testing.T) {
	forEachSystem(t, func(t *testing.T, s system, posed core.System) {
		x, m := s.ordinaryPoint(), len(s.equations)
		got := make([]float64, m)
		require.NoError(t, posed.Residuals(x, got))
		assert.InEpsilonSlice(t, s.residuals(x), got, 1e-10)

		jacobian, err := core.NewLinearizer(posed).At(x)
		require.NoError(t, err)
		var want, wantTransposed mat.VecDense
		want.MulVec(s.jacobianAt(x), mat.NewVecDense(len(x), x))
		jacobian.MulVec(got, x)
		assert.InEpsilonSlice(t, want.RawVector().Data, got, 1e-4)
		wantTransposed.MulVec(s.jacobianAt(x).T(), &want)
		transposed := make([]float64, len(x))
		jacobian.MulTransVec(transposed, want.RawVector().Data)
		assert.InEpsilonSlice(t, wantTransposed.RawVector().Data, transposed, 1e-4)
	})
}

func TestSystemsAreAsAwkwardAsClaimed(t *testing.T) {
	for name, want := range map[string]int{"linear-rank-deficient": 5, "system-singular-root": 2} {
		s := namedSystem(t, name)
		var svd mat.SVD
		require.True(t, svd.Factorize(s.jacobianAt(s.answer), mat.SVDNone))
		assert.Equal(t, want, svd.Rank(1e-12), name)
	}
	for name, want := range map[string]float64{"system-root-infinite-slope": math.Inf(1), "system-root-zero-slope": 0, "system-start-zero-slope": 0} {
		s := namedSystem(t, name)
		assert.Equal(t, []float64{want}, s.jacobian(s.start), name)
		assert.Equal(t, name == "system-start-zero-slope", s.objective(s.start) > 0, name)
	}
	afterFullStep := func(s system) []float64 {
		var step mat.VecDense
		require.NoError(t, step.SolveVec(s.jacobianAt(s.start), mat.NewVecDense(len(s.start), s.residuals(s.start))))
		return floats.SubTo(make([]float64, len(s.start)), s.start, step.RawVector().Data)
	}
	assert.Negative(t, slices.Min(afterFullStep(namedSystem(t, "system-restricted-domain"))))
	flat := namedSystem(t, "system-far-start-flat")
	assert.Greater(t, floats.Norm(afterFullStep(flat), 2), 10*floats.Norm(flat.start, 2))
}
