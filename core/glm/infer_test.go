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
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A study is data for an unpenalized fit.
type study struct {
	rows     [][]float64
	y        []float64
	clusters []int
	options  glm.Options
}

// newStudy comes from formulas, so that statsmodels could be given the same rows, repeated by their weights.
func newStudy(loss glm.Loss) study {
	s := study{options: glm.Options{Loss: loss}}
	for i := range 60 {
		v := float64(i)
		target := math.Floor(math.Exp(math.Sin(v) + math.Sin(v*v) + 0.5))
		switch loss.(type) {
		case glm.Logistic, glm.SquaredHinge:
			target = math.Floor(min(target, 2) / 2)
		case glm.Softmax:
			target = min(target, 2)
		case glm.Gamma:
			target++
		}
		s.rows, s.y = append(s.rows, []float64{math.Sin(v), float64(i * 7 % 5)}), append(s.y, target)
		s.clusters, s.options.Weights = append(s.clusters, i%7), append(s.options.Weights, float64(i%4))
		if loss != (glm.Softmax{}) {
			s.options.Offsets = append(s.options.Offsets, math.Cos(2*v)/4)
		}
	}
	return s
}

// with returns the study with each row altered.
func (s study) with(alter func(row []float64) []float64) study {
	s.rows = slices.Clone(s.rows)
	for i, row := range s.rows {
		s.rows[i] = alter(slices.Clone(row))
	}
	return s
}

func (s study) pose(t *testing.T) *glm.Problem {
	t.Helper()
	if s.options.Penalty == nil {
		s.options.Penalty = &glm.Penalty{}
	}
	p, err := glm.New(mat.NewDense(len(s.rows), len(s.rows[0]), slices.Concat(s.rows...)), s.y, s.options)
	require.NoError(t, err)
	return p
}

// minimize takes Newton steps on the loss alone, and halves those that raise it.
func minimize(t *testing.T, p *glm.Problem) []float64 {
	t.Helper()
	d, rows := p.Dim(), make([]int, p.Terms())
	for i := range rows {
		rows[i] = i
	}
	x, step, hessian := make([]float64, d), make([]float64, d), mat.NewSymDense(d, nil)
	for range 30 {
		value, err := p.EvaluateTerms(rows, x, step, hessian)
		require.NoError(t, err)
		var factor linalg.Cholesky
		require.True(t, factor.Factorize(hessian, slices.Repeat([]float64{1e-10}, d)))
		factor.Solve(step, step)
		for range 60 {
			trial := floats.SubTo(make([]float64, d), x, step)
			if lower, err := p.Evaluate(trial, nil); err == nil && lower <= value*(1+1e-14) {
				x = trial
				break
			}
			floats.Scale(0.5, step)
		}
	}
	return x
}

func (s study) infer(t *testing.T, errors glm.StdErrorKind) glm.Inference {
	t.Helper()
	p, options := s.pose(t), glm.InferOptions{Errors: errors}
	if errors == glm.Clustered {
		options.Clusters = s.clusters
	}
	in, err := p.Infer(minimize(t, p), options)
	require.NoError(t, err)
	return in
}

// columnsOf lists each class's coefficients and then its intercept.
func columnsOf(in glm.Inference) (values, errors []float64) {
	for k, row := range in.Coefficients {
		if in.Intercepts != nil {
			row = append(slices.Clone(row), in.Intercepts[k])
		}
		for _, e := range row {
			values, errors = append(values, e.Value), append(errors, e.StdError)
		}
	}
	return values, errors
}

func errorsOf(in glm.Inference) []float64 {
	_, errors := columnsOf(in)
	return errors
}

func statisticsOf(in glm.Inference) []float64 {
	return []float64{in.Deviance, in.NullDeviance, in.Dispersion, in.LogLikelihood, in.AIC}
}

// The figures are from statsmodels, but the likelihoods that have a dispersion follow R.
func TestInferenceMatchesStatsmodels(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		loss                                             glm.Loss
		values, classical, robust, clustered, statistics []float64
	}{
		{
			glm.Squared{},
			[]float64{2.51032384, -0.170304636, 2.23471833},
			[]float64{0.352886933, 0.175968522, 0.420014428},
			[]float64{0.43318191, 0.173330139, 0.471289553},
			[]float64{0.39329467, 0.264375911, 0.567097596},
			[]float64{437.621212, 700.928176, 5.03012888, -198.87395, 405.747901},
		},
		{
			glm.Logistic{},
			[]float64{3.49513123, -0.0230296868, -1.59509091},
			[]float64{0.724878043, 0.227219714, 0.646977832},
			[]float64{0.548890418, 0.240571759, 0.625068404},
			[]float64{0.368797301, 0.415746805, 1.07362618},
			[]float64{67.7795098, 119.165892, 1, -33.8897549, 73.7795098},
		},
		{
			glm.Poisson{},
			[]float64{1.98286356, -0.0891253995, 0.0958507347},
			[]float64{0.186144382, 0.0573440785, 0.174064094},
			[]float64{0.244244605, 0.074602383, 0.215272732},
			[]float64{0.405729176, 0.121524513, 0.327999397},
			[]float64{124.006747, 300.778675, 1, -146.382698, 298.765396},
		},
		{
			glm.Gamma{},
			[]float64{0.777837576, -0.0402727802, 1.04734232},
			[]float64{0.100925647, 0.0503269894, 0.120124107},
			[]float64{0.0917741563, 0.0504693701, 0.132110239},
			[]float64{0.0953407959, 0.0926929742, 0.209184151},
			[]float64{33.1350294, 64.6417055, 0.41144429, -159.212197, 326.424393},
		},
		{
			glm.Tweedie{},
			[]float64{1.52025265, -0.063557963, 0.31770443},
			[]float64{0.183982452, 0.0811138059, 0.199246948},
			[]float64{0.176049361, 0.0783561156, 0.209780819},
			[]float64{0.265350273, 0.133122811, 0.34712366},
			[]float64{145.263732, 262.419295, 1.3311919, nan, nan},
		},
	} {
		s, name := newStudy(c.loss), c.loss.Name()
		in := s.infer(t, "")
		values, errors := columnsOf(in)
		assert.InEpsilonSlice(t, c.values, values, 1e-8, name)
		assert.InEpsilonSlice(t, c.classical, errors, 1e-8, name)
		assert.InEpsilonSlice(t, c.statistics, statisticsOf(in), 1e-8, name)
		assert.Equal(t, []float64{3, 87, 89}, []float64{float64(in.Rank), in.ResidualDF, in.NullDF}, name)
		assert.InEpsilonSlice(t, c.robust, errorsOf(s.infer(t, glm.HC0)), 1e-8, name)
		assert.InEpsilonSlice(t, floats.ScaleTo(errors, math.Sqrt(90.0/87), c.robust), errorsOf(s.infer(t, glm.HC1)), 1e-8, name)
		assert.InEpsilonSlice(t, c.clustered, errorsOf(s.infer(t, glm.Clustered)), 1e-8, name)
	}
}

// The figures are MNLogit's, with its covariance carried over to classes that add up to zero.
func TestSoftmaxErrorsAreThoseOfTheModel(t *testing.T) {
	s := newStudy(glm.Softmax{})
	in := s.infer(t, "")
	assert.InEpsilonSlice(t, []float64{
		0.404755514, 0.145613534, 0.35833521, 0.312733755, 0.115022935, 0.319029226, 0.485825816, 0.157480087, 0.433704922,
	}, errorsOf(in), 1e-8)
	assert.InEpsilonSlice(t, []float64{
		0.294987213, 0.132075568, 0.333090954, 0.294901776, 0.129987695, 0.324910008, 0.32595983, 0.157767355, 0.415970866,
	}, errorsOf(s.infer(t, glm.HC0)), 1e-8)
	assert.InEpsilonSlice(t, []float64{137.713507, 196.445353, 1, -68.8567535, 149.713507}, statisticsOf(in), 1e-8)
	assert.Equal(t, 84.0, in.ResidualDF)
}

func TestTestsAndIntervals(t *testing.T) {
	in := newStudy(glm.Gamma{}).infer(t, "")
	e, student := in.Coefficients[0][1], distuv.StudentsT{Sigma: 1, Nu: 87}
	assert.InEpsilon(t, 2*student.Survival(math.Abs(e.Value/e.StdError)), e.P, 1e-10)
	assert.InEpsilon(t, e.Value+student.Quantile(0.975)*e.StdError, e.Upper, 1e-10)
	assert.InEpsilon(t, e.StdError*e.StdError, in.Covariance.At(1, 1), 1e-12)
	assert.Equal(t, 6.0, newStudy(glm.Gamma{}).infer(t, glm.Clustered).TestDF)

	e = newStudy(glm.Poisson{}).infer(t, "").Intercepts[0]
	assert.InEpsilon(t, e.Value-1.959963984540054*e.StdError, e.Lower, 1e-12)
}

func TestHuberHasTheSandwichOfAnMEstimate(t *testing.T) {
	// The location is 0, with three rows inside and slopes of −1, −½, 0, ½ and 1.
	s := study{rows: slices.Repeat([][]float64{{0}}, 5), y: []float64{-9, -0.5, 0, 0.5, 4}, options: glm.Options{Loss: glm.Huber{Delta: 1}}}
	in := s.infer(t, "")
	assert.Equal(t, glm.HC0, in.Errors)
	assert.InEpsilon(t, math.Sqrt(2.5)/3, in.Intercepts[0].StdError, 1e-12)
	assert.InEpsilon(t, in.Deviance, in.NullDeviance, 1e-12)
	assert.True(t, math.IsNaN(in.AIC))
}

func TestWithoutAnInterceptTheNullModelIsTheOffsets(t *testing.T) {
	s, want := newStudy(glm.Squared{}), 0.0
	s.options.NoIntercept = true
	for i, target := range s.y {
		residual := target - s.options.Offsets[i]
		want += s.options.Weights[i] * residual * residual
	}
	in := s.infer(t, "")
	assert.InEpsilon(t, want, in.NullDeviance, 1e-12)
	assert.Equal(t, []float64{88, 90}, []float64{in.ResidualDF, in.NullDF})
	assert.Nil(t, in.Intercepts)
}

var everyLoss = []glm.Loss{glm.Squared{}, glm.Logistic{}, glm.Softmax{}, glm.Poisson{}, glm.Gamma{}, glm.Tweedie{}, glm.Huber{}, glm.SquaredHinge{}}

func TestWeightsAreRepeatsInAnyOrder(t *testing.T) {
	for _, loss := range everyLoss {
		s, repeated := newStudy(loss), study{options: glm.Options{Loss: loss}}
		for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(len(s.y)) {
			for range int(s.options.Weights[i]) {
				repeated.rows, repeated.y = append(repeated.rows, s.rows[i]), append(repeated.y, s.y[i])
				if repeated.clusters = append(repeated.clusters, s.clusters[i]); s.options.Offsets != nil {
					repeated.options.Offsets = append(repeated.options.Offsets, s.options.Offsets[i])
				}
			}
		}
		s.rows[0], s.clusters[0] = []float64{1e6, -1e6}, 99 // its weight is zero
		for _, errors := range []glm.StdErrorKind{"", glm.HC1, glm.Clustered} {
			want, got := repeated.infer(t, errors), s.infer(t, errors)
			assert.InEpsilonSlice(t, errorsOf(want), errorsOf(got), 1e-9, "%s, %s", loss.Name(), errors)
			assert.InEpsilonSlice(t, statisticsOf(want), statisticsOf(got), 1e-9, loss.Name())
		}
	}
}

func TestShiftsAndUnitsHarmNoError(t *testing.T) {
	for _, loss := range everyLoss {
		s := newStudy(loss)
		moved := s.with(func(row []float64) []float64 { return []float64{row[0] * 3e-170, row[1] + 1.7e9} })
		for _, errors := range []glm.StdErrorKind{"", glm.Clustered} {
			want, got := s.infer(t, errors), moved.infer(t, errors)
			for k, row := range got.Coefficients {
				assert.InEpsilon(t, want.Coefficients[k][0].StdError, row[0].StdError*3e-170, 1e-9, loss.Name())
				assert.InEpsilon(t, want.Coefficients[k][1].Statistic, row[1].Statistic, 1e-9, loss.Name())
				assert.InEpsilon(t, 1.7e9*row[1].StdError, got.Intercepts[k].StdError, 1e-8, loss.Name())
			}
			assert.InEpsilonSlice(t, statisticsOf(want), statisticsOf(got), 1e-9, loss.Name())
		}
	}
}

func TestInvalidErrorsAreRefused(t *testing.T) {
	refusal := func(s study, options glm.InferOptions, move func(x []float64)) error {
		p := s.pose(t)
		x := minimize(t, p)
		if move != nil {
			move(x)
		}
		_, err := p.Infer(x, options)
		return err
	}
	plain, penalized, bounded := newStudy(glm.Poisson{}), newStudy(glm.Poisson{}), newStudy(glm.Poisson{})
	penalized.options.Penalty, bounded.options.Upper = &glm.Penalty{L2: 1e-3}, []float64{9, 9}
	line, none := [][]float64{{1}, {2}, {3}, {4}}, glm.InferOptions{}
	require.NoError(t, refusal(bounded, none, nil), "a bound that is not met changes nothing")
	bounded.options.Upper = []float64{0, 9}
	for want, err := range map[string]error{
		"the penalty biases":         refusal(penalized, none, nil),
		"column 0 (counting from 0)": refusal(bounded, none, func(x []float64) { x[0] = 0 }),
		"no minimum: optimality":     refusal(plain, none, func(x []float64) { x[1] += 0.01 }),
		"no likelihood":              refusal(newStudy(glm.Huber{}), glm.InferOptions{Errors: glm.Classical}, nil),
		"one cluster":                refusal(plain, glm.InferOptions{Clusters: make([]int, 60)}, nil),
		"no residual degrees":        refusal(study{rows: line[:2], y: []float64{1, 5}, options: glm.Options{Loss: glm.Squared{}}}, none, nil),
		"classes are separated":      refusal(study{rows: line, y: []float64{0, 0, 1, 1}, options: glm.Options{Loss: glm.Logistic{}}}, none, nil),
		"beyond the margin":          refusal(study{rows: line, y: []float64{0, 0, 1, 1}, options: glm.Options{Loss: glm.SquaredHinge{}}}, none, nil),
	} {
		require.ErrorIs(t, err, core.ErrNoStdErrors, want)
		require.ErrorContains(t, err, want)
	}
	for _, options := range []glm.InferOptions{{Errors: "hc9"}, {Level: 95}, {Errors: glm.Clustered}, {Errors: glm.HC0, Clusters: plain.clusters}} {
		require.ErrorAs(t, refusal(plain, options, nil), new(*core.InputError))
	}
}
