//go:build unix

package plugin_test

import (
	"context"
	"fmt"
	"hash/crc64"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A diary holds a line for each call, with a checksum of all that it gave.
type diary struct{ lines *[]string }

func (d diary) note(what string, err error, values ...any) {
	sum := crc64.Checksum(fmt.Appendf(nil, "%v", values), crc64.MakeTable(crc64.ISO))
	*d.lines = append(*d.lines, fmt.Sprintf("%s: %x %v", what, sum, err))
}

func wave(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Sin(float64(i+1)) / 4
	}
	return values
}

// probe calls everything that the problem offers.
func probe(ctx context.Context, p core.Problem, _ core.Settings, result *core.Result) error {
	d := diary{&result.Warnings}
	d.probe(p)
	if stream, ok := p.(core.Stream); ok {
		d.probeStream(ctx, stream)
	}
	return nil
}

func (d diary) probeStream(ctx context.Context, stream core.Stream) {
	for {
		batch, err := stream.Next(ctx)
		if d.note("next", err, err == io.EOF, core.PenaltyOf(stream)); err != nil { //nolint:errorlint // it must be that very error
			return
		}
		d.probe(batch)
	}
}

func (d diary) probe(p core.Problem) {
	x := wave(p.Dim())
	d.note(fmt.Sprint(wire.InterfacesOf(p)), nil, core.ShapeOf(p), core.PenaltyOf(p))
	if _, ok := p.(core.Stream); !ok {
		assessment, err := core.Assess(p, x, 0.5)
		d.note("assess", err, assessment)
	}
	reason, separationErr := core.SeparationOf(context.Background(), p, x, math.Inf(1))
	d.note("separation", separationErr, reason)
	if problem, ok := p.(*glm.Problem); ok {
		if coefficients, err := problem.Model(x); reflect.TypeOf(coefficients.Loss).PkgPath() == reflect.TypeFor[glm.Problem]().PkgPath() {
			d.note("by value", err, coefficients)
		}
	}
	if weighted, ok := p.(core.Weighted); ok {
		weights, total := weighted.Weights()
		d.note("weights", nil, weights == nil, weights, total)
	}
	if objective, ok := p.(core.Objective); ok {
		gradient, products := make([]float64, len(x)), make([]float64, 2*len(x))
		value, err := objective.Evaluate(x, gradient)
		d.note("evaluate", err, value, gradient)
		d.note("products", objective.HessianProducts(x, wave(2*len(x)), products), products)
	}
	if sum, ok := p.(core.FiniteSum); ok {
		hessian := mat.NewSymDense(len(x), nil)
		value, err := sum.EvaluateTerms([]int{2, 0}, x, nil, hessian)
		d.note("terms", err, value, mat.DenseCopyOf(hessian).RawMatrix().Data)
	}
	if model, ok := p.(core.GLM); ok {
		d.probeGLM(model)
	}
	if system, ok := p.(core.System); ok {
		d.probeSystem(system, x)
	}
}

func (d diary) probeGLM(p core.GLM) {
	_, columns := p.Design().Dims()
	cells := make([]float64, 2*columns)
	p.Design().CopyRows(cells, []int{0, p.Terms() - 1})
	d.note("design", nil, cells)
	var outputs [3][3][]float64
	var callers sync.WaitGroup
	for i := range outputs {
		outputs[i] = [3][]float64{make([]float64, 2), make([]float64, 2*p.Width()), make([]float64, 2*p.Width())}
		callers.Go(func() { p.Losses([]int{i, 1}, wave(2*p.Width()), outputs[i][0], outputs[i][1], outputs[i][2]) })
	}
	callers.Wait()
	d.note("losses", nil, outputs)
}

func (d diary) probeSystem(p core.System, x []float64) {
	f, rows := make([]float64, p.Equations()), []int{2, 0}
	d.note("residuals", p.Residuals(x, f), f)
	if system, ok := p.(core.JacobianSystem); ok {
		starts, columns := system.Pattern()
		entries := make([]float64, int(core.NewLinearizer(p).Entries()))
		d.note("jacobian", system.Jacobian(x, entries), starts == nil, starts, columns, entries)
	}
	if system, ok := p.(core.RowSystem); ok {
		d.note("residual rows", system.ResidualRows(rows, x, f[:2]), f)
		jacobian, err := core.NewLinearizer(p).Rows(rows, x)
		d.note("jacobian rows", err, mat.DenseCopyOf(jacobian).RawMatrix().Data)
	}
	if system, ok := p.(core.ProductSystem); ok {
		product := make([]float64, len(x))
		d.note("product", system.JacobianProduct(x, x, f), f)
		d.note("transpose product", system.JacobianTransposeProduct(x, f, product), product)
	}
	if system, ok := p.(core.RoundedSystem); ok {
		d.note("sizes", system.TermSizes(x, f), f)
	}
}

// doubled embeds a built-in loss, and has its name, but is another.
type doubled struct{ glm.Squared }

func (doubled) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i := range y {
		values[i], slopes[i], curvatures[i] = (z[i]-y[i])*(z[i]-y[i]), 2*(z[i]-y[i]), 2
	}
}

type rounded struct{ core.System }

func (rounded) TermSizes(x, sizes []float64) error {
	for i := range sizes {
		sizes[i] = x[0] + float64(i+1)
	}
	return nil
}

// hybrid is an objective and a system at once.
type hybrid struct {
	core.Objective
	system core.System
}

func (h hybrid) Equations() int                 { return h.system.Equations() }
func (h hybrid) Residuals(x, f []float64) error { return h.system.Residuals(x, f) }

// table returns a view with a stride, and labels from 1 to classes.
func table(rows, columns, classes int) (*linalg.Dense, []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	cells, labels := make([]float64, rows*(columns+1)), make([]float64, rows)
	for i := range cells {
		cells[i] = 3 + random.NormFloat64()
	}
	for i := range labels {
		labels[i] = float64(1 + i%classes)
	}
	return must(linalg.NewDense(rows, columns, columns+1, cells)), labels
}

func model(rows, classes int, options glm.Options) *glm.Problem {
	x, y := table(rows, 4, classes)
	return must(glm.New(x, y, options))
}

// dependent has a column that repeats another, one that nearly does, and classes that are separated.
func dependent(loss glm.Loss) *glm.Problem {
	x, y := table(12, 4, 2)
	for i := range y {
		row := x.Row(i)
		row[0], row[2], row[3] = row[0]+9*y[i], row[1], row[1]+1e-6*row[3]
	}
	return must(glm.New(x, y, glm.Options{Loss: loss, Penalty: &glm.Penalty{}}))
}

func stream(loss glm.Loss, next func(context.Context) error) *glm.Stream {
	x, y := table(9000, 4, 2)
	batches := 0
	return must(glm.NewStream(context.Background(), func(ctx context.Context) (glm.Batch, error) {
		if batches++; batches > 2 {
			return glm.Batch{}, next(ctx)
		}
		return glm.Batch{X: x, Y: y}, nil
	}, glm.StreamOptions{Loss: loss}))
}

func problems() map[string]core.Problem {
	sparse := must(linalg.NewSparse(4, 3, []int{0, 2, 2, 3, 5}, []int32{0, 2, 1, 0, 1}, []float64{1, 2, 3, 4, 5}))
	dense, b := table(5, 3, 5)
	squares := func(x, f []float64) {
		for i := range f {
			f[i] = x[i]*x[i] - float64(i)
		}
	}
	diagonal := func(x, v, product []float64) {
		for i := range product {
			product[i] = 2 * x[i] * v[i]
		}
	}
	plain := must(core.NewSystem(core.SystemFuncs{Dim: 3, Residuals: squares}))
	end := func(context.Context) error { return io.EOF }
	all := map[string]core.Problem{
		"objective": bowl(nil),
		"bare":      struct{ core.Objective }{bowl(nil)},
		"undefined": must(core.NewSystem(core.SystemFuncs{Dim: 3, Residuals: func(_, f []float64) { f[1] = math.Inf(1) }})),
		"finite sum": must(core.NewFiniteSum(core.FiniteSumFuncs{
			Dim: 2, Terms: 3, Value: func(i int, x []float64) float64 { return math.Exp(float64(i)*x[0] + x[1]) },
			Penalty: core.Penalty{L1: []float64{1, 0}, Upper: []float64{math.Inf(1), 2}},
		})),
		"system":   plain,
		"rounded":  rounded{plain},
		"hybrid":   hybrid{bowl(nil), plain},
		"products": must(core.NewSystem(core.SystemFuncs{Dim: 3, Residuals: squares, Product: diagonal, TransposeProduct: diagonal})),
		"rows": must(core.NewSystem(core.SystemFuncs{
			Dim: 3, Pattern: [][]int{{0}, {0, 1}, {0, 2}}, RowResidual: func(i int, x []float64) float64 { return x[i] * x[0] },
		})),
		"dense linear":  must(core.NewLinearSystem(dense, b)),
		"sparse linear": must(core.NewLinearSystem(sparse, b[:4])),
		"sparse model":  must(glm.New(sparse, b[:4], glm.Options{Loss: glm.Squared{}, NoIntercept: true})),
		"large model":   model(150_000, 2, glm.Options{Loss: glm.Logistic{}}),
		"softmax":       model(9, 3, glm.Options{Loss: glm.Softmax{}, Offsets: wave(27)}),
		"full model": model(4, 4, glm.Options{
			Loss: glm.Squared{}, Weights: []float64{1, 0, 2, 3}, Penalty: &glm.Penalty{L1: 0.1, L2: 0.2}, Lower: []float64{-9, -8, -7, -6},
		}),
		"dependent":       dependent(glm.Logistic{}),
		"own dependent":   dependent(struct{ glm.Logistic }{}),
		"own loss":        model(9, 3, glm.Options{Loss: doubled{}}),
		"own GLM":         struct{ core.GLM }{model(20_000, 3, glm.Options{Loss: glm.Softmax{}})},
		"stream":          stream(glm.Logistic{}, end),
		"own loss stream": stream(doubled{}, end),
	}
	for _, loss := range []glm.Loss{glm.Poisson{}, glm.Gamma{}, glm.Tweedie{Power: 1.2}, glm.Huber{Delta: 0.3}, glm.SquaredHinge{}} {
		all[loss.Name()] = model(8, 2, glm.Options{Loss: loss, Offsets: wave(8)})
	}
	return all
}

func TestEveryProblemGivesTheSameBits(t *testing.T) {
	t.Parallel()
	method, twins := open(t, self(t), plugin.Options{}), problems()
	for name, problem := range problems() {
		want := must(actor{}.Solve(t.Context(), twins[name], do("probe")))
		got, err := method.Solve(t.Context(), problem, do("probe"))
		require.NoError(t, err, name)
		assert.Equal(t, want.Warnings, got.Warnings, name)
	}
}

// large sends more than gRPC's 4 MiB each way in a call, and returns as much.
func large(_ context.Context, p core.Problem, s core.Settings, result *core.Result) error {
	if sum, ok := p.(core.FiniteSum); ok {
		result.Covariance = mat.NewSymDense(p.Dim(), nil)
		_, err := sum.EvaluateTerms([]int{0}, result.X, nil, result.Covariance)
		return err
	}
	return p.(core.System).Residuals(s.Start, result.X)
}

func TestLargeArraysCrossBothWays(t *testing.T) {
	t.Parallel()
	method, settings := open(t, self(t), plugin.Options{}), do("large")
	settings.Start = wave(700_001)
	echo := must(core.NewSystem(core.SystemFuncs{Dim: len(settings.Start), Residuals: func(x, f []float64) { copy(f, x) }}))
	result, err := method.Solve(t.Context(), echo, settings)
	require.NoError(t, err)
	assert.True(t, mat.Equal(mat.NewVecDense(len(result.X), result.X), mat.NewVecDense(len(settings.Start), settings.Start)))

	const order = 1100
	want := mat.NewSymDense(order, wave(order*order))
	result, err = method.Solve(t.Context(), must(core.NewFiniteSum(core.FiniteSumFuncs{
		Dim: order, Terms: 1, Value: func(int, []float64) float64 { return 0 },
		Hessian: func(_ int, _ []float64, hessian *mat.SymDense) { hessian.CopySym(want) },
	})), do("large"))
	require.NoError(t, err)
	assert.True(t, mat.Equal(want, result.Covariance))
}
