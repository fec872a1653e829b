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

func forEachAnswer(t *testing.T, test func(*testing.T, *reference)) {
	t.Helper()
	for _, entry := range slices.Concat(Entries(), WellConditioned()) {
		if entry.reference != nil && entry.reference.answer != nil {
			t.Run(entry.Name, func(t *testing.T) { test(t, entry.reference) })
		}
	}
}

func named(t *testing.T, name string) Entry {
	t.Helper()
	i := slices.IndexFunc(Entries(), func(e Entry) bool { return e.Name == name })
	require.GreaterOrEqual(t, i, 0, "there is no problem %q", name)
	return Entries()[i]
}

// derivativesAt includes the l2 penalty. A step of units[j] in unknown j has a curvature of 1.
func (r *reference) derivativesAt(w []float64) (gradient, hessian, units []float64) {
	d := len(w)
	gradient, hessian, units = make([]float64, d), make([]float64, d*d), make([]float64, d)
	r.smooth(w, gradient, hessian)
	for j, term := range r.penalty {
		gradient[j] += term.l2 * w[j]
		hessian[j*d+j] += term.l2
		units[j] = 1 / math.Sqrt(hessian[j*d+j])
	}
	return gradient, hessian, units
}

// rise returns the objective's slope as one unknown leaves w in the direction ±1.
func (t penaltyTerm) rise(w, derivative, direction float64) float64 {
	switch {
	case direction > 0 && w == t.upper, direction < 0 && w == t.lower:
		return math.Inf(1)
	case w*direction < 0:
		return direction*derivative - t.l1
	}
	return direction*derivative + t.l1
}

func TestAnswersMeetTheOptimalityConditions(t *testing.T) {
	forEachAnswer(t, func(t *testing.T, r *reference) {
		gradient, _, units := r.derivativesAt(r.answer)
		kinks := 0
		for j, term := range r.penalty {
			w := r.answer[j]
			require.Equal(t, term.clamp(w), w)
			least := units[j] * min(term.rise(w, gradient[j], 1), term.rise(w, gradient[j], -1))
			if term.hasKinkAt(w) {
				kinks++
				assert.Greater(t, least, 1e-4, "%s is held too weakly to be asked for exactly", r.label(j))
			} else {
				assert.InDelta(t, 0, least, 1e-13, r.label(j))
			}
		}
		if !r.penalty.smooth() {
			assert.True(t, kinks >= 2 && kinks <= len(r.answer)-2, "%d of %d unknowns are held", kinks, len(r.answer))
		}
	})
}

func TestAnswersAreUniqueUnlessMarked(t *testing.T) {
	for _, entry := range Entries() {
		r := entry.reference
		if r == nil || r.answer == nil {
			continue
		}
		_, hessian, units := r.derivativesAt(r.answer)
		var free []int
		for j, term := range r.penalty {
			if !term.hasKinkAt(r.answer[j]) {
				free = append(free, j)
			}
		}
		scaled := mat.NewSymDense(len(free), nil)
		for a, i := range free {
			for b, j := range free {
				scaled.SetSym(a, b, hessian[i*len(units)+j]*units[i]*units[j])
			}
		}
		var eigen mat.EigenSym
		require.True(t, eigen.Factorize(scaled, false))
		values := eigen.Values(nil)
		assert.Greater(t, values[0], -1e-12, "%s is a saddle", entry.Name)
		flat := slices.IndexFunc(values, func(v float64) bool { return v > 1e-6 })
		assert.Equal(t, r.ambiguous, flat > centredDirections(t, entry), "%s is flat in %d directions", entry.Name, flat)
	}
}

// centredDirections counts the flat directions of softmax that a model's centring settles.
func centredDirections(t *testing.T, entry Entry) int {
	t.Helper()
	in, err := entry.Pose()
	require.NoError(t, err)
	shape := core.ShapeOf(in.Problem)
	switch {
	case shape.Width <= 1:
		return 0
	case entry.reference.penalty[0].l2 > 0:
		return 1
	}
	return shape.Unknowns / shape.Width
}

func TestDerivativesMatchDifferences(t *testing.T) {
	forEachAnswer(t, func(t *testing.T, r *reference) {
		_, _, units := r.derivativesAt(r.answer)
		d := len(units)
		direction := floats.MulTo(make([]float64, d), units, seeded(1).normals(d, 1/math.Sqrt(float64(d))))
		at := func(step float64) (value, slope, curvature float64) {
			gradient, hessian, v := make([]float64, d), make([]float64, d*d), mat.NewVecDense(d, direction)
			value = r.smooth(floats.AddScaledTo(make([]float64, d), r.answer, step, direction), gradient, hessian)
			return value, floats.Dot(gradient, direction), mat.Inner(v, mat.NewDense(d, d, hessian), v)
		}
		const step = 0.05 // off the answer, where a gradient that is wrong by a factor would still be zero
		_, slope, curvature := at(step)
		central := &fd.Settings{Formula: fd.Central}
		assert.InDelta(t, fd.Derivative(func(s float64) float64 { v, _, _ := at(s); return v }, step, central), slope, 1e-8)
		assert.InDelta(t, fd.Derivative(func(s float64) float64 { _, v, _ := at(s); return v }, step, central), curvature, 1e-8)
	})
}

func TestNewtonAgreesWithQR(t *testing.T) {
	m := seeded(1).correlated(squared, 100, 6, 0.999)
	design := mat.NewDense(100, 7, filled(700, 1))
	for i, row := range m.rows {
		copy(design.RawRowView(i), row)
	}
	var want mat.VecDense
	require.NoError(t, want.SolveVec(design, mat.NewVecDense(100, m.targets)))
	assert.InEpsilonSlice(t, want.RawVector().Data, m.entry("").reference.answer, 1e-10)
}

func TestSeparableHasNoMinimum(t *testing.T) {
	r := named(t, "logistic-separable").reference
	assert.Nil(t, r.answer)
	assert.Less(t, r.objective([]float64{200, 0, 0, 0}), 1e-40)
}

func TestStartsAreAsHardAsClaimed(t *testing.T) {
	ripples := ripples()
	hessian := make([]float64, 9)
	ripples.mean(make([]float64, 3), nil, hessian)
	assert.Negative(t, hessian[0])

	barriers := barriers()
	gradient, hessian, _ := barriers.entry("").reference.derivativesAt(barriers.start)
	assert.Negative(t, slices.Min(newtonPoint(barriers.start, gradient, hessian)))

	far, err := named(t, "logistic-far-start").Pose()
	require.NoError(t, err)
	farReference := far.judge.(*reference)
	gradient, hessian, _ = farReference.derivativesAt(far.coordinates(far.Start))
	overshot := newtonPoint(far.coordinates(far.Start), gradient, hessian)
	assert.Greater(t, farReference.objective(overshot), farReference.objective(far.coordinates(far.Start)))

	in, err := named(t, "logistic-start-at-answer").Pose()
	require.NoError(t, err)
	require.NoError(t, in.CheckAnswer(in.Start))
}

func TestKinksAreAskedForExactly(t *testing.T) {
	r := named(t, "sum-l1-bounds").reference
	moved := func(j int, by float64) error {
		w := slices.Clone(r.answer)
		w[j] += by
		return r.checkAnswer(w)
	}
	require.NoError(t, moved(0, 1e-8))
	require.ErrorContains(t, moved(2, 1e-300), "X[2] is 1e-300, want exactly 0")
	require.ErrorContains(t, moved(4, 1e-15), "want exactly 0.3")
	require.ErrorContains(t, moved(5, 1e-15), "want it between -Inf and 0.6")
}

func TestEveryInputIsWatchedAndNoneIsShared(t *testing.T) {
	var watched []string
	for _, entry := range Entries() {
		in, err := entry.Pose()
		require.NoError(t, err)
		before, err := core.Assess(in.Problem, filled(in.Problem.Dim(), 0.25), 0)
		for _, input := range slices.Backward(in.inputs) {
			if len(input.live) > 0 {
				watched = append(watched, input.name)
				floats.AddConst(1, input.live)
				input.live[0] = math.NaN()
				require.ErrorContains(t, in.CheckUnmodified(), input.name+"[0] is now NaN")
			}
		}
		again, poseErr := entry.Pose()
		require.NoError(t, poseErr, entry.Name)
		after, errAgain := core.Assess(again.Problem, filled(in.Problem.Dim(), 0.25), 0)
		assert.Equal(t, err, errAgain, entry.Name)
		assert.Equal(t, before, after, entry.Name)
	}
	assert.Subset(t, watched, []string{
		"data", "targets", "weights", "offsets", "lower bounds", "upper bounds", "right-hand side",
		"Penalty.L1", "Penalty.L2", "Penalty.Lower", "Penalty.Upper",
	})
}
