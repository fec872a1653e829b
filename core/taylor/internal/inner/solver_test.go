package inner

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

type quadratic struct {
	point, gradient []float64
	hessian         *mat.SymDense
}

func (q *quadratic) Point() []float64       { return q.point }
func (q *quadratic) Gradient() []float64    { return q.gradient }
func (q *quadratic) Hessian() *mat.SymDense { return q.hessian }

// place moves q to x, given its gradient at another point.
func (q *quadratic) place(x, from, gradient []float64) {
	var change mat.VecDense
	change.MulVec(q.hessian, mat.NewVecDense(len(x), floats.SubTo(make([]float64, len(x)), x, from)))
	q.point, q.gradient = slices.Clone(x), floats.AddTo(make([]float64, len(x)), gradient, change.RawVector().Data)
}

// planted returns a model with strongly correlated unknowns, at zero, whose
// minimum with the penalty is known because its optimality conditions were solved backwards.
func planted(rng *rand.Rand, d int, smooth bool) (*quadratic, core.Penalty, []float64) {
	factor := mat.NewDense(d, 2*d, nil)
	for k := range 2 * d {
		common := rng.NormFloat64()
		for j := range d {
			factor.Set(j, k, common+rng.NormFloat64()/30)
		}
	}
	q := &quadratic{hessian: &mat.SymDense{}}
	q.hessian.SymOuterK(1/float64(d), factor)

	penalty := core.Penalty{L2: slices.Repeat([]float64{1e-4}, d)}
	if !smooth {
		penalty.L1, penalty.Upper = slices.Repeat([]float64{0.1}, d), slices.Repeat([]float64{2}, d)
	}
	answer, gradient := make([]float64, d), make([]float64, d)
	for j := range d {
		l1, l2 := penalty.Weights(j)
		switch kind := rng.IntN(3); {
		case smooth || kind == 0:
			answer[j] = rng.Float64()*3 - 1.5
			gradient[j] = -l2*answer[j] - math.Copysign(l1, answer[j])
		case kind == 1:
			gradient[j] = l1 * (rng.Float64()*1.8 - 0.9)
		default:
			answer[j] = 2
			gradient[j] = -l2*2 - l1 - 0.05
		}
	}
	q.place(make([]float64, d), answer, gradient)
	return q, penalty, answer
}

func never() error { return nil }

func TestExactSolveFindsThePlantedMinimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		d := 1 + rng.IntN(40)
		q, penalty, answer := planted(rng, d, trial%4 == 0)
		solver := NewSolver(q, penalty, never)
		target, err := solver.Minimize(make([]float64, d), true)
		require.NoError(t, err)
		require.InDeltaSlice(t, answer, target, 1e-7, "trial %d", trial)
		for j, want := range answer {
			if want == 0 || want == 2 {
				require.Equal(t, want, target[j], "zeros and bounds are exact")
			}
		}
		x := mat.NewVecDense(d, answer)
		rise := floats.Dot(q.gradient, answer) + mat.Inner(x, q.hessian, x)/2 + penalty.Value(answer)
		require.InDelta(t, -rise, solver.Decrease(), 1e-9)
	}
}

func TestInexactSolvesConvergeFast(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 40 {
		d := 10 + rng.IntN(60)
		q, penalty, answer := planted(rng, d, trial%2 == 0)
		solver := NewSolver(q, penalty, never)
		for step := range 25 {
			// A damping that fades makes the first factorization stale.
			target, err := solver.Minimize(slices.Repeat([]float64{math.Pow(0.1, float64(step))}, d), false)
			require.NoError(t, err)
			q.place(target, q.point, q.gradient)
		}
		require.InDeltaSlice(t, answer, q.point, 1e-7, "trial %d", trial)
	}
}

func TestAModelThatCurvesDownIsRefused(t *testing.T) {
	q := &quadratic{[]float64{1, 1}, []float64{1, 0}, mat.NewSymDense(2, []float64{1, 2, 2, 1})}
	for _, penalty := range []core.Penalty{{}, {L1: []float64{1e-3, 1e-3}}} {
		_, err := NewSolver(q, penalty, never).Minimize([]float64{0, 0}, true)
		assert.ErrorIs(t, err, ErrNotConvex)
	}
}

func TestLongSolvesCanBeInterrupted(t *testing.T) {
	q, penalty, _ := planted(rand.New(rand.NewPCG(3, 3)), 10, false)
	stop := errors.New("stop")
	_, err := NewSolver(q, penalty, func() error { return stop }).Minimize(make([]float64, 10), true)
	assert.ErrorIs(t, err, stop)
}
